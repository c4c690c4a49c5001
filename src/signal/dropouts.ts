// A radio link loses a moment now and then. That should not cost a sleep epoch, so short gaps are bridged.
import type { gapsOf } from "./recording.ts";
import { EPOCH_SECONDS } from "./stages.ts";

type Gap = ReturnType<typeof gapsOf>[number];

/** Each lost second takes two that were recorded just before it, so an epoch is at most about a third bridge. */
const COST = 2;
export const MOST_CREDIT_SECONDS = 20;
/** Files state times in rounded decimals. */
export const TIME_TOLERANCE = 1e-6;

/** Given the seconds of each stretch and of the gap after it, in turn, says whether that gap is bridged. */
export function bridger(windowSeconds: number): (recorded: number, lost: number) => boolean {
  let credit = 0;
  return (recorded, lost) => {
    credit = Math.min(MOST_CREDIT_SECONDS, credit + recorded) - COST * lost;
    // A shorter window is cheap to lose, and may hang on a moment.
    const isBridged = credit >= 0 && windowSeconds >= EPOCH_SECONDS;
    credit = Math.max(0, credit);
    return isBridged;
  };
}

/** `count` samples that lead from the end of `before` to `next`. Being its mirror image, they have its spectrum. */
export function bridgeOf(before: Float32Array | Float64Array, next: number, count: number): Float32Array {
  const mirrored = (step: number): number => before[Math.max(0, before.length - 2 - step)];
  const rise = (next - mirrored(count)) / (count + 1);
  return new Float32Array(count).map((_, step) => mirrored(step) + (step + 1) * rise);
}

/** The gaps that are bridged for windows of this length. */
export function bridgedGaps(gaps: readonly Gap[], windowSeconds: number): Gap[] {
  const isBridged = bridger(windowSeconds);
  return gaps.filter(({ from, to }, index) => isBridged(from - (gaps[index - 1]?.to ?? 0), to - from));
}

/** Where windows start: they tile each stretch between the gaps that are not bridged. */
export function tilesOf(
  { duration, gaps }: { readonly duration: number; readonly gaps: readonly Gap[] },
  windowSeconds: number,
): number[] {
  const closed = new Set(bridgedGaps(gaps, windowSeconds));
  const open = gaps.filter((gap) => !closed.has(gap));
  return [0, ...open.map(({ to }) => to)].flatMap((from, index) => {
    const length = Math.floor(((open[index]?.from ?? duration) - from + TIME_TOLERANCE) / windowSeconds);
    return Array.from({ length }, (_, tile) => from + tile * windowSeconds);
  });
}
