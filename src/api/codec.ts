// The codec on its own. It runs in the caller's thread.
import { type CodedWindow, hasUsableLowRate, usableKeyframeTimes } from "../codec/coded.ts";
import { planFor } from "../codec/compressor.ts";
import { SALIENCY_STRIDE } from "../codec/keyframes.ts";
import { saliencyInParts } from "../codec/long.ts";
import type { Precision } from "../codec/quantise.ts";
import type { Geometry } from "../codec/saliency.ts";
import { checkSegment, compressSegment, MOST_SEGMENT_SAMPLES, reconstructSegment } from "../codec/segment.ts";
import { checkCodecSettings } from "../codec/settings.ts";
import type { Backend } from "../compute/backend.ts";
import { usingBackend } from "../compute/open.ts";
import { SpindleError } from "../errors.ts";
import { codecSettingsFor, type PresetName, presetNamed } from "../learn/models/presets.ts";
import { requireWithin } from "../limits.ts";
import { rowsOf } from "../signal/statistics.ts";
import { fromArchive, toArchive } from "../store/archive.ts";

export interface ComputeOptions {
  /** By default `wasm`. `webgpu` needs `navigator.gpu`. */
  readonly backend?: "wasm" | "webgpu";
}

export interface CodecOptions extends ComputeOptions {
  /** The sampling rate, in Hz. */
  readonly rate: number;
  /** Sets the bands that make a moment salient, and the defaults of the options below. */
  readonly preset: PresetName;
  /** Start from the paper's settings, not Spindle's. Giving `keep` implies it. */
  readonly paper?: boolean;
  /** The share of the timepoints to store: the paper's r. */
  readonly keep?: number;
  /** The largest share to protect as keyframes: the paper's phi. */
  readonly coverage?: number;
  readonly precision?: Precision;
}

/** A compressed signal. A stored format. */
export interface CodedSignal extends CodedWindow {
  readonly rate: number;
}

export interface SignalSaliency {
  /** Point `i` is the saliency at sample `i * stride`. */
  readonly trace: Float32Array;
  readonly stride: number;
  /** Peaks above this are salient. */
  readonly threshold: number;
  /** The samples that `compress` protects, ascending. */
  readonly keyframes: Uint32Array;
}

const LOWEST_RATE = 16;
const HIGHEST_RATE = 20_000;

const on = <T>({ backend = "wasm" }: ComputeOptions, work: (backend: Backend) => Promise<T>): Promise<T> =>
  usingBackend(backend, work);

export function checkRate(rate: number): void {
  if (!(rate >= LOWEST_RATE && rate <= HIGHEST_RATE))
    throw new SpindleError(`The rate must be from ${LOWEST_RATE} to ${HIGHEST_RATE} Hz, not ${rate}.`);
}

/** Checks the caller's channels, and joins them as [channels, length]. */
function segmentOf(
  channels: readonly ArrayLike<number>[],
  rate: number,
): { segment: Float32Array; geometry: Geometry } {
  checkRate(rate);
  const length = Array.isArray(channels) ? channels[0]?.length : undefined;
  if (!length) throw new SpindleError("The signal must be an array of channels, each an array of samples.");
  if (channels.some((channel) => channel?.length !== length))
    throw new SpindleError("The channels of the signal differ in length.");
  requireWithin("signals", channels.length, "The signal");
  const segment = new Float32Array(channels.length * length);
  for (const [index, channel] of channels.entries()) segment.set(channel, index * length);
  checkSegment(segment, length, "The signal");
  return { segment, geometry: { channels: channels.length, length, rate } };
}

function checkCoded(coded: CodedSignal): void {
  const isWhole =
    coded?.lowRate?.values &&
    coded.keyframes?.values &&
    coded.length <= MOST_SEGMENT_SAMPLES &&
    hasUsableLowRate(coded) &&
    usableKeyframeTimes(coded).length * coded.channels === coded.keyframes.values.length;
  if (!isWhole) throw new SpindleError("This is not a coded signal; give what compress or fromBytes returned.");
}

/** Compresses channels of one length, taken as they are: nothing is filtered or rescaled first. */
export async function compress(channels: readonly ArrayLike<number>[], options: CodecOptions): Promise<CodedSignal> {
  const { segment, geometry } = segmentOf(channels, options?.rate);
  const settings = codecSettingsFor(presetNamed(options.preset), options);
  const coded = await on(options, (backend) => compressSegment(backend, segment, geometry, settings));
  return { ...coded, rate: geometry.rate };
}

/** The channels again, at their first rate and length. */
export async function reconstruct(coded: CodedSignal, options: ComputeOptions = {}): Promise<Float32Array[]> {
  checkCoded(coded);
  const segment = await on(options, (backend) => reconstructSegment(backend, coded));
  return rowsOf(segment, coded.channels).map((channel) => channel.slice());
}

/** Which moments `compress` takes to be salient. */
export async function saliency(channels: readonly ArrayLike<number>[], options: CodecOptions): Promise<SignalSaliency> {
  const { segment, geometry } = segmentOf(channels, options?.rate);
  const settings = codecSettingsFor(presetNamed(options.preset), options);
  checkCodecSettings(settings);
  const found = await on(options, (backend) => saliencyInParts(backend, segment, geometry, settings.saliency));
  return { ...found, stride: SALIENCY_STRIDE, keyframes: Uint32Array.from(planFor(found, geometry, settings).times) };
}

/** The byte form, with a version and a checksum. Every later release reads it. */
export function toBytes(coded: CodedSignal): Uint8Array {
  checkCoded(coded);
  const { rate, channels, length, up, down, lowRate, runs, keyframes } = coded;
  return toArchive("coded", { rate, channels, length, up, down, lowRate, runs, keyframes });
}

export function fromBytes(bytes: Uint8Array | ArrayBuffer): CodedSignal {
  const coded = fromArchive<CodedSignal>("coded", new Uint8Array(bytes), "This data");
  checkCoded(coded);
  return coded;
}
