import type { Geometry } from "../codec/saliency.ts";
import type { CodecSettings } from "../codec/settings.ts";
import type { Architecture } from "../nn/architecture.ts";
import type { Weights } from "../nn/parameters.ts";
import type { PresenceLayer } from "../nn/stager.ts";
import type { AlignmentKind } from "../signal/alignment.ts";
import type { Familiarity } from "../signal/familiarity.ts";
import { samplesPerWindow, type Windowing } from "../signal/windows.ts";

/** The parts of the default method that suit one task and not another. */
export interface Recipe {
  /** Whether batch norm takes the person's statistics. That needs everyone to have a like mix of classes. */
  readonly personalStatistics: boolean;
  /** Less usable signal than this cannot be expected to hold that mix, so it leaves the statistics alone. */
  readonly leastSeconds?: number;
  /** From 0 to under 1: how far a window's pseudo-label follows its neighbours, in time or in likeness. */
  readonly neighbourPull: number;
}

/** What the spectral network's training measured of the source people. Scores are logits over `sharpness`. */
export interface Population {
  readonly sharpness: number;
  /** For people whom the head has not seen: how far the mean score of a window's own class is above the others'. */
  readonly separation: number;
  /** The variance of the scores, summed over classes: within one class of one person, and between such people. */
  readonly scatter: number;
  readonly variation: number;
  /** For each group of features, the prior variance of a person's own weights. */
  readonly personalRelevance: readonly number[];
  /** The chance that a recording holds one class only. */
  readonly oneStateShare: number;
  /** The strength of the prior that a session's classes are equally common, in windows of each. */
  readonly mixStrength: number;
}

/** How a sleep stager uses microvolts to tell N3 from N2. */
export interface DepthRule {
  /** Of a logistic regression on `depthEvidence`. */
  readonly weights: readonly number[];
  /** The least and the most gain that EEG in microvolts has. Outside them, the file's unit is not believed. */
  readonly gains: readonly [number, number];
}

/** Everything around the network that it takes to use a model. Stored in the model file's metadata. */
export interface ModelInfo {
  readonly name: string;
  readonly classes: readonly string[];
  /** Channel names, in the order of the network's input. */
  readonly channels: readonly string[];
  readonly windowing: Windowing;
  readonly alignment: AlignmentKind;
  /** How exemplars are stored by default, and by the paper's method. */
  readonly codec: CodecSettings;
  readonly paperCodec: CodecSettings;
  readonly recipe: Recipe;
  /** Absent if the training data is unknown; unfamiliar input then goes unnoticed. */
  readonly familiar?: Familiarity;
  /** Present if a wearer gets a personal head, session by session. */
  readonly population?: Population;
  /** Of a sleep stager: the network that tells EEG from what is not, and its use of microvolts. */
  readonly presence?: readonly PresenceLayer[];
  readonly depthRule?: DepthRule;
  /** With a frozen encoder: what in it has no trainable twin. */
  readonly frozenBecause?: string;
}

export interface ModelData {
  readonly info: ModelInfo;
  readonly architecture: Architecture;
  readonly weights: Weights;
  /** A foreign ONNX file that runs frozen. The architecture is then a head, and its input is this file's output. */
  readonly encoder?: Uint8Array;
}

export function geometryOf({ channels, windowing }: ModelInfo): Geometry {
  return { channels: channels.length, length: samplesPerWindow(windowing), rate: windowing.rate };
}
