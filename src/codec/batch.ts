// Reconstruction (ADaCoRe, section IV-C), straight into a batch of [windows, length, channels] on the device: the
// low-rate sequence is resampled by d/u, and the keyframes are written over it.
import { type Arena, type Backend, withArena } from "../compute/backend.ts";
import { Backlog, batchesOf } from "../compute/backlog.ts";
import { type Call, call, KEYFRAME_JOB_WORDS, type Tensor } from "../compute/kernels.ts";
import { deinterleave, padded } from "../compute/layout.ts";
import { SpindleError } from "../errors.ts";
import { type CodedWindow, hasUsableLowRate, usableKeyframeTimes } from "./coded.ts";
import { codecBatch } from "./compressor.ts";
import { type Packed, unpack } from "./quantise.ts";
import { BatchResampler, type ResampleJob } from "./resampler.ts";
import { ResidentArrays, type Upload } from "./resident.ts";
import type { Geometry } from "./saliency.ts";

/** A window as [channels, length] samples, or compressed. */
export type AnyWindow = Float32Array | CodedWindow;

export interface BatchOptions {
  /** How many different windows will come again and again. Those are kept on the device, and must not change. */
  readonly recurring?: number;
  /** False saves the room and the calls that reconstruction takes. */
  readonly takesCoded?: boolean;
}

/** What reconstruction reads, with a slot for each window. */
interface CodedSlots extends Record<"lowRate" | "values" | "times" | "jobs", Tensor> {
  readonly resampler: BatchResampler;
  readonly jobValues: Uint32Array;
  readonly unpacked: Float32Array;
}

/**
 * Assembles a batch on the device. Compressed windows are uploaded at their low rate, and `calls` reconstructs them
 * straight into their slots of `output`.
 */
export class WindowBatch {
  readonly output: Tensor;
  readonly calls: Call[] = [];
  private readonly backend: Backend;
  private readonly coded?: CodedSlots;
  private readonly resident?: ResidentArrays;

  constructor(
    arena: Arena,
    private readonly geometry: Omit<Geometry, "rate">,
    readonly slots: number,
    { recurring = 0, takesCoded = true }: BatchOptions = {},
  ) {
    const { length } = geometry;
    const channels = padded(geometry.channels);
    const y = arena.allocate(slots * length * channels);
    const filled = [y];
    this.backend = arena.backend;
    this.output = y;
    if (takesCoded) {
      const [lowRate, values] = [0, 1].map(() => arena.allocate(y.length));
      const [times, jobs] = [length, KEYFRAME_JOB_WORDS].map((words) => arena.allocate(slots * words));
      const resampler = new BatchResampler(arena, { x: lowRate, y }, slots, geometry);
      const staging = { jobValues: new Uint32Array(jobs.length), unpacked: new Float32Array(length * channels) };
      const shape = { batch: slots, length, channels, capacity: length };
      this.coded = { lowRate, values, times, jobs, resampler, ...staging };
      this.calls.push(resampler.call, call("restoreKeyframes", { values, times, jobs, y, ...shape }));
      filled.push(lowRate, values, times);
    }
    if (recurring > 0) {
      this.resident = new ResidentArrays(arena, filled, slots, recurring * length * channels);
      this.calls.unshift(...this.resident.calls);
    }
  }

  /** Fills the first slots for the next run. The others keep what they held. */
  set(windows: readonly AnyWindow[]): void {
    const { coded } = this;
    coded?.jobValues.fill(0);
    const jobs = windows.map((window, slot) =>
      window instanceof Float32Array
        ? void this.fillChannels(this.output, slot, window, () => window)
        : this.setCoded(window, slot),
    );
    this.resident?.send();
    if (!coded) return;
    coded.resampler.set(jobs);
    this.backend.write(coded.jobs, coded.jobValues);
  }

  private setCoded(window: CodedWindow, slot: number): ResampleJob | undefined {
    const { coded } = this;
    const { channels, length } = this.geometry;
    if (!coded) throw new RangeError("This batch takes no compressed windows.");
    if (window.channels !== channels || window.length !== length) {
      throw new SpindleError(
        `A compressed window is ${window.channels} x ${window.length}, not ${channels} x ${length}.`,
      );
    }
    const times = usableKeyframeTimes(window);
    const interpolate = !hasUsableLowRate(window);
    if (interpolate && (times[0] !== 0 || times.at(-1) !== length - 1)) {
      throw new SpindleError("A compressed window is damaged: neither its samples nor its keyframes can be used.");
    }
    const fillPacked = (tensor: Tensor, packed: Packed): number =>
      this.fillChannels(tensor, slot, packed.values, () => unpack(packed, coded.unpacked));
    if (times.length > 0) {
      fillPacked(coded.values, window.keyframes);
      this.fill(coded.times, slot, window.runs, {
        words: times.length,
        write: (tensor, offset) => this.backend.write(tensor, Uint32Array.from(times), offset),
      });
      coded.jobValues.set([times.length, Number(interpolate)], slot * KEYFRAME_JOB_WORDS);
    }
    if (interpolate) return undefined;
    return { inLength: fillPacked(coded.lowRate, window.lowRate), outLength: length, up: window.down, down: window.up };
  }

  /** `planar` gives `array` as float32 [channels, timepoints]. Returns the number of timepoints. */
  private fillChannels(target: Tensor, slot: number, array: Packed["values"], planar: () => Float32Array): number {
    const { channels } = this.geometry;
    const timepoints = array.length / channels;
    this.fill(target, slot, array, {
      words: timepoints * padded(channels),
      write: (tensor, offset) => this.backend.writeChannels(tensor, planar(), channels, offset),
    });
    return timepoints;
  }

  private fill(target: Tensor, slot: number, array: object, upload: Upload): void {
    if (!this.resident?.place(target, slot, array, upload)) upload.write(target, (slot * target.length) / this.slots);
  }
}

/** Reconstructs windows of one shape and reads them back, as [channels, length]. */
export async function reconstruct(backend: Backend, coded: readonly CodedWindow[]): Promise<Float32Array[]> {
  if (coded.length === 0) return [];
  const [{ channels, length }] = coded;
  return withArena(backend, async (arena) => {
    const batch = new WindowBatch(arena, coded[0], codecBatch(backend, coded[0], coded.length));
    const program = await arena.compile(batch.calls);
    const slotWords = length * padded(channels);
    const windows = new Backlog<Float32Array>(backend);
    for (const some of batchesOf(coded, batch.slots)) {
      batch.set(some);
      program.run();
      const windowsIn = (output: Float32Array): Float32Array[] =>
        some.map((_, slot) => deinterleave(output.subarray(slot * slotWords), channels, length));
      await windows.add(backend.read(batch.output).then(windowsIn));
    }
    return windows.all();
  });
}
