// A model's own work on seeded noise, to find out how fast a device is and whether it can be trusted.
import { reconstruct } from "../../codec/batch.ts";
import type { CodedWindow } from "../../codec/coded.ts";
import { Compressor } from "../../codec/compressor.ts";
import { compileSaliency, cuesOf } from "../../codec/saliency.ts";
import { type Arena, type Backend, withArena } from "../../compute/backend.ts";
import { batchesOf } from "../../compute/backlog.ts";
import { padded } from "../../compute/layout.ts";
import { usingBackend } from "../../compute/open.ts";
import { paceBy, paceOf } from "../../compute/trial.ts";
import { DeviceError } from "../../errors.ts";
import { geometryOf, type ModelData } from "../../model/model.ts";
import { Network } from "../../nn/network.ts";
import { Classification } from "../../nn/objectives.ts";
import { Trainer } from "../../nn/trainer.ts";
import { Random } from "../../random.ts";
import { batchSize, compileReader, createFeed } from "./inference.ts";

/** Rounding gives about a millionth, but it can also tip a ReLU or a maximum the other way. */
const TOLERANCE = 0.01;
/** The statistics of fewer examples magnify rounding. */
const FEWEST_FOR_STATISTICS = 8;
/** About what one session asks of a device: its windows are read a few times, and compressed once. */
const SESSION = { windows: 400, readings: 3, waits: 10, stepsIfTrained: 120 };
/** Windows that the codec is timed on at once, and that it is checked on. */
const CODED = { timed: 16, checked: 2 };

type Net = Pick<ModelData, "architecture" | "weights">;

function noise(count: number, values: number): Float32Array[] {
  const random = new Random(1);
  return Array.from({ length: count }, () => new Float32Array(values).map(() => random.normal()));
}

/** A batch as large as a real one, since its size decides which shaders run. */
function noiseFor({ architecture }: Net, batch = batchSize(architecture, 32)): Float32Array[][] {
  const { channels, samples, sequence } = architecture;
  return batchesOf(noise(batch * sequence, channels * samples), sequence);
}

export async function compileStep(
  arena: Arena,
  model: Net,
  batch?: number,
): Promise<{ trainer: Trainer; step(): void }> {
  const examples = noiseFor(model, batch);
  const windows = examples.flat();
  const network = new Network(arena, model.architecture, model.weights);
  const feed = createFeed(arena, model.architecture, examples.length);
  const labels = new Classification(arena, network, examples.length);
  // Against an even target, even a network that is sure has a gradient.
  const even = { probabilities: new Float32Array(network.classes).fill(1 / network.classes), weight: 1 };
  labels.set(windows.map(() => even));
  const batchStats = examples.length >= FEWEST_FOR_STATISTICS;
  const trainer = await Trainer.compile(arena, network, feed, { objectives: [labels], seed: 0, batchStats });
  const step = (): void => {
    feed.batch.set(windows);
    trainer.step(0);
  };
  return { trainer, step };
}

const readerFor = (arena: Arena, { architecture, weights }: Net, batch: number) =>
  compileReader(arena, new Network(arena, architecture, weights), async (windows) => windows, batch);

async function compressorFor(arena: Arena, { info }: ModelData, count: number) {
  const geometry = geometryOf(info);
  const compressor = await Compressor.compile(arena, geometry, info.codec, count);
  return { compressor, windows: noise(compressor.batch, geometry.channels * geometry.length) };
}

/** Milliseconds for each item, host's share included, of `work` that waits for the device `waits` times whatever it is given. */
async function msForEach<T>(
  arena: Arena,
  batch: T[],
  waits: number,
  work: (items: T[]) => Promise<unknown>,
): Promise<number> {
  const marker = arena.allocate(1);
  const { runMs } = await paceBy(async (count) => {
    const start = performance.now();
    if (count > 0) await work(Array(count).fill(batch).flat());
    else for (let wait = 0; wait < waits; wait++) await arena.backend.read(marker);
    return performance.now() - start;
  });
  return runMs / batch.length;
}

