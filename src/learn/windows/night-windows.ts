// What a stager may use of a recording: its EEG, and of that only the time in bed as a reference or to learn from.
import type { ModelInfo } from "../../model/model.ts";
import { lightsOf } from "../../signal/lights.ts";
import { endOf, type Recording } from "../../signal/recording.ts";
import type { LabelSpan } from "../../signal/spans.ts";
import { sum } from "../../signal/statistics.ts";
import type { Window } from "../../signal/windows.ts";
import { withoutAbsent } from "./absence.ts";

interface NightWindows {
  readonly windows: readonly Window[];
  readonly channels: readonly string[];
  readonly absent?: readonly LabelSpan[];
  readonly notes: readonly string[];
}

/** Marks the windows outside the lights, and drops the samples of all but the `wanted`, unless no good one is left. */
function withinLights(
  windows: readonly Window[],
  recording: Recording,
  windowSeconds: number,
  wanted?: (onset: number) => boolean,
): readonly Window[] {
  const { off, on } = lightsOf({ ...recording, duration: endOf(recording) });
  const isInBed = ({ onset }: Window): boolean => onset + windowSeconds / 2 >= off && onset + windowSeconds / 2 < on;
  if (!windows.some((window) => isInBed(window) && window.quality === "good" && window.data.length > 0)) return windows;
  return windows.map((window) =>
    isInBed(window)
      ? window
      : { ...window, isOutOfBed: true, data: wanted?.(window.onset) ? window.data : new Float32Array(0) },
  );
}

/** `pooled` are all the windows of the `signals`. A channel that is never good while another is, is left out. */
export async function judgeNight(
  recording: Recording,
  signals: readonly number[],
  pooled: readonly Window[],
  info: Pick<ModelInfo, "presence" | "windowing">,
  wanted?: (onset: number) => boolean,
): Promise<NightWindows> {
  const { windowSeconds } = info.windowing;
  const { windows, absent } = await withoutAbsent(recording, signals, pooled, info);
  const labels = signals.map((signal) => recording.signals[signal].label);
  const live = labels.filter((_, channel) => windows.some(({ summaries }) => summaries?.[channel]));
  const channels = live.length > 0 ? live : labels;
  const notes = labels.flatMap((label) => {
    const subject = `Channel ${label} of ${recording.name}`;
    const count = sum(absent.filter((span) => span.label === label).map(({ duration }) => duration / windowSeconds));
    if (count > 0)
      return `${subject} holds no EEG in ${count} of ${windows.length} windows, as when it is off the head, and was left out there.`;
    return channels.includes(label) ? [] : `${subject} is flat or railed throughout, and was left out.`;
  });
  return {
    windows: withinLights(windows, recording, windowSeconds, wanted),
    channels,
    ...(absent.length > 0 && { absent }),
    notes,
  };
}
