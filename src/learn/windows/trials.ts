// Windows at markers. A marker's text is often the answer, so only its time is read, and whether it marks a bad stretch.
import { SpindleError } from "../../errors.ts";
import type { ModelInfo } from "../../model/model.ts";
import type { ProgressReporter } from "../../progress.ts";
import { isBadMark } from "../../signal/marks.ts";
import type { Recording } from "../../signal/recording.ts";
import type { Window } from "../../signal/windows.ts";
import { readWindowSet, type WindowSet, type WindowSetOptions } from "./window-set.ts";

/** Ascending. Markers at the same moment are one trial. */
export const markerTimes = ({ annotations }: Pick<Recording, "annotations">): number[] =>
  [...new Set(annotations.filter((each) => !isBadMark(each)).map(({ onset }) => onset))].sort((a, b) => a - b);

const byOnset = (a: Window, b: Window): number => a.onset - b.onset;

/**
 * A recording's windows as the model cuts them. A trial's `onset` is its marker's, and a marker that has no whole window
 * after it still has its place, as an absent one.
 */
export async function readWindows(
  recording: Recording,
  info: Pick<ModelInfo, "channels" | "windowing" | "trials">,
  reporter: ProgressReporter,
  options: WindowSetOptions = {},
): Promise<WindowSet> {
  if (!info.trials) return readWindowSet(recording, info, reporter, options);
  const { onsets = markerTimes(recording), wanted } = options;
  if (onsets.length === 0)
    throw new SpindleError(`${recording.name} has no markers, and this model classifies the signal at each marker.`);
  const { delay } = info.trials;
  const markerAt = new Map(onsets.map((onset) => [onset + delay, onset]));
  const cut = await readWindowSet(recording, info, reporter, {
    ...options,
    onsets: [...markerAt.keys()],
    wanted: (start) => wanted?.(markerAt.get(start) ?? start) ?? false,
  });
  const atMarkers = (windows: readonly Window[]): Window[] =>
    windows.map((window) => ({ ...window, onset: markerAt.get(window.onset) ?? window.onset }));
  const found = new Set(cut.windows.map(({ onset }) => markerAt.get(onset)));
  const missing = onsets
    .filter((onset) => !found.has(onset))
    .map((onset): Window => ({ onset, quality: "absent", faults: [], data: new Float32Array(0) }));
  if (found.size === 0)
    throw new SpindleError(`No marker of ${recording.name} has ${info.windowing.windowSeconds} s of signal after it.`);
  return {
    ...cut,
    windows: [...atMarkers(cut.windows), ...missing].sort(byOnset),
    async *blocks() {
      let rest = missing;
      for await (const block of cut.blocks()) {
        const windows = atMarkers(block);
        const isDue = ({ onset }: Window): boolean => onset < windows[windows.length - 1].onset;
        yield [...windows, ...rest.filter(isDue)].sort(byOnset);
        rest = rest.filter((window) => !isDue(window));
      }
      if (rest.length > 0) yield rest;
    },
  };
}
