// From one person's window sets to the examples that a network sees.
import type { ModelInfo } from "../../model/model.ts";
import { type AlignmentStatistics, accumulate, aligner } from "../../signal/alignment.ts";
import { standingIn } from "../../signal/bad-channels.ts";
import { robustScaler } from "../../signal/robust-scaling.ts";
import type { Window } from "../../signal/windows.ts";
import { goodWindows, samplesOf, type WindowSet } from "./window-set.ts";

/** What one window, or one sequence, of a person is made of. */
export interface Example {
  readonly id: string;
  /** Indices into the person's windows. */
  readonly members: readonly number[];
}

/** The good windows of some window sets, aligned. There are no labels here, so none can reach a learner by accident. */
export interface Person {
  readonly windows: readonly Float32Array[];
  readonly examples: readonly Example[];
  /** For each window, its session, counting from 0. Absent if all were aligned together. */
  readonly sessions?: readonly number[];
  /** For a sleep stager: what it measured in every channel that lies behind a window. */
  readonly summaries?: ReadonlyMap<Float32Array, NonNullable<Window["summaries"]>>;
  /** And the same of epochs from this sleeper's earlier nights. */
  readonly remembered?: readonly Float32Array[];
}

/** Sequences never span two window sets. The last one overlaps its neighbour, and one that is too short repeats its end. */
export function examplesOf(recordingId: string, onsets: readonly number[], sequence: number, first = 0): Example[] {
  const count = onsets.length;
  return Array.from({ length: Math.ceil(count / sequence) }, (_, index) => {
    const start = Math.max(0, Math.min(index * sequence, count - sequence));
    const members = Array.from({ length: sequence }, (_, step) => first + Math.min(start + step, count - 1));
    return { id: `${recordingId}:${onsets[start]}`, members };
  });
}

export const recordingIdOf = (exampleId: string): string => exampleId.split(":")[0];

/** Sorting a night's samples is slow, and a night is read several times. */
const robustScalers = new WeakMap<WindowSet["windows"], ReturnType<typeof robustScaler>>();

function robustScalerOf(windows: WindowSet["windows"], channels: number): ReturnType<typeof robustScaler> {
  const scaler =
    robustScalers.get(windows) ??
    robustScaler(
      goodWindows({ windows }).map(({ data }) => data),
      channels,
    );
  robustScalers.set(windows, scaler);
  return scaler;
}

/** A window set, or a block of one with the windows of the `whole`. */
type Block = Pick<WindowSet, "id" | "windows"> & { readonly whole?: WindowSet["windows"] };

export function personOf(
  windowSets: readonly Block[],
  info: ModelInfo,
  sequence: number,
  statistics: AlignmentStatistics,
): Person {
  const shared = info.alignment === "robust" ? undefined : aligner(info.alignment, statistics);
  const filled = standingIn(statistics);
  const windows: Float32Array[] = [];
  const summaries = new Map<Float32Array, NonNullable<Window["summaries"]>>();
  const examples = windowSets.flatMap((windowSet) => {
    const first = windows.length;
    const align = shared ?? robustScalerOf(windowSet.whole ?? windowSet.windows, info.channels.length);
    for (const window of goodWindows(windowSet)) {
      const aligned = align(filled(window));
      windows.push(aligned);
      if (window.summaries) summaries.set(aligned, window.summaries);
    }
    return examplesOf(
      windowSet.id,
      goodWindows(windowSet).map(({ onset }) => onset),
      sequence,
      first,
    );
  });
  return { windows, examples, summaries };
}

/** A person of lone windows, each session aligned by its own statistics. */
export function personBySessions(sessions: readonly (readonly WindowSet[])[], info: ModelInfo): Person {
  const parts = sessions.map((windowSets) =>
    personOf(windowSets, info, 1, accumulate(undefined, samplesOf(windowSets), info.channels.length)),
  );
  return {
    windows: parts.flatMap(({ windows }) => windows),
    examples: parts.flatMap(({ examples }) => examples).map(({ id }, window) => ({ id, members: [window] })),
    sessions: parts.flatMap(({ windows }, session) => windows.map(() => session)),
  };
}

/** The values of each window of an example, from a list with one for each of the person's windows. */
export const ofExample = <T>({ members }: Example, values: readonly T[]): T[] => members.map((index) => values[index]);
