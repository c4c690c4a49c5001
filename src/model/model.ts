import type { Geometry } from "../codec/saliency.ts";
import type { CodecSettings } from "../codec/settings.ts";
import type { Architecture } from "../nn/architecture.ts";
import type { Weights } from "../nn/parameters.ts";
import type { PresenceLayer } from "../nn/stager.ts";
import type { AlignmentKind, AlignmentStatistics } from "../signal/alignment.ts";
import type { Familiarity } from "../signal/familiarity.ts";
import { samplesPerWindow, type Windowing } from "../signal/windows.ts";

export interface Recipe {
  /** Whether everyone can be expected to bring a like mix of classes, so that a session may be centred on itself. */
  readonly personalStatistics: boolean;
}

/** How the classes lie among a head's scores, which are its logits over the model's sharpness. */
export interface Contrast {
  /** How far the mean score of a window's own class is above the others'. */
  readonly separation: number;
  /** The variance of the scores within one class of one session, summed over classes. */
  readonly scatter: number;
}

/** How a wearer is learned: chosen by running the learner on source people whom the model had not seen. */
export interface Tuning {
  /** The variance of a wearer's departure from the source head, over all features, against the noise in one label. */
  readonly departure: number;
  /** The share of that variance that does not last from one session to the next. */
  readonly sessionShare: number;
  /** What a guess weighs against one of the wearer's labels. 0 where guesses did harm. */
  readonly guessWeight: number;
  /** What training the encoder gained, in standard errors over people: without labels, and with them. */
  readonly trainingGain: readonly [guessed: number, labelled: number];
}

/** What training measured of the source people, each held out. Files of version 2 lack the optional fields. */
export interface Population extends Contrast, Partial<Tuning> {
  readonly sharpness: number;
  /** The variance of a class's mean scores between people, summed over classes. */
  readonly variation: number;
  /** The same for the offset of one person's scores, between sessions. */
  readonly drift?: number;
  /** For each group of features, the prior variance of a person's own weights. Those of all features add up to 1. */
  readonly personalRelevance: readonly number[];
  /** The chance that a recording holds one class only. */
  readonly oneStateShare: number;
  /** The usual share of each class in a session, and the strength of that prior, in windows for each class. */
  readonly usualMix?: readonly number[];
  readonly mixStrength: number;
}

/** What a profile expects of its wearer's next session. It is stored. */
export interface Outlook extends Contrast {
  /** The head's weights and biases, with the part that lasts from session to session. */
  readonly head: Weights;
  /** Of the offset that is left in that head's scores, under the last session's alignment. */
  readonly variance: number;
}

/** What an exported model knows of its wearer besides its weights, so that a profile made from it predicts the same. */
export interface Calibration {
  /** The alignment that goes with the weights, and the fingerprints of the recordings that both hold for. */
  readonly alignment: AlignmentStatistics;
  readonly takes: readonly string[];
  readonly outlook?: Outlook;
}

/** A window is cut at each marker, `delay` seconds after it. */
export interface Trials {
  readonly delay: number;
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
  /** Absent if windows tile a recording. */
  readonly trials?: Trials;
  readonly alignment: AlignmentKind;
  /** How exemplars are stored by default, and by the paper's method. */
  readonly codec: CodecSettings;
  readonly paperCodec: CodecSettings;
  readonly recipe: Recipe;
  /** Absent if the training data is unknown; unfamiliar input then goes unnoticed. */
  readonly familiar?: Familiarity;
  /** Present if the model was cross-validated on its source people. */
  readonly population?: Population;
  /** Of a taught model: the fingerprints of the recordings that it was trained on. */
  readonly taughtFrom?: readonly string[];
  readonly calibration?: Calibration;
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

/** The codec passes frequencies up to this share of the rate that it keeps. */
const FAITHFUL_SHARE = 0.44;

/** The part of the model's band in which replay does not differ from life. */
export function faithfulBand({ windowing: { band, rate }, codec }: ModelInfo): readonly [low: number, high: number] {
  return [band[0], Math.min(band[1], FAITHFUL_SHARE * codec.keep * rate)];
}
