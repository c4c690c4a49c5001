// From the recordings that a wearer gives to window sets, within a bounded amount of memory.
import { SpindleError } from "../../errors.ts";
import { geometryOf, type ModelInfo } from "../../model/model.ts";
import type { ProgressReporter } from "../../progress.ts";
import { UNLABELLED } from "../../replay/exemplar.ts";
import type { Recording } from "../../signal/recording.ts";
import { sum } from "../../signal/statistics.ts";
import type { WindowCache } from "./cache.ts";
import { classAt, type Label, spansFor } from "./labels.ts";
import { readWindows } from "./trials.ts";
import { goodWindows, requireGoodWindows, type WindowSet } from "./window-set.ts";

/** Window data that one adaptation holds: two nights at least, and more than its training steps can draw. */
const MOST_BYTES = 24e6;

export interface WearerWindowSet extends WindowSet {
  readonly kept: Recording["kept"];
  /** When the recording began, in milliseconds since 1970, if it says. */
  readonly start?: number;
  /** The wearer's class for each good window. */
  readonly known: readonly number[];
  /** The same by onset, which also reaches the windows whose data was not kept. */
  readonly classAt?: (onset: number) => number;
}

export const isLabelled = ({ known }: WearerWindowSet): boolean => known.some((label) => label !== UNLABELLED);

export async function readWindowSets(
  recordings: readonly Recording[],
  labels: readonly Label[],
  info: ModelInfo,
  reporter: ProgressReporter,
  cache?: WindowCache,
): Promise<WearerWindowSet[]> {
  const { channels, rate } = geometryOf(info);
  const allSpans = spansFor(recordings, labels, info);
  // Scattered corrections are all kept. Labels on whole recordings are sampled with them.
  const areFew = 4 * channels * rate * sum(allSpans.flat().map(({ duration }) => duration)) < MOST_BYTES / 2;
  const windowSets: WearerWindowSet[] = [];
  for (const [index, recording] of recordings.entries()) {
    const classOf = (onset: number): number => classAt(allSpans[index], onset, info);
    const wanted = (onset: number): boolean => areFew && classOf(onset) !== UNLABELLED;
    const mostBytes = MOST_BYTES / recordings.length;
    const read = (as: ModelInfo): Promise<WindowSet> => readWindows(recording, as, reporter, { mostBytes, wanted });
    let windowSet = cache?.take(recording, info, mostBytes) ?? (await read(info));
    // Where somebody could score a recording and the detector finds no EEG at all, the detector has not met its like.
    if (allSpans[index].length > 0 && windowSet.absent && goodWindows(windowSet).length === 0) {
      const trusted = await read({ ...info, presence: undefined });
      const doubt = `No part of ${recording.name} looks like EEG. It has labels, so it was taken for EEG all the same.`;
      windowSet = { ...trusted, notes: [...trusted.notes, doubt] };
    }
    windowSets.push({
      ...windowSet,
      kept: recording.kept,
      start: recording.start,
      known: goodWindows(windowSet).map(({ onset }) => classOf(onset)),
      classAt: classOf,
    });
  }
  cache?.clear();
  requireGoodWindows(windowSets);
  const missed = windowSets.find(
    (windowSet) => labels.some(({ recording }) => recording === windowSet.name) && !isLabelled(windowSet),
  );
  if (missed) throw new SpindleError(`The labels for ${missed.name} cover none of its usable windows.`);
  return windowSets;
}

/** Under another name, a recording is still the same one. Of two, one with labels is preferred. */
export function distinct(windowSets: readonly WearerWindowSet[]): WearerWindowSet[] {
  return windowSets.filter(
    (windowSet) =>
      windowSet ===
      (windowSets.find((other) => other.id === windowSet.id && isLabelled(other)) ??
        windowSets.find(({ id }) => id === windowSet.id)),
  );
}
