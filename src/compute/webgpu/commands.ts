import { BufferUsage } from "./flags.ts";

/** 8 MB, which holds the batch of any shipped network several times over. */
const UPLOAD_WORDS = 2 ** 21;

/** Words from the upload to a buffer. */
interface Copy {
  readonly from: number;
  readonly target: GPUBuffer;
  readonly to: number;
  words: number;
}

/**
 * The commands of the next submit. All that is written before it travels as one upload, and is copied into place on
 * the device: each `writeBuffer` is a message to the browser's GPU process, and a staging allocation there.
 */
export class Commands {
  private readonly host = new Uint32Array(UPLOAD_WORDS);
  private readonly upload: GPUBuffer;
  private filled = 0;
  private pending: GPUCommandEncoder | undefined;
  /** Not yet encoded, since the next write may carry on where it ends. */
  private lastCopy: Copy | undefined;

  constructor(private readonly device: GPUDevice) {
    const usage = BufferUsage.COPY_SRC | BufferUsage.COPY_DST;
    this.upload = device.createBuffer({ size: this.host.byteLength, usage });
  }

  /** What is encoded here follows every write so far. */
  encoder(): GPUCommandEncoder {
    this.pending ??= this.device.createCommandEncoder();
    if (this.lastCopy) {
      const { from, target, to, words } = this.lastCopy;
      this.pending.copyBufferToBuffer(this.upload, 4 * from, target, 4 * to, 4 * words);
      this.lastCopy = undefined;
    }
    return this.pending;
  }

  /** `to` is in words. */
  write(target: GPUBuffer, to: number, data: Float32Array | Uint32Array): void {
    const words = data.length;
    if (this.filled + words > UPLOAD_WORDS) this.submit();
    if (words > UPLOAD_WORDS) {
      this.device.queue.writeBuffer(target, 4 * to, data.buffer, data.byteOffset, data.byteLength);
      return;
    }
    const last = this.lastCopy;
    if (last?.target === target && last.to + last.words === to) last.words += words;
    else {
      this.encoder();
      this.lastCopy = { from: this.filled, target, to, words };
    }
    this.host.set(new Uint32Array(data.buffer, data.byteOffset, words), this.filled);
    this.filled += words;
  }

  submit(): void {
    if (!this.pending) return;
    if (this.filled > 0) this.device.queue.writeBuffer(this.upload, 0, this.host.buffer, 0, 4 * this.filled);
    this.device.queue.submit([this.encoder().finish()]);
    this.pending = undefined;
    this.filled = 0;
  }
}
