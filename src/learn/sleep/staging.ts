// Staging a whole recording with a stager: each channel in overlapping passages, and then all of them together.

import type { ModelData } from "../../model/model.ts";
import { FEATURES, featuresAmong } from "../../nn/epoch-features.ts";
import { AS_SCORED, BANDS, type Summary, summariser } from "../../nn/epoch-summary.ts";
import type { Weights } from "../../nn/parameters.ts";
import { median, softmax } from "../../signal/statistics.ts";
import { weightedMean } from "../../signal/vectors.ts";
import { channelWeights, type EpochSummaries } from "../windows/channels.ts";
import { type Person, recordingIdOf } from "../windows/person.ts";
import type { Reading, Windows } from "../windows/reading.ts";
import type { WindowSet } from "../windows/window-set.ts";
import { byMicrovolts } from "./depth.ts";
import { recalled, shifted } from "./remembered.ts";

/** What staging needs of a `ModelRunner`. */
interface Reader {
  readonly model: ModelData;
  withModel(model: ModelData): Reader;
  read(weights: Weights, examples: readonly Windows[]): Promise<Reading[][]>;
}

/** Each epoch is read in this many passages, at different places within them. */
const OVERLAP = 4;
/** Stands where a recording is shorter than a passage, in training as in use. */
export const NO_EPOCH = new Float32Array(FEATURES.length);

/** The stager without its front end: its windows are features, and its examples are passages. */
export function headOf(model: ModelData): ModelData {
  const { stager, ...architecture } = model.architecture;
  return { ...model, architecture: { ...architecture, sequence: stager?.context ?? architecture.sequence } };
}

export const passageFrom = (features: readonly Float32Array[], start: number, length: number): Float32Array[] =>
  Array.from({ length }, (_, step) => features[start + step] ?? NO_EPOCH);

/** Where the passages that cover `count` epochs start. */
export function passageStarts(count: number, length: number): number[] {
  const last = Math.max(0, count - length);
  const stride = Math.ceil(length / OVERLAP);
  return Array.from({ length: Math.ceil(last / stride) + 1 }, (_, index) => Math.min(last, index * stride));
}

/** The weighted mean of the logits, and of the embeddings, so that the head still gives the one from the other. */
function pooled(votes: readonly { reading: Reading; weight: number }[]): Reading {
  if (votes.length === 1) return votes[0].reading;
  const weights = votes.map(({ weight }) => weight);
  const [logits, embedding] = (["logits", "embedding"] as const).map((part) =>
    weightedMean(
      votes.map(({ reading }) => reading[part]),
      weights,
    ),
  );
  return { logits, probabilities: softmax(logits), embedding };
}

async function stageChannel(
  head: Reader,
  weights: Weights,
  summaries: readonly Summary[],
  remembered: readonly Summary[],
): Promise<readonly Reading[]> {
  const { sequence } = head.model.architecture;
  const features = featuresAmong(summaries, recalled(summaries, remembered));
  const starts = passageStarts(features.length, sequence);
  const passages = await head.read(
    weights,
    starts.map((start) => passageFrom(features, start, sequence)),
  );
  const votes = features.map((): { reading: Reading; weight: number }[] => []);
  passages.forEach((readings, index) => {
    // The middle of a passage has the most context.
    for (const [step, reading] of readings.entries())
      votes[starts[index] + step]?.push({ reading, weight: Math.sin((Math.PI * (step + 0.5)) / sequence) });
  });
  const { depthRule } = head.model.info;
  const readings = votes.map(pooled);
  return depthRule && summaries[0][AS_SCORED] ? byMicrovolts(depthRule, summaries, readings) : readings;
}

