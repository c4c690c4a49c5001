// Which recordings are of one session: one wearing of the headset.
import type { ModelData } from "../../model/model.ts";
import { UNLABELLED } from "../../replay/exemplar.ts";

type Dated = { readonly start?: number };

/** Recordings that begin further apart than this are taken to be of different wearings. */
const LONGEST_PAUSE_MS = 3 * 3600_000;

/** Joins neighbouring groups until each `isWhole`. What is left over joins the last, if `absorbs`. */
function joinedUntil<T>(groups: readonly (readonly T[])[], isWhole: (group: T[]) => boolean, absorbs: boolean): T[][] {
  const joined: T[][] = [];
  let open: T[] = [];
  for (const group of groups) {
    open = [...open, ...group];
    if (!isWhole(open)) continue;
    joined.push(open);
    open = [];
  }
  if (open.length > 0) joined.push([...(absorbs ? (joined.pop() ?? []) : []), ...open]);
  return joined;
}

/** Where the source people were not measured, a file of lone windows may well hold one state. A night does not. */
export const recordsStatesApart = ({ info, architecture }: ModelData): boolean =>
  info.population ? info.population.oneStateShare >= 0.5 : architecture.sequence === 1;

/** Where each state is recorded by itself, a session takes a recording for each class. */
export function wholeSessions<T>(groups: readonly (readonly T[])[], model: ModelData, absorbs = true): T[][] {
  return joinedUntil(
    groups,
    (group) => !recordsStatesApart(model) || group.length >= model.info.classes.length,
    absorbs,
  );
}

/** For training: each session has every class that the person has, so that its centre means the same in all. */
export function labelledSessions<T>(
  groups: readonly (readonly T[])[],
  labelsOf: (windowSet: T) => readonly number[],
): T[][] {
  const classesIn = (windowSets: readonly T[]): number =>
    new Set(windowSets.flatMap(labelsOf).filter((label) => label !== UNLABELLED)).size;
  const classes = classesIn(groups.flat());
  return joinedUntil(groups, (group) => classesIn(group) === classes, true);
}

/** Window sets by when they were recorded, oldest first. Undefined if any does not say, or if all say the same. */
export function groupedByTime<T extends Dated>(windowSets: readonly T[]): T[][] | undefined {
  const starts = windowSets.map(({ start }) => start ?? Number.NaN);
  if (starts.some(Number.isNaN) || new Set(starts).size < 2) return undefined;
  const groups: T[][] = [];
  let previous = -Infinity;
  for (const index of [...starts.keys()].sort((a, b) => starts[a] - starts[b])) {
    if (starts[index] - previous > LONGEST_PAUSE_MS) groups.push([]);
    groups[groups.length - 1].push(windowSets[index]);
    previous = starts[index];
  }
  return groups;
}

/** The sessions among recordings that are given together. Without times, the habit of the source people decides. */
export function sessionsAmong<T extends Dated>(windowSets: readonly T[], model: ModelData): T[][] {
  const groups =
    groupedByTime(windowSets) ??
    (recordsStatesApart(model) ? [windowSets] : windowSets.map((windowSet) => [windowSet]));
  return wholeSessions(groups, model, false);
}
