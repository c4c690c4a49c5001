import type { Call, Tensor } from "./kernels.ts";

export type BackendName = "webgpu" | "wasm";

export interface BackendInfo {
  readonly name: BackendName;
  /** The GPU adapter's own description, or "WebAssembly SIMD". */
  readonly device: string;
  /** True for a WebGPU adapter that is emulated on the CPU. */
  readonly software: boolean;
  /** For WebAssembly, how many threads share its work now. Helpers start once there has been much of it. */
  readonly threads?: number;
}

/** A fixed list of kernel calls. Running it allocates nothing and reads nothing back. It is one submit, unless it is very long. */
export interface Program {
  run(): void;
  dispose(): void;
}

/** Writes, runs and reads take effect in the order they are called. */
export interface Backend {
  readonly info: BackendInfo;
  /** `length` zeroed words. */
  allocate(length: number): Tensor;
  free(tensor: Tensor): void;
  write(tensor: Tensor, data: Float32Array | Uint32Array, offset?: number): void;
  /** Writes host [channels, time] as device [time, padded channels]. */
  writeChannels(tensor: Tensor, planar: Float32Array, channels: number, offset?: number): void;
  read(tensor: Tensor): Promise<Float32Array>;
  compile(calls: readonly Call[]): Promise<Program>;
  /** Resolves when all work so far is done, and rejects if any of it failed. */
  finish(): Promise<void>;
  /** For long loops: like `finish` once about a second of work is queued, and otherwise it resolves at once. */
  pace(): Promise<void>;
  dispose(): void;
}

/** Views start at multiples of this many words: WebGPU's default alignment for a storage binding. */
export const VIEW_ALIGNMENT = 64;

export function view(tensor: Tensor, offset: number, length: number): Tensor {
  if (offset % VIEW_ALIGNMENT !== 0 || offset + length > tensor.length) {
    throw new RangeError(`A view of ${length} words at ${offset} does not fit a tensor of ${tensor.length}.`);
  }
  return { block: tensor.block, offset: tensor.offset + offset, length };
}

export function roundUp(value: number, multiple: number): number {
  return Math.ceil(value / multiple) * multiple;
}

/** Owns tensors and programs that are freed together. */
export class Arena {
  private readonly cleanups: (() => void)[] = [];

  constructor(readonly backend: Backend) {}

  allocate(length: number): Tensor {
    const tensor = this.backend.allocate(length);
    this.cleanups.push(() => this.backend.free(tensor));
    return tensor;
  }

  upload(data: Float32Array | Uint32Array): Tensor {
    const tensor = this.allocate(data.length);
    this.backend.write(tensor, data);
    return tensor;
  }

  async compile(calls: readonly Call[]): Promise<Program> {
    const program = await this.backend.compile(calls);
    this.cleanups.push(() => program.dispose());
    return program;
  }

  dispose(): void {
    for (const cleanup of this.cleanups.splice(0)) cleanup();
  }
}

export async function withArena<T>(backend: Backend, work: (arena: Arena) => Promise<T>): Promise<T> {
  const arena = new Arena(backend);
  try {
    return await work(arena);
  } finally {
    arena.dispose();
  }
}
