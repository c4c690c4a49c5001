// WebAssembly for the host's own arithmetic, which is the same whichever back end trains.
import { Heap } from "./heap.ts";
import { type Exports, instantiate } from "./module.ts";

type Numbers = Float64Array | Float32Array | Uint32Array;

/** Memory that lasts for one piece of work. Addresses are in bytes, and a view lasts until more is reserved. */
export class Workspace {
  private readonly reserved: number[] = [];

  constructor(
    readonly exports: Exports,
    private readonly heap: Heap,
  ) {}

  /** It holds whatever was there before. */
  reserve(bytes: number): number {
    const address = this.heap.allocate(bytes, { zeroed: false });
    this.reserved.push(address);
    return address;
  }

  put(values: Numbers): number {
    const address = this.reserve(values.byteLength);
    new Uint8Array(this.heap.memory.buffer).set(
      new Uint8Array(values.buffer, values.byteOffset, values.byteLength),
      address,
    );
    return address;
  }

  /** Like `put`, for a small table that stays for all later work. */
  keep(values: Numbers): number {
    this.put(values);
    return this.reserved.pop() as number;
  }

  doubles(address: number, length: number): Float64Array {
    return new Float64Array(this.heap.memory.buffer, address, length);
  }

  floats(address: number, length: number): Float32Array {
    return new Float32Array(this.heap.memory.buffer, address, length);
  }

  dispose(): void {
    for (const address of this.reserved) this.heap.free(address);
  }
}

/** Float64 values in a workspace. */
export interface Series {
  readonly address: number;
  readonly length: number;
}

let host: { exports: Exports; heap: Heap } | undefined;

/** `work` must copy out whatever it returns. */
export function inWorkspace<T>(work: (workspace: Workspace) => T): T {
  if (!host) {
    const { exports, memory } = instantiate();
    host = { exports, heap: new Heap(memory) };
  }
  const workspace = new Workspace(host.exports, host.heap);
  try {
    return work(workspace);
  } finally {
    workspace.dispose();
  }
}