/** Milliseconds that `backend` would spend on a session with this model, which trains its network or does not. */
export async function estimateAdaptation(backend: Backend, model: ModelData, trains = true): Promise<number> {
  // It has the same cores as WebAssembly and is ten times slower on them, which would take seconds to find out.
  if (backend.info.software) return Infinity;
  return withArena(backend, async (arena) => {
    const examples = noiseFor(model);
    const reading = await msForEach(arena, examples, 1, await readerFor(arena, model, examples.length));
    const { compressor, windows } = await compressorFor(arena, model, CODED.timed);
    const coding = await msForEach(arena, windows, 2, (some) => compressor.compress(some));
    const { runMs, waitMs } = await paceOf(arena, trains ? (await compileStep(arena, model)).step : () => {});
    const window = (SESSION.readings * reading) / model.architecture.sequence + coding;
    return SESSION.windows * window + SESSION.stepsIfTrained * runMs + SESSION.waits * waitMs;
  });
}

/** The gradients of one step, which depend on every forward and backward kernel; and the logits of plain inference. */
async function networkOutputs(backend: Backend, model: ModelData): Promise<ArrayLike<number>[]> {
  const gradient = await withArena(backend, async (arena) => {
    const { trainer, step } = await compileStep(arena, model);
    step();
    return backend.read(trainer.gradient);
  });
  const examples = noiseFor(model);
  const readings = await withArena(backend, async (arena) =>
    (await readerFor(arena, model, examples.length))(examples),
  );
  return [gradient, readings.flat().flatMap(({ logits }) => [...logits])];
}

/**
 * What keyframes are chosen from, and the windows that `coded` gives back; one shader resamples in both directions.
 * The keyframes themselves are not compared, since rounding may rightly tip the choice of one.
 */
async function codecOutputs(
  backend: Backend,
  { info }: ModelData,
  coded: readonly CodedWindow[],
): Promise<ArrayLike<number>[]> {
  const restored = await reconstruct(backend, coded);
  if (info.codec.coverage === 0) return restored;
  const geometry = geometryOf(info);
  const found = await withArena(backend, async (arena) => {
    const x = arena.upload(noise(1, coded.length * geometry.length * padded(geometry.channels))[0]);
    const cues = cuesOf(arena, x, coded.length, geometry, info.codec.saliency);
    return (await compileSaliency(arena, cues, coded.length, info.codec.saliency))();
  });
  return [...restored, ...found.flatMap(({ trace, threshold }) => [trace, [threshold]])];
}

export function agrees(actual: ArrayLike<number>, expected: ArrayLike<number>): boolean {
  let size = 0;
  let error = 0;
  for (let i = 0; i < expected.length; i++) {
    size += expected[i] ** 2;
    error += (expected[i] - actual[i]) ** 2;
  }
  // Noise may overflow a model that is sound on EEG, and then there is nothing to compare.
  return !Number.isFinite(size) || error <= TOLERANCE ** 2 * size;
}

/** A driver can compile a shader wrongly and say nothing. Throws a `DeviceError` if `backend` disagrees with WebAssembly. */
export function checkDevice(backend: Backend, model: ModelData): Promise<void> {
  return usingBackend("wasm", async (wasm) => {
    const compare = async (work: string, outputsOn: (on: Backend) => Promise<ArrayLike<number>[]>): Promise<void> => {
      const expected = await outputsOn(wasm);
      const actual = await outputsOn(backend);
      if (!expected.every((values, index) => agrees(actual[index], values)))
        throw new DeviceError(`The GPU got a test ${work} wrong, so its driver cannot be trusted.`);
    };
    await compare("step", (on) => networkOutputs(on, model));
    const coded = await withArena(wasm, async (arena) => {
      const { compressor, windows } = await compressorFor(arena, model, CODED.checked);
      return compressor.compress(windows);
    });
    await compare("of the codec", (on) => codecOutputs(on, model, coded));
  });
}
