import { Compressor } from "../../codec/compressor.ts";
import { type Backend, withArena } from "../../compute/backend.ts";
import { SpindleError } from "../../errors.ts";
import { geometryOf, type ModelInfo } from "../../model/model.ts";
import { ProgressReporter } from "../../progress.ts";
import type { Recording } from "../../signal/recording.ts";
import type { Span } from "../../signal/spans.ts";
import { readWindowSet } from "../windows/window-set.ts";

/** A stretch of the signal as the model reads it. */
export interface Trace {
  readonly onset: number;
  readonly rate: number;
  /** Microvolts, or the file's own unit if it is no voltage. NaN where there is no whole window. */
  readonly channels: readonly { readonly label: string; readonly values: Float32Array }[];
  /** The moments that the paper's codec protects. None for a model of trials, whose windows are not those drawn here. */
  readonly salient: readonly Span[];
}

const LONGEST_SECONDS = 600;

export async function traceOf(
  backend: Backend,
  recording: Recording,
  info: ModelInfo,
  { onset, duration }: Span,
): Promise<Trace> {
  if (!(duration > 0 && duration <= LONGEST_SECONDS && Number.isFinite(onset)))
    throw new SpindleError(`A trace lasts up to ${LONGEST_SECONDS} s, not ${duration} s from ${onset} s.`);
  const geometry = geometryOf(info);
  const { rate, length } = geometry;
  const { windowSeconds } = info.windowing;
  const onsets = recording.spans.flatMap((span) => {
    const first = Math.max(0, Math.floor((onset - span.onset) / windowSeconds));
    return Array.from(
      { length: Math.ceil(duration / windowSeconds) + 1 },
      (_, i) => span.onset + (first + i) * windowSeconds,
    ).filter((start) => start < onset + duration && start < span.onset + span.duration);
  });
  // Of channels that are pooled, the best is shown.
  const windowing = { ...info.windowing, mostChannels: undefined };
  const { channels: labels, windows } = await readWindowSet(recording, { ...info, windowing }, new ProgressReporter(), {
    onsets,
  });
  const channels = labels.map((label, channel) => {
    const values = new Float32Array(Math.round(duration * rate)).fill(Number.NaN);
    for (const window of windows) {
      const shift = Math.round((window.onset - onset) * rate);
      for (let t = Math.max(0, -shift); t < Math.min(length, values.length - shift); t++)
        values[shift + t] = window.data[channel * length + t];
    }
    return { label, values };
  });

  const salient: Span[] = [];
  if (info.trials) return { onset, rate, channels, salient };
  await withArena(backend, async (arena) => {
    const compressor = await Compressor.compile(arena, geometry, info.paperCodec, 1);
    for (const window of windows.filter(({ quality }) => quality === "good")) {
      const [{ runs }] = await compressor.compress([window.data]);
      // A lone sample is an endpoint, which is always protected.
      for (let i = 0; i < runs.length; i += 2)
        if (runs[i + 1] > 1) salient.push({ onset: window.onset + runs[i] / rate, duration: runs[i + 1] / rate });
    }
  });
  return { onset, rate, channels, salient };
}
