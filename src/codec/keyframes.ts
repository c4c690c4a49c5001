// The two serial steps of compression, which run on the host: choosing the protected samples P (ADaCoRe, section IV-A)
// and the resampling ratio u/d (section IV-B).
import { fareyNeighbours, type Ratio, resampledLength } from "../signal/polyphase.ts";
import { MAX_DOWN } from "./coded.ts";

/** Samples between two points of the saliency trace. The paper's s. */
export const SALIENCY_STRIDE = 5;

export interface Saliency {
  readonly trace: Float32Array;
  readonly threshold: number;
}

/**
 * Protects both endpoints, then the neighbourhoods of the strongest peaks until `limit` samples are taken. The last
 * neighbourhood is narrowed to fit: in a short window a single whole one can exceed the cap.
 */
export function protectedTimes(
  { trace, threshold }: Saliency,
  length: number,
  radius: number,
  limit: number,
): number[] {
  const isPeak = (i: number): boolean =>
    trace[i] > threshold &&
    (i === 0 || trace[i] > trace[i - 1]) &&
    (i === trace.length - 1 || trace[i] >= trace[i + 1]);
  const peaks: number[] = [];
  for (let i = 0; i < trace.length; i++) if (isPeak(i)) peaks.push(i);
  peaks.sort((a, b) => trace[b] - trace[a]);
  const isTaken = new Uint8Array(length);
  const times: number[] = [];
  const take = (time: number): void => {
    if (time < 0 || time >= length || isTaken[time]) return;
    isTaken[time] = 1;
    times.push(time);
  };
  take(0);
  take(length - 1);
  for (const peak of peaks) {
    for (let step = 0; step <= 2 * radius && times.length < limit; step++)
      take(peak * SALIENCY_STRIDE + (step % 2 === 0 ? step >> 1 : -((step + 1) >> 1)));
  }
  return Array.from(new Uint32Array(times).sort());
}

/** Of the Farey neighbours of the share that keyframes leave over, the one that comes nearest to keep x length. */
export function chooseRatio(length: number, protectedCount: number, keep: number): Ratio {
  const wanted = keep * length - protectedCount;
  const [below, above] = fareyNeighbours(Math.max(1 / MAX_DOWN, wanted / length), MAX_DOWN);
  const miss = (ratio: Ratio): number => Math.abs(resampledLength(length, ratio) - wanted);
  return miss(below) <= miss(above) ? below : above;
}
