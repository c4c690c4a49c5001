// Counts of instructions made the tunings. The device's own timing chooses among them.
import { type Arena, type Backend, withArena } from "../backend.ts";
import { type Call, call } from "../kernels.ts";
import { fastest, type TrialMemory } from "../trial.ts";
import type { Tuning } from "./planner.ts";

export interface TunableBackend extends Backend {
  /** Milliseconds that the device takes for `calls` under `tuning`. */
  time(calls: readonly Call[], tuning: Tuning): Promise<number>;
}

/** 117 million multiply-adds a pass: enough to fill a large GPU and to be given f16, and a blink on a phone. */
const SHAPE = { batch: 32, inLength: 512, outLength: 512, inChannels: 32, outChannels: 32, taps: 7, stride: 1, pad: 3 };
/** The rounding of f16 must buy more than the noise of a timing. */
const LEAST_GAIN_FROM_HALVES = 1.1;

function passesIn(arena: Arena): Call[] {
  const [x, y, dx] = [0, 1, 2].map(() => arena.allocate(SHAPE.batch * SHAPE.inLength * SHAPE.inChannels));
  const [weight, dWeight] = [0, 1].map(() => arena.allocate(SHAPE.taps * SHAPE.inChannels * SHAPE.outChannels));
  return [
    call("convForward", { x, weight, bias: undefined, y, ...SHAPE }),
    call("convBackwardInput", { dy: y, weight, dx, accumulate: false, ...SHAPE }),
    call("convBackwardWeight", { x, dy: y, dWeight, dBias: undefined, ...SHAPE }),
  ];
}

/** The candidate that trains a convolution soonest. It keeps its `halves` only if they speed up the forward pass. */
export async function chooseTuning(
  backend: TunableBackend,
  candidates: readonly Tuning[],
  memory: TrialMemory,
): Promise<Tuning> {
  if (candidates.length === 1) return candidates[0];
  const time = (tuning: Tuning, passes: number): Promise<number> =>
    withArena(backend, (arena) => backend.time(passesIn(arena).slice(0, passes), tuning));
  const { device } = backend.info;
  const trials = candidates.map((tuning) => () => time(tuning, 3));
  const winner = candidates[await fastest(`${candidates.map(({ name }) => name)} tiles on ${device}`, trials, memory)];
  if (!winner.halves) return winner;
  const plain = { ...winner, halves: false };
  const precisions = [() => time(plain, 1), async () => LEAST_GAIN_FROM_HALVES * (await time(winner, 1))];
  return [plain, winner][await fastest(`f16 in ${winner.name} tiles on ${device}`, precisions, memory)];
}
