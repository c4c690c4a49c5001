import { WindowBatch } from "../../codec/batch.ts";
import type { Arena } from "../../compute/backend.ts";
import { Backlog, batchesOf } from "../../compute/backlog.ts";
import { padded } from "../../compute/layout.ts";
import { type Architecture, shapesOf } from "../../nn/architecture.ts";
import type { Network } from "../../nn/network.ts";
import { type Feed, Pass } from "../../nn/pass.ts";
import type { ProgressReporter } from "../../progress.ts";
import { release } from "../../signal/recording.ts";
import { softmax, sum } from "../../signal/statistics.ts";
import type { Reading, Windows } from "../windows/reading.ts";
import type { Encoding } from "./encoding.ts";

/** Activations in a batch. With their gradients, this keeps training within about 100 MB. */
const BATCH_VALUES = 6e6;

/** Examples in a batch: `most`, or fewer if they are large, but at least the two that batch statistics need. */
export function batchSize(architecture: Architecture, most: number): number {
  const values = sum(
    Object.values(shapesOf(architecture)).map(({ count, length, channels }) => count * length * padded(channels)),
  );
  return Math.min(most, Math.max(2, Math.floor(BATCH_VALUES / values)));
}

export type BatchFeed = Feed & { readonly batch: WindowBatch };

/** `recurring` is how many different examples will be drawn again and again. */
export function createFeed(
  arena: Arena,
  { channels, samples, sequence }: Architecture,
  examples: number,
  recurring = 0,
): BatchFeed {
  // An input of one sample is a row of features, which is never compressed.
  const options = { recurring: recurring * sequence, takesCoded: samples > 1 };
  const batch = new WindowBatch(arena, { channels, length: samples }, examples * sequence, options);
  return { examples, input: batch.output, calls: batch.calls, batch };
}

/** Reads examples, a list of readings for each, with the network's weights of the moment. */
export type Reader = (
  examples: readonly Windows[],
  onBatch?: (fraction: number) => Promise<void>,
) => Promise<Reading[][]>;

/** Compiles the network in eval mode, for about `expected` examples at a time. */
export function compileReader(arena: Arena, network: Network, encoding: Encoding, expected: number): Promise<Reader> {
  const { architecture } = network;
  const feed = createFeed(arena, architecture, batchSize(architecture, Math.max(1, Math.min(32, expected))));
  return readerOn(arena, network, encoding, feed);
}

/** The same on a feed that there is already. */
export async function readerOn(arena: Arena, network: Network, encoding: Encoding, feed: BatchFeed): Promise<Reader> {
  const { architecture, backend } = network;
  const outputs = [architecture.logits, architecture.embedding];
  const pass = new Pass(arena, network, feed, { outputs });
  const program = await arena.compile(pass.calls);
  const readRows = async (name: string, windows: number): Promise<Float32Array[]> => {
    const all = await backend.read(pass.activations[name].tensor);
    const width = all.length / feed.batch.slots;
    const { channels } = network.shapes[name];
    const rows = Array.from({ length: windows }, (_, row) => all.slice(row * width, row * width + channels));
    release([all]);
    return rows;
  };
  const readBatch = async (count: number): Promise<Reading[][]> => {
    const [logits, embeddings] = await Promise.all(
      outputs.map((name) => readRows(name, count * architecture.sequence)),
    );
    const rows = logits.map((row, i) => ({ logits: row, probabilities: softmax(row), embedding: embeddings[i] }));
    return batchesOf(rows, architecture.sequence);
  };
  return async (examples, onBatch) => {
    const readings = new Backlog<Reading[]>(backend);
    const batches = batchesOf(examples, feed.examples);
    for (const [index, some] of batches.entries()) {
      feed.batch.set(await encoding(some.flat()));
      program.run();
      await readings.add(readBatch(some.length));
      await onBatch?.((index + 1) / batches.length);
    }
    return readings.all();
  };
}

/** Replaces batch norm's statistics by the average over `batches`, which are all of one size. */
export async function measureStatistics<T>(
  arena: Arena,
  network: Network,
  encoding: Encoding,
  batches: readonly (readonly T[])[],
  fetch: (example: T) => Windows,
  reporter: ProgressReporter,
): Promise<void> {
  const feed = createFeed(arena, network.architecture, batches[0].length);
  const pass = new Pass(arena, network, feed, { outputs: [network.architecture.logits], batchStats: true });
  const program = await arena.compile(pass.calls);
  for (const [index, examples] of batches.entries()) {
    feed.batch.set(await encoding(examples.flatMap(fetch)));
    network.backend.write(pass.momentum, Float32Array.of(1 / (index + 1)));
    program.run();
    await network.backend.pace();
    await reporter.breathe();
  }
}
