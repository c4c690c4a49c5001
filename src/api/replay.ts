// The paper's replay buffer on its own, for another trainer. It runs in the caller's thread.
import { reconstruct } from "../codec/batch.ts";
import { Compressor } from "../codec/compressor.ts";
import { isLong } from "../codec/long.ts";
import type { Geometry } from "../codec/saliency.ts";
import { checkCodecSettings } from "../codec/settings.ts";
import { withArena } from "../compute/backend.ts";
import { type BackendChoice, openBackend } from "../compute/open.ts";
import { SpindleError } from "../errors.ts";
import { codecSettingsFor, presetNamed } from "../learn/models/presets.ts";
import { requireWithin } from "../limits.ts";
import { Random } from "../random.ts";
import { type BufferSize, type Exemplar, inPartition, PARTITIONS, type Partition, sizeOf } from "../replay/exemplar.ts";
import { replaySampler } from "../replay/sampler.ts";
import { admit, type Budget } from "../replay/selection.ts";
import { joined } from "../signal/vectors.ts";
import type { Database } from "../store/database.ts";
import { oneAtATime } from "../store/locks.ts";
import { BufferStore, removeBuffer } from "../store/replay-buffer.ts";
import { type CodecOptions, checkRate } from "./codec.ts";
import type { StorageOptions } from "./platform.ts";
import { classOf, listOfExamples, offerOf, type ReplayExample, signalOf } from "./replay-examples.ts";

export interface BufferOptions extends CodecOptions, StorageOptions {
  /** The shape of every example. */
  readonly channels: number;
  readonly samples: number;
  /** The most that each partition may hold. One that is left out takes no examples. */
  readonly budget: Partial<Budget>;
  /** Stores the buffer under this name. Without one, it is in memory only. */
  readonly name?: string;
  readonly seed?: number;
}

export interface ReplayBatch {
  /** The values of an array of `shape`. */
  readonly signals: Float32Array<ArrayBuffer>;
  readonly shape: [examples: number, channels: number, samples: number];
  readonly labels: Int32Array<ArrayBuffer>;
  /** For each example: whether it was given just now, or the partition that it was replayed from. */
  readonly sources: ("new" | Partition)[];
}

export interface BufferContents extends Readonly<Record<Partition, BufferSize>> {
  readonly examples: { id: string; label: number; partition: Partition; confidence: number }[];
  /** What was found damaged in storage, as sentences. */
  readonly warnings: string[];
}

/** Calls take turns. */
export interface ReplayBuffer {
  /** Compresses the examples, which then compete with those in the buffer. It saves wholly or not at all. */
  add(examples: Iterable<ReplayExample>): Promise<BufferContents>;
  /** `count` reconstructed examples, 8 true to 2 pseudo-labelled; none if the buffer is empty. */
  sample(count: number): Promise<ReplayBatch>;
  /** The examples as they are, followed by `count` reconstructed ones: by default as many again. */
  mix(examples: Iterable<ReplayExample>, count?: number): Promise<ReplayBatch>;
  contents(): Promise<BufferContents>;
  /** Frees the back end, once the calls that have been made are done. */
  close(): Promise<void>;
}

/** What differs between a browser and Node. */
export interface BufferPlatform {
  databaseAt(place: StorageOptions): Database;
  gpuFor?(choice: BackendChoice): Promise<GPU | undefined>;
}

const FEWEST_SAMPLES = 16;
/** A gigabyte. */
const MOST_BATCH_VALUES = 2 ** 28;

function geometryFor({ channels, samples: length, rate }: BufferOptions): Geometry {
  checkRate(rate);
  if (!(Number.isInteger(channels) && channels > 0 && Number.isInteger(length) && length >= FEWEST_SAMPLES))
    throw new SpindleError(
      `An example has a whole number of channels, and ${FEWEST_SAMPLES} samples or more, not ${channels} and ${length}.`,
    );
  requireWithin("signals", channels, "An example");
  if (isLong({ channels, length }))
    throw new SpindleError(`${channels} channels of ${length} samples are too long for one example; cut them shorter.`);
  return { channels, length, rate };
}

function checkLimits(budget: Partial<Budget>): void {
  const given = (value: unknown): [string, unknown][] =>
    Object.entries(value ?? {}).filter(([, each]) => each !== undefined);
  const isLimit = ([unit, limit]: [string, unknown]): boolean =>
    /^(timepoints|bytes)$/.test(unit) && typeof limit === "number" && limit >= 0;
  const isPartition = ([name, limits]: [string, unknown]): boolean =>
    PARTITIONS.includes(name as Partition) && given(limits).length > 0 && given(limits).every(isLimit);
  if (given(budget).length === 0 || !given(budget).every(isPartition))
    throw new SpindleError(
      "The budget must be like { true: { timepoints: 500000 }, pseudo: { bytes: 200000 } }, with numbers from 0 up.",
    );
}

