// Compression (ADaCoRe, section IV-B): a window of [channels, length] becomes a low-rate sequence of
// [channels, ceil(length u / d)], by polyphase resampling (equation 5), and keyframes of [channels, |P|].
import { type Arena, type Backend, type Program, view } from "../compute/backend.ts";
import { Backlog, batchesOf } from "../compute/backlog.ts";
import type { Tensor } from "../compute/kernels.ts";
import { deinterleave, padded } from "../compute/layout.ts";
import { resampledLength } from "../signal/polyphase.ts";
import { type CodedWindow, toRuns } from "./coded.ts";
import { chooseRatio, protectedTimes, type Saliency } from "./keyframes.ts";
import { pack } from "./quantise.ts";
import { BatchResampler, type ResampleJob } from "./resampler.ts";
import { compileSaliency, cuesOf, fftSize, type Geometry } from "./saliency.ts";
import { type CodecSettings, checkCodecSettings } from "./settings.ts";

/** Values in a batch's FFT. The first bounds the codec's working memory at about 6 MB; a GPU needs more to fill it. */
const BATCH_VALUES = { wasm: 2 ** 18, webgpu: 2 ** 21 };

/** How many of `count` windows the codec takes at a time. */
export function codecBatch({ info }: Backend, { channels, length }: Omit<Geometry, "rate">, count: number): number {
  const values = info.name === "webgpu" ? BATCH_VALUES.webgpu : BATCH_VALUES.wasm;
  return Math.max(1, Math.min(count, Math.floor(values / (fftSize(length) * padded(channels)))));
}

/** The samples `times` of a [channels, length] window. */
export function samplesAt(window: Float32Array, channels: number, times: readonly number[]): Float32Array {
  const length = window.length / channels;
  const values = new Float32Array(channels * times.length);
  for (let c = 0; c < channels; c++) {
    for (let k = 0; k < times.length; k++) values[c * times.length + k] = window[c * length + times[k]];
  }
  return values;
}

/** All keyframes and no low-rate sequence, which reconstruction answers with its linear fallback. */
function decimate(
  window: Float32Array,
  { channels, length }: Geometry,
  { keep, precision }: CodecSettings,
): CodedWindow {
  const count = Math.min(length, Math.max(2, Math.round(keep * length)));
  const times = Array.from({ length: count }, (_, k) => Math.round((k * (length - 1)) / Math.max(1, count - 1)));
  const [lowRate, keyframes] = [new Float32Array(0), samplesAt(window, channels, times)].map((values) =>
    pack(values, precision),
  );
  return { channels, length, up: 0, down: 0, lowRate, runs: toRuns(times), keyframes };
}

/** Which samples a window protects, and how it resamples the rest. */
export function planFor(
  found: Saliency | undefined,
  { length, rate }: Geometry,
  { keep, coverage, saliency }: CodecSettings,
): ResampleJob & { times: number[] } {
  const limit = Math.floor(Math.min(coverage, keep / 2) * length);
  const radius = Math.round(saliency.radiusSeconds * rate);
  const times =
    keep < 1 ? protectedTimes(found ?? { trace: new Float32Array(0), threshold: 0 }, length, radius, limit) : [];
  const ratio = chooseRatio(length, times.length, keep);
  return { times, ...ratio, inLength: length, outLength: resampledLength(length, ratio) };
}

interface Parts {
  readonly x: Tensor;
  readonly y: Tensor;
  readonly resampler: BatchResampler;
  readonly program: Program;
  /** Absent if nothing but the endpoints may be protected. */
  readonly findSaliency: (() => Promise<Saliency[]>) | undefined;
}

/** Saliency, keyframes and polyphase compression, a batch of windows at a time. */
export class Compressor {
  private constructor(
    private readonly backend: Backend,
    private readonly geometry: Geometry,
    private readonly settings: CodecSettings,
    readonly batch: number,
    private readonly parts: Parts,
  ) {}

  /** `count` is how many windows are expected; it only sizes the batch. */
  static async compile(arena: Arena, geometry: Geometry, settings: CodecSettings, count: number): Promise<Compressor> {
    checkCodecSettings(settings);
    const batch = codecBatch(arena.backend, geometry, count);
    const [x, y] = [0, 1].map(() => arena.allocate(batch * geometry.length * padded(geometry.channels)));
    const resampler = new BatchResampler(arena, { x, y }, batch, geometry);
    const protects = settings.coverage > 0 && settings.keep < 1;
    const findSaliency = protects
      ? await compileSaliency(arena, cuesOf(arena, x, batch, geometry, settings.saliency), batch, settings.saliency)
      : undefined;
    const parts = { x, y, resampler, program: await arena.compile([resampler.call]), findSaliency };
    return new Compressor(arena.backend, geometry, settings, batch, parts);
  }

  /**
   * Windows are [channels, length]. Keyframes are chosen on the host, so all the saliency comes first and then all the
   * resampling: two waits for the device, however many batches there are.
   */
  async compress(
    windows: readonly Float32Array[],
    onProgress?: (fraction: number) => Promise<void>,
  ): Promise<CodedWindow[]> {
    if (this.settings.linear) return windows.map((window) => decimate(window, this.geometry, this.settings));
    const batches = batchesOf(windows, this.batch);
    const { findSaliency } = this.parts;
    const found = new Backlog<Saliency>(this.backend);
    for (let index = 0; findSaliency && index < batches.length; index++) {
      await onProgress?.(index / batches.length / 2);
      this.upload(batches[index]);
      await found.add(findSaliency());
    }
    const saliencies = await found.all();

    const coded = new Backlog<CodedWindow>(this.backend);
    for (const [index, some] of batches.entries()) {
      await onProgress?.((1 + index / batches.length) / 2);
      if (batches.length > 1 || !findSaliency) this.upload(some);
      await coded.add(this.resample(some, saliencies.slice(index * this.batch, (index + 1) * this.batch)));
    }
    return coded.all();
  }

  private get slotWords(): number {
    return this.geometry.length * padded(this.geometry.channels);
  }

  private upload(windows: readonly Float32Array[]): void {
    for (const [slot, window] of windows.entries())
      this.backend.writeChannels(this.parts.x, window, this.geometry.channels, slot * this.slotWords);
  }

  private async resample(windows: readonly Float32Array[], saliencies: readonly Saliency[]): Promise<CodedWindow[]> {
    const { channels, length } = this.geometry;
    const { precision } = this.settings;
    const { y, resampler, program } = this.parts;
    const plans = windows.map((_, slot) => planFor(saliencies[slot], this.geometry, this.settings));
    resampler.set(plans);
    program.run();
    const filled = (plans.length - 1) * this.slotWords + plans[plans.length - 1].outLength * padded(channels);
    const lowRates = await this.backend.read(view(y, 0, filled));
    return plans.map(({ times, up, down, outLength }, slot) => ({
      channels,
      length,
      up,
      down,
      runs: toRuns(times),
      lowRate: pack(deinterleave(lowRates.subarray(slot * this.slotWords), channels, outLength), precision),
      keyframes: pack(samplesAt(windows[slot], channels, times), precision),
    }));
  }
}