/** What is remembered of the first good channel, as another would have had it, by how the two differ now. */
function asAt(channel: number, epochs: readonly EpochSummaries[], remembered: readonly Summary[]): Summary[] {
  if (remembered.length === 0) return [];
  const pairs = epochs
    .filter((epoch) => epoch[channel])
    .map((epoch) => [epoch[channel], epoch.find(Boolean)] as Summary[]);
  const offsets = Array.from({ length: BANDS }, (_, band) =>
    median(pairs.map(([own, first]) => own[band] - first[band])),
  );
  return remembered.map((summary) => shifted(summary, (band) => offsets[band]));
}

/**
 * A reading for each epoch of one recording. Gaps are closed up. `remembered` are epochs of the same sleeper's earlier
 * nights, at any one gain, which a recording of under two hours is also compared with.
 */
export async function stageEpochs(
  runner: Reader,
  weights: Weights,
  epochs: readonly EpochSummaries[],
  remembered: readonly Summary[] = [],
): Promise<Reading[]> {
  if (epochs.length === 0) return [];
  const head = runner.withModel(headOf(runner.model));
  const trust = channelWeights(epochs);
  const votes = epochs.map((): { reading: Reading; weight: number }[] => []);
  for (const channel of epochs[0].keys()) {
    const good = [...epochs.keys()].filter((index) => epochs[index][channel]);
    if (good.length === 0) continue;
    const summaries = good.map((index) => epochs[index][channel] as Summary);
    // A channel that was good only now and then has had little to compare its epochs with.
    const presence = good.length / epochs.length;
    const readings = await stageChannel(head, weights, summaries, asAt(channel, epochs, remembered));
    for (const [place, reading] of readings.entries())
      votes[good[place]].push({ reading, weight: presence * trust[good[place]][channel] + 1e-9 });
  }
  return votes.map(pooled);
}

/** A reading for each good window of a window set, whether or not its samples were kept. */
export async function stageWindowSet(
  runner: Reader,
  weights: Weights,
  windowSet: WindowSet,
  remembered?: readonly Summary[],
): Promise<Reading[]> {
  const summarise = summariser();
  const [inBed, outOfBed]: EpochSummaries[][] = [[], []];
  const areOut: boolean[] = [];
  const isSummarised = windowSet.windows.some(({ summaries }) => summaries);
  for await (const windows of isSummarised ? [windowSet.windows] : windowSet.blocks()) {
    for (const { quality, summaries, data, isOutOfBed = false } of windows) {
      if (quality !== "good") continue;
      (isOutOfBed ? outOfBed : inBed).push(summaries ?? [summarise(data)]);
      areOut.push(isOutOfBed);
    }
  }
  const night = await stageEpochs(runner, weights, inBed, remembered);
  const reference = inBed.map((epoch) => epoch.find(Boolean) as Summary);
  const rest = await stageEpochs(runner, weights, outOfBed, reference);
  return areOut.map((isOut) => (isOut ? rest : night).shift() as Reading);
}

/** The indices of a person's windows, for each recording. */
export function recordingsOf({ examples }: Person): number[][] {
  const recordings = new Map<string, Set<number>>();
  for (const { id, members } of examples) {
    const windows = recordings.get(recordingIdOf(id)) ?? new Set();
    for (const member of members) windows.add(member);
    recordings.set(recordingIdOf(id), windows);
  }
  return [...recordings.values()].map((windows) => [...windows]);
}

export function summariesOf({ windows, summaries }: Person): EpochSummaries[] {
  const summarise = summariser();
  return windows.map((window) => summaries?.get(window) ?? [summarise(window)]);
}

/** A reading for each of a person's windows. Each recording is scaled by itself. */
export async function stagePerson(runner: Reader, weights: Weights, person: Person): Promise<Reading[]> {
  const epochs = summariesOf(person);
  const readings: Reading[] = [];
  for (const windows of recordingsOf(person)) {
    const staged = await stageEpochs(
      runner,
      weights,
      windows.map((window) => epochs[window]),
      person.remembered,
    );
    for (const [place, window] of windows.entries()) readings[window] = staged[place];
  }
  return readings;
}
