// A short timing on the device itself, for what cannot be known in advance: which tiling, and which back end.
import type { Arena } from "./backend.ts";

/** Remembers the winners of trials, which cost a second or so of compiling. */
export interface TrialMemory {
  get(key: string): Promise<number | undefined>;
  set(key: string, winner: number): Promise<void>;
}

const winners = new Map<string, number>();

export const whileRunning: TrialMemory = {
  get: async (key) => winners.get(key),
  set: async (key, winner) => void winners.set(key, winner),
};

export interface Pace {
  /** Milliseconds for one run among many that are queued together. */
  readonly runMs: number;
  /** Milliseconds that any wait for the device takes. In some browsers that is a hundred. */
  readonly waitMs: number;
}

const LEAST_TIMED_MS = 60;
/** Each run may upload a megabyte. */
const MOST_RUNS = 256;

/** Times more and more runs at once, until they take `leastMs` and the wait itself is a small part of that. */
export async function paceBy(timeRuns: (count: number) => Promise<number>, leastMs = LEAST_TIMED_MS): Promise<Pace> {
  await timeRuns(1);
  const waitMs = await timeRuns(0);
  const enough = Math.max(leastMs, 3 * waitMs);
  for (let count = 1; ; ) {
    const ms = await timeRuns(count);
    if (ms >= enough || count === MOST_RUNS) return { runMs: Math.max(0, ms - waitMs) / count, waitMs };
    count = Math.min(MOST_RUNS, count * Math.ceil(Math.min(16, (1.5 * enough) / Math.max(0, ms - waitMs))));
  }
}

/** By the page's clock, from queueing the runs to hearing back. */
export function paceOf(arena: Arena, run: () => void): Promise<Pace> {
  const marker = arena.allocate(1);
  return paceBy(async (count) => {
    const start = performance.now();
    for (let i = 0; i < count; i++) run();
    await arena.backend.read(marker);
    return performance.now() - start;
  });
}

/** The position of the fastest candidate, each being a function that times it. A new browser version is tried afresh. */
export async function fastest(
  what: string,
  candidates: readonly (() => Promise<number>)[],
  memory: TrialMemory,
): Promise<number> {
  if (candidates.length === 1) return 0;
  const key = `${what}; ${candidates.length}; ${globalThis.navigator?.userAgent}`;
  const known = await memory.get(key);
  if (known !== undefined && known in candidates) return known;
  const times: number[] = [];
  for (const time of candidates) times.push(await time());
  const winner = times.indexOf(Math.min(...times));
  await memory.set(key, winner);
  return winner;
}
