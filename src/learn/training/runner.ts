import type { CodedWindow } from "../../codec/coded.ts";
import { Compressor } from "../../codec/compressor.ts";
import type { CodecSettings } from "../../codec/settings.ts";
import { type Arena, type Backend, withArena } from "../../compute/backend.ts";
import { geometryOf, type ModelData } from "../../model/model.ts";
import { Network } from "../../nn/network.ts";
import type { Weights } from "../../nn/parameters.ts";
import type { ProgressReporter } from "../../progress.ts";
import type { Random } from "../../random.ts";
import { stagePerson } from "../sleep/staging.ts";
import { ofExample, type Person } from "../windows/person.ts";
import type { Reading, Windows } from "../windows/reading.ts";
import { type Encoding, encodingFor } from "./encoding.ts";
import { batchSize, compileReader, createFeed, measureStatistics, type Reader, readerOn } from "./inference.ts";
import { runTraining, type TrainingPlan } from "./loop.ts";

export const windowsOf = (person: Person): Float32Array[][] =>
  person.examples.map((example) => ofExample(example, person.windows));

/** The next `count` items of an endless source. */
export const nextItems = <T>(source: Generator<T, never>, count: number): T[] =>
  Array.from({ length: count }, () => source.next().value);

/**
 * What a method can do with a model on a back end. Weights go in and come out as values, and each operation frees
 * its device memory when it ends, so a failure or a cancellation leaves nothing half changed.
 */
export class ModelRunner {
  private readonly encoding: Encoding;
  /** For each network that is being trained. They use its feed, which has the examples on the device already. */
  private readonly readers = new WeakMap<Network, () => Promise<Reader>>();

  constructor(
    readonly backend: Backend,
    /** The source model, as it was trained. */
    readonly model: ModelData,
    readonly reporter: ProgressReporter,
    readonly random: Random,
  ) {
    this.encoding = encodingFor(backend, model);
  }

  get classes(): number {
    return this.model.info.classes.length;
  }

  withModel(model: ModelData): ModelRunner {
    return new ModelRunner(this.backend, model, this.reporter, this.random);
  }

  /** A runner that can be cancelled with this one, but reports nothing. */
  silent(): ModelRunner {
    return new ModelRunner(this.backend, this.model, this.reporter.silent(), this.random);
  }

  batchSize(most: number): number {
    return batchSize(this.model.architecture, most);
  }

  private withNetwork<T>(weights: Weights, work: (arena: Arena, network: Network) => Promise<T>): Promise<T> {
    return withArena(this.backend, (arena) => work(arena, new Network(arena, this.model.architecture, weights)));
  }

  read(weights: Weights, examples: readonly Windows[]): Promise<Reading[][]> {
    return this.withNetwork(weights, async (arena, network) => {
      const reader = await compileReader(arena, network, this.encoding, examples.length);
      return reader(examples, (fraction) => this.reporter.tick("Classifying", fraction));
    });
  }

  /** Reads with a network that this runner is training. */
  async peek(network: Network, examples: readonly Windows[]): Promise<Reading[][]> {
    const reader = await this.readers.get(network)?.();
    if (!reader) throw new RangeError("This network is not being trained.");
    return reader(examples, () => this.reporter.breathe());
  }

  /** A reading for each of the person's windows. */
  async classify(weights: Weights, person: Person): Promise<Reading[]> {
    if (this.model.architecture.stager) return stagePerson(this, weights, person);
    const byExample = await this.read(weights, windowsOf(person));
    const byWindow: Reading[] = [];
    person.examples.forEach(({ members }, example) => {
      for (const [step, window] of members.entries()) byWindow[window] ??= byExample[example][step];
    });
    return byWindow;
  }

  async probabilities(weights: Weights, person: Person): Promise<Float32Array[]> {
    return (await this.classify(weights, person)).map((reading) => reading.probabilities);
  }

  train(weights: Weights, plan: Omit<TrainingPlan, "seed">): Promise<Weights> {
    return this.withNetwork(weights, async (arena, network) => {
      const feed = createFeed(arena, network.architecture, plan.batch, plan.recurring);
      let reader: Promise<Reader> | undefined;
      this.readers.set(network, () => (reader ??= readerOn(arena, network, this.encoding, feed)));
      await runTraining(arena, network, this.encoding, feed, { ...plan, seed: this.random.uint32() }, this.reporter);
      return network.save();
    });
  }

  /** The weights with batch norm's statistics measured on `examples`. */
  withStatisticsOf(weights: Weights, examples: readonly Windows[]): Promise<Weights> {
    return this.withStatisticsOver(weights, examples, (windows) => windows);
  }

  /** The same for examples whose windows have to be fetched. Only those that are used are. */
  withStatisticsOver<T>(weights: Weights, examples: readonly T[], fetch: (example: T) => Windows): Promise<Weights> {
    const size = Math.min(examples.length, this.batchSize(128));
    // Shuffled, because a batch of neighbours would hold one class and miss the variance between classes.
    const order = this.random.cycle(examples);
    const batches = Array.from({ length: Math.min(32, Math.ceil(examples.length / size)) }, () =>
      nextItems(order, size),
    );
    return this.withNetwork(weights, async (arena, network) => {
      await measureStatistics(arena, network, this.encoding, batches, fetch, this.reporter);
      return network.save();
    });
  }

  compress(windows: readonly Float32Array[], settings: CodecSettings): Promise<CodedWindow[]> {
    return withArena(this.backend, async (arena) => {
      const compressor = await Compressor.compile(arena, geometryOf(this.model.info), settings, windows.length);
      return compressor.compress(windows, (fraction) => this.reporter.tick("Compressing", fraction));
    });
  }
}