function checkName(name: string | undefined): asserts name is string {
  if (typeof name !== "string" || name.trim() === "") throw new SpindleError("A buffer that is stored needs a name.");
}

/** Distances to a prototype mean nothing between features of different lengths. */
function requireLikeFeatures(exemplars: readonly Exemplar[]): void {
  const [first, second] = new Set(inPartition(exemplars, "true").map(({ feature }) => feature.length));
  if (second !== undefined)
    throw new SpindleError(`Some labelled examples have ${first} features and others ${second}; all need as many.`);
}

export async function openBufferOn(platform: BufferPlatform, options: BufferOptions): Promise<ReplayBuffer> {
  const { name, folder, budget: limits, seed = 0, backend: choice = "wasm" } = { ...options };
  const geometry = geometryFor({ ...options });
  const codec = codecSettingsFor(presetNamed(options.preset), options);
  checkCodecSettings(codec);
  checkLimits(limits);
  if (name !== undefined || folder !== undefined) checkName(name);
  // A partition that is left out keeps what an earlier opening stored.
  const budget: Budget = { true: { ...limits.true }, pseudo: { ...limits.pseudo } };
  const store = name === undefined ? undefined : new BufferStore(platform.databaseAt({ folder }), name, geometry);
  const random = new Random(seed);
  let exemplars: readonly Exemplar[] = [];
  let draw: ReturnType<typeof replaySampler>;
  let isClosed = false;
  const oneByOne = oneAtATime();

  async function admitted(arrivals: readonly Exemplar[]): Promise<void> {
    const change = (present: readonly Exemplar[]): Exemplar[] => {
      requireLikeFeatures([...present, ...arrivals]);
      return admit(present, arrivals, budget);
    };
    exemplars = store ? await store.update(change) : change(exemplars);
    draw = replaySampler(exemplars, random);
  }

  const contents = (): BufferContents => ({
    true: sizeOf(inPartition(exemplars, "true")),
    pseudo: sizeOf(inPartition(exemplars, "pseudo")),
    examples: exemplars.map(({ id, labels, partition, confidence }) => ({
      id,
      label: labels[0],
      partition,
      confidence,
    })),
    warnings: [...(store?.damage ?? [])],
  });

  const inTurn = <T>(work: () => Promise<T>): Promise<T> =>
    oneByOne(() => (isClosed ? Promise.reject(new SpindleError("The buffer has been closed.")) : work()));

  const backend = await openBackend(choice, { gpu: await platform.gpuFor?.(choice) });
  await admitted([]).catch((error: unknown) => {
    backend.dispose();
    throw error;
  });

  async function add(examples: Iterable<ReplayExample>): Promise<BufferContents> {
    const offers = listOfExamples(examples).flatMap((example, index) => offerOf(example, index, geometry) ?? []);
    const stray = offers.find(({ partition }) => !limits[partition]);
    if (stray) throw new SpindleError(`The budget has no "${stray.partition}" partition for these examples.`);
    return inTurn(async () => {
      if (offers.length === 0) return contents();
      const coded = await withArena(backend, async (arena) =>
        (await Compressor.compile(arena, geometry, codec, offers.length)).compress(offers.map(({ window }) => window)),
      );
      await admitted(offers.map(({ window: _, ...offer }, index) => ({ ...offer, windows: [coded[index]] })));
      return contents();
    });
  }

  async function mix(examples: Iterable<ReplayExample>, wanted?: number): Promise<ReplayBatch> {
    const fresh = listOfExamples(examples).map((example, index) => ({
      window: signalOf(example, index, geometry),
      label: classOf(example, index).label,
    }));
    const count = wanted ?? fresh.length;
    const most = Math.floor(MOST_BATCH_VALUES / (geometry.channels * geometry.length));
    if (!(Number.isInteger(count) && count >= 0 && count <= most))
      throw new SpindleError(`The count must be a whole number from 0 to ${most}, not ${count}.`);
    return inTurn(async () => {
      const drawn = draw(count);
      const replayed = await reconstruct(
        backend,
        drawn.flatMap(({ windows }) => windows),
      );
      return {
        signals: joined([...fresh.map(({ window }) => window), ...replayed]) as Float32Array<ArrayBuffer>,
        shape: [fresh.length + drawn.length, geometry.channels, geometry.length],
        labels: Int32Array.from([...fresh.map(({ label }) => label), ...drawn.map(({ labels }) => labels[0])]),
        sources: [...fresh.map(() => "new" as const), ...drawn.map(({ partition }) => partition)],
      };
    });
  }

  return {
    add,
    mix,
    sample: (count) => mix([], count ?? Number.NaN),
    contents: () => inTurn(async () => contents()),
    close: () =>
      oneByOne(async () => {
        if (!isClosed) backend.dispose();
        isClosed = true;
      }),
  };
}

export async function deleteBufferOn(platform: BufferPlatform, name: string, place: StorageOptions): Promise<void> {
  checkName(name);
  await removeBuffer(platform.databaseAt(place), name);
}
