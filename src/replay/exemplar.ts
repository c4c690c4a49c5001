import { bytesOf, type CodedWindow, timepointsOf } from "../codec/coded.ts";
import { sum } from "../signal/statistics.ts";

/** Whether the labels came from a person or from the model. */
export type Partition = "true" | "pseudo";
export const PARTITIONS: readonly Partition[] = ["true", "pseudo"];

/** Marks a window that has no label, within a sequence that has some. */
export const UNLABELLED = -1;

/** One compressed example: a window, or a sequence of them. A stored format. */
export interface Exemplar {
  /** The same for the same windows of the same recording, so that a second look replaces the first. */
  readonly id: string;
  readonly partition: Partition;
  readonly windows: readonly CodedWindow[];
  /** A class index for each window. */
  readonly labels: readonly number[];
  /** The model's mean confidence when it was stored; 1 for true labels. */
  readonly confidence: number;
  /** The source model's embedding or scores, for the distance to the class prototype. Empty for pseudo-labels. */
  readonly feature: Float32Array;
  /** Which wearing of the headset it is from, counting up, if the profile goes by sessions. */
  readonly session?: number;
}

export interface BufferSize {
  /** Kept timepoints times channels. */
  readonly timepoints: number;
  readonly bytes: number;
}

export function sizeOf(exemplars: readonly Exemplar[]): BufferSize {
  const windows = exemplars.flatMap((exemplar) => exemplar.windows);
  const extras = exemplars.map(({ labels, feature }) => labels.length + 4 + feature.byteLength);
  return { timepoints: sum(windows.map(timepointsOf)), bytes: sum(windows.map(bytesOf)) + sum(extras) };
}

export const inPartition = (exemplars: readonly Exemplar[], partition: Partition): Exemplar[] =>
  exemplars.filter((exemplar) => exemplar.partition === partition);
