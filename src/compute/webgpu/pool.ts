import { roundUp } from "../backend.ts";

/** Past this, the buffers that have been idle longest are destroyed. */
const MOST_IDLE_BYTES = 2 ** 27;
const SMALLEST_BYTES = 256;

export interface PooledBuffer {
  /** Never given to another buffer. */
  readonly id: number;
  readonly buffer: GPUBuffer;
}

/** Four sizes an octave, so that near sizes share buffers and at most a fifth of one is wasted. */
function sizeClassOf(bytes: number): number {
  return roundUp(Math.max(bytes, 1), Math.max(SMALLEST_BYTES, 2 ** (Math.floor(Math.log2(bytes)) - 2)));
}

/** Keeps a device's buffers for reuse, since making one is a call to the driver and often to the system. */
export class BufferPool {
  /** The longest idle first. */
  private readonly idle = new Set<PooledBuffer>();
  private idleBytes = 0;
  private nextId = 0;

  /** `beforeDestroying` must submit any command that still names an idle buffer. */
  constructor(
    private readonly device: GPUDevice,
    private readonly beforeDestroying: () => void,
  ) {}

  /** The oldest that fits. Work that is done again then gets the same buffers, and so can reuse its bind groups. */
  reuse(bytes: number, usage: number): PooledBuffer | undefined {
    const size = this.sizeFor(bytes);
    let found: PooledBuffer | undefined;
    for (const each of this.idle)
      if (each.buffer.size === size && each.buffer.usage === usage && each.id < (found?.id ?? Infinity)) found = each;
    if (found) this.remove(found);
    return found;
  }

  create(bytes: number, usage: number): PooledBuffer {
    return { id: this.nextId++, buffer: this.device.createBuffer({ size: this.sizeFor(bytes), usage }) };
  }

  release(pooled: PooledBuffer): void {
    this.idle.add(pooled);
    this.idleBytes += pooled.buffer.size;
    for (const oldest of this.idle) {
      if (this.idleBytes <= MOST_IDLE_BYTES) break;
      this.remove(oldest);
      this.beforeDestroying();
      oldest.buffer.destroy();
    }
  }

  private sizeFor(bytes: number): number {
    return Math.min(sizeClassOf(bytes), this.device.limits.maxBufferSize);
  }

  private remove(pooled: PooledBuffer): void {
    this.idle.delete(pooled);
    this.idleBytes -= pooled.buffer.size;
  }
}
