import type { Backend, BackendInfo, Program } from "../backend.ts";
import { flopsOf } from "../cost.ts";
import { type Call, signatures, type Tensor } from "../kernels.ts";
import { padded } from "../layout.ts";
import { Heap } from "./heap.ts";
import { type Instance, instantiate } from "./module.ts";
import { scratchFor } from "./scratch.ts";
import type { Threads } from "./threads.ts";

/** Helpers take some tens of milliseconds to start, so they wait until about as much work has been run. */
const FLOPS_BEFORE_HELPERS = 1e9;

const address = (tensor: Tensor): number => tensor.block + 4 * tensor.offset;

function numericArguments({ kernel, args }: Call): number[] {
  const named = args as Record<string, Tensor | number | boolean | undefined>;
  return Object.keys(signatures[kernel]).map((name) => {
    const value = named[name];
    return typeof value === "object" ? address(value) : Number(value ?? 0);
  });
}

export class WasmBackend implements Backend {
  private readonly heap: Heap;
  private readonly helpers: { terminate(): unknown }[] = [];
  private staging: Tensor;
  private flopsRun = 0;

  private constructor(
    private readonly instance: Instance,
    private readonly threads?: Threads,
  ) {
    this.heap = new Heap(instance.memory);
    this.staging = this.allocate(0);
  }

  static async open(threads?: Threads): Promise<WasmBackend> {
    try {
      if (threads && threads.count > 1) return new WasmBackend(instantiate({ shared: true }), threads);
    } catch {
      // Shared memory reserves all of its addresses at once, which a phone may refuse.
    }
    return new WasmBackend(instantiate());
  }

  get info(): BackendInfo {
    const threads = 1 + this.instance.exports.helperCount();
    return { name: "wasm", device: "WebAssembly SIMD", software: false, threads };
  }

  allocate(length: number): Tensor {
    return { block: this.heap.allocate(4 * length), offset: 0, length };
  }

  free(tensor: Tensor): void {
    this.heap.free(tensor.block);
  }

  write(tensor: Tensor, data: Float32Array | Uint32Array, offset = 0): void {
    const words = new Uint32Array(data.buffer, data.byteOffset, data.length);
    new Uint32Array(this.heap.memory.buffer, address(tensor), tensor.length).set(words, offset);
  }

  writeChannels(tensor: Tensor, planar: Float32Array, channels: number, offset = 0): void {
    const length = planar.length / channels;
    if (offset + length * padded(channels) > tensor.length) throw new RangeError("The data does not fit the tensor.");
    if (planar.length > this.staging.length) {
      const smaller = this.staging;
      this.staging = this.allocate(planar.length);
      this.free(smaller);
    }
    this.write(this.staging, planar);
    this.instance.exports.interleave(address(this.staging), address(tensor) + 4 * offset, channels, length);
  }

  async read(tensor: Tensor): Promise<Float32Array> {
    return new Float32Array(this.heap.memory.buffer, address(tensor), tensor.length).slice();
  }

  async compile(calls: readonly Call[]): Promise<Program> {
    const needs = calls.map((each) => scratchFor(each, this.threads?.count ?? 1));
    const scratch = this.allocate(Math.max(0, ...needs.map((words) => words ?? 0)));
    const steps = calls.map((each, index) => ({
      kernel: this.instance.exports[each.kernel],
      args: [...numericArguments(each), ...(needs[index] === undefined ? [] : [address(scratch)])],
    }));
    const flops = calls.reduce((total, each) => total + flopsOf(each), 0);
    // Only training gives up having the same bits on every processor: answers and compressed windows keep theirs.
    const mayFuse = Number(this.instance.canFuse && calls.some(({ kernel }) => kernel === "adamw"));
    return {
      run: () => {
        this.instance.exports.fuse(mayFuse);
        this.flopsRun += flops;
        if (this.flopsRun > FLOPS_BEFORE_HELPERS) this.startHelpers();
        for (const { kernel, args } of steps) kernel(...args);
      },
      dispose: () => this.free(scratch),
    };
  }

  async finish(): Promise<void> {}

  async pace(): Promise<void> {}

  dispose(): void {
    for (const helper of this.helpers) helper.terminate();
  }

  /** Called once there has been enough work. A benchmark calls it sooner. */
  startHelpers(): void {
    const { module, memory } = this.instance;
    while (this.threads && this.helpers.length < this.threads.count - 1)
      this.helpers.push(this.threads.start({ module, memory }));
  }
}
