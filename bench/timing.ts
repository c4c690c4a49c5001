import { median } from "../src/signal/statistics.ts";

export interface Timing {
  /** The median. */
  readonly ms: number;
  readonly fastest: number;
  readonly slowest: number;
  readonly runs: number;
}

export interface Measurement extends Timing {
  /** What its output was checked against before it was timed. */
  readonly checked: string;
  /** Its work: one or the other, by which of them bounds it. */
  readonly flops?: number;
  readonly bytes?: number;
  /** For a kernel: operations for each byte of its tensors, which places it on a roofline. */
  readonly intensity?: number;
  readonly details?: Record<string, number>;
}

export interface Case extends Partial<Omit<Measurement, "ms">> {
  readonly name: string;
  readonly backend: "webgpu" | "wasm";
  /** Null if it failed. */
  readonly ms: number | null;
  /** Median milliseconds for the same work, or null if the peer could not do it. */
  readonly peers: Record<string, number | null>;
  /** Why "spindle", or a peer, has no time. */
  readonly failures: Record<string, string>;
}

type Work = () => Promise<unknown>;

/** A peer, ready to be timed. `check` throws if the runs so far went wrong. */
export interface Contender {
  readonly work: Work;
  check?(): void;
}

export interface Turns {
  readonly isBrief?: boolean;
  /** The peers' turn. `expected` is Spindle's output, where theirs can be compared with it. False ends the timing. */
  between?(expected?: readonly Float32Array[]): Promise<unknown>;
}

const WARM_UP_MS = 300;
const TURN_MS = 200;
/** Slow work takes fewer turns, so that a software adapter gets through the suite in minutes. */
const turnsFor = (ms = 0): number => (ms > 6000 ? 2 : ms > 1000 ? 3 : 7);
const BRIEF_TURNS = 2;

export async function warmUp(work: Work): Promise<void> {
  for (const end = performance.now() + WARM_UP_MS; performance.now() < end; ) await work();
}

/** The milliseconds of each run in one turn. `work` must wait for its device. */
export async function timeTurn(work: Work): Promise<number[]> {
  const times: number[] = [];
  for (const end = performance.now() + TURN_MS; performance.now() < end; ) {
    const start = performance.now();
    await work();
    times.push(performance.now() - start);
  }
  return times;
}

export const timingOf = (times: readonly number[]): Timing => ({
  ms: median(times),
  fastest: times.reduce((a, b) => Math.min(a, b)),
  slowest: times.reduce((a, b) => Math.max(a, b)),
  runs: times.length,
});

/** Warms up, then repeats `work` in turns with its peers. */
export async function time(
  work: Work,
  { isWarm, isBrief, between }: Turns & { isWarm?: boolean } = {},
): Promise<Timing> {
  if (!isWarm) await warmUp(work);
  const turns: number[][] = [];
  while (turns.length < (isBrief ? BRIEF_TURNS : turnsFor(turns[0]?.[0]))) {
    turns.push(await timeTurn(work));
    if ((await between?.()) === false) break;
  }
  return timingOf(turns.flat());
}

/** Several runs that are timed as one. */
export interface Batch {
  readonly work: Work;
  readonly count: number;
}

/** For work that is shorter than a page's clock can tell, or than a GPU's round trip: it is queued many times a wait. */
export async function batched(queue: () => void, finish: () => Promise<unknown>): Promise<Batch> {
  const run = (count: number): Promise<unknown> => {
    for (let i = 0; i < count; i++) queue();
    return finish();
  };
  await run(1);
  const waitStart = performance.now();
  await run(0);
  const enoughMs = Math.max(20, 5 * (performance.now() - waitStart));
  const isEnough = async (count: number): Promise<boolean> => {
    const start = performance.now();
    await run(count);
    return performance.now() - start > enoughMs;
  };
  let count = 1;
  // Twice, since one busy moment would leave the batch too short.
  while (count < 1024 && !((await isEnough(count)) && (await isEnough(count)))) count *= 2;
  return { work: () => run(count), count };
}

export async function timeBatch({ work, count }: Batch, turns?: Turns): Promise<Timing> {
  const { ms, fastest, slowest, runs } = await time(work, turns);
  return { ms: ms / count, fastest: fastest / count, slowest: slowest / count, runs: runs * count };
}
