// Each XDF stream is stamped by its sender's clock. Every few seconds the recorder notes that clock's offset from its own.
import { mean, median, sum } from "../../signal/statistics.ts";

export interface Points {
  readonly x: number[];
  readonly y: number[];
}

/** An offset that changes by more than this, in seconds, is of another clock: the sender was restarted, or slept. */
const RESET_SECONDS = 1;
/** With more resets than this, the offsets are noise. */
const MOST_RESETS = 200;
/** A point is wild if it is this many times as far from the line as the usual one. */
const WILD = 6;

/** The least-squares line through all but the wild points. With too little spread in x, it has the slope `usual`. */
export function lineThrough({ x, y }: Points, usual: number): (at: number) => number {
  // A first line from medians, which wild points do not move (Theil 1950).
  const half = x.length >> 1;
  const slopes = x.slice(0, half).map((from, i) => (y[i + half] - y[i]) / (x[i + half] - from));
  const rough = half > 0 && slopes.every(Number.isFinite) ? median(slopes) : usual;
  const levels = y.map((value, i) => value - y[0] - rough * (x[i] - x[0]));
  const level = median(levels);
  const reach = WILD * median(levels.map((each) => Math.abs(each - level))) + 1e-4;
  const [xs, ys] = [x, y].map((values) => values.filter((_, i) => Math.abs(levels[i] - level) <= reach));
  const [x0, y0] = [mean(xs), mean(ys)];
  const spread = sum(xs.map((value) => (value - x0) ** 2));
  const slope = spread > 1e-9 ? sum(xs.map((value, i) => (value - x0) * (ys[i] - y0))) / spread : usual;
  return (at) => y0 + slope * (at - x0);
}

/** The offsets of each clock that the sender had, in turn. */
function clocksIn({ x, y }: Points): Points[] {
  const agree = (a: number, b: number): boolean => Math.abs(y[a] - y[b]) <= RESET_SECONDS;
  const isWild = (i: number): boolean => !agree(i - 1, i) && !agree(i, i + 1) && agree(i - 1, i + 1);
  const clocks: Points[] = [];
  let last = -1;
  for (const i of x.keys()) {
    if (isWild(i)) continue;
    if (!agree(last, i)) clocks.push({ x: [], y: [] });
    clocks[clocks.length - 1].x.push(x[i]);
    clocks[clocks.length - 1].y.push(y[i]);
    last = i;
  }
  return clocks.length > MOST_RESETS ? [{ x, y }] : clocks;
}

/** The first of `stamps`, from `from` on, that is of the `next` clock: where they step from its end to that one's start. */
function resetAmong(stamps: readonly number[], from: number, { x: old }: Points, { x: [start] }: Points): number {
  const end = old[old.length - 1];
  let best = { at: from, isBack: false, distance: Infinity };
  for (let at = from; at <= stamps.length; at++) {
    const [before, after] = [at > from ? stamps[at - 1] : end, stamps[at] ?? start];
    const isBack = start < end && at > from && at < stamps.length && after < before - RESET_SECONDS;
    const distance = Math.abs(before - end) + Math.abs(after - start);
    if (isBack === best.isBack ? distance < best.distance : isBack) best = { at, isBack, distance };
  }
  return best.at;
}

/** A stream's stamps by the recorder's clock, and the positions among them at which the sender's was reset. */
export function byRecorder(stamps: readonly number[], offsets: Points): { times: number[]; resets: number[] } {
  const clocks = clocksIn(offsets);
  const times = [...stamps];
  const resets: number[] = [];
  let from = 0;
  for (const [index, clock] of clocks.entries()) {
    const end = index + 1 < clocks.length ? resetAmong(stamps, from, clock, clocks[index + 1]) : stamps.length;
    const offsetAt = lineThrough(clock, 0);
    if (from > 0 && from < end) resets.push(from);
    for (; from < end; from++) times[from] += offsetAt(stamps[from]);
  }
  return { times, resets };
}
