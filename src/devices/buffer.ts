import { bridgeOf, bridger } from "../signal/dropouts.ts";
import type { HeadsetListener } from "./headset.ts";

/** Samples that follow each other without a gap. */
export interface Piece {
  /** How many samples came before. */
  readonly first: number;
  /** Seconds that are missing before it. */
  readonly gap: number;
  readonly values: readonly Float32Array[];
}

/** A loss up to this long is bridged by a straight line: a gap would cost the whole window around it. */
const LONGEST_BRIDGE_SECONDS = 0.25;

/** Collects a stream: the latest samples to look at, and those that are not yet saved. */
export class StreamBuffer implements Pick<HeadsetListener, "onSamples"> {
  samples = 0;
  bridged = 0;
  /** Samples that were lost, bridged or not. */
  lost = 0;
  /** Samples since the last gap that `latest` does not bridge. */
  unbroken = 0;
  private readonly rings: Float32Array[];
  /** `samples` at the last gap of any kind. */
  private lastGap = 0;
  private readonly bridges: ReturnType<typeof bridger>;
  private unsaved: { first: number; gap: number; values: number[][] }[] = [];

  constructor(
    channels: number,
    private readonly rate: number,
    private readonly capacity: number,
    /** For windows this long, `latest` bridges the gaps that a file's reader would. They are saved as gaps. */
    windowSeconds = 0,
  ) {
    this.bridges = bridger(windowSeconds);
    this.rings = Array.from({ length: channels }, () => new Float32Array(capacity));
  }

  onSamples(values: readonly Float32Array[], missing: number): void {
    const lost = this.samples > 0 ? missing : 0;
    const isGap = lost > LONGEST_BRIDGE_SECONDS * this.rate;
    if (isGap) {
      if (this.bridges((this.samples - this.lastGap) / this.rate, lost / this.rate))
        this.show(this.latest(lost + 2).map((before, c) => bridgeOf(before, values[c][0], lost)));
      else this.unbroken = 0;
      this.lastGap = this.samples;
    }
    if (isGap || this.unsaved.length === 0)
      this.unsaved.push({ first: this.samples, gap: isGap ? lost / this.rate : 0, values: this.rings.map(() => []) });
    this.lost += lost;
    if (lost > 0 && !isGap) {
      this.bridged += lost;
      this.add(
        this.latest(1).map(([from], c) =>
          new Float32Array(lost).map((_, i) => from + ((values[c][0] - from) * (i + 1)) / (lost + 1)),
        ),
      );
    }
    this.add(values);
  }

  /** Samples since the first, whether they came or not. */
  get due(): number {
    return this.samples + this.lost - this.bridged;
  }

  /** How many samples `latest` can give. */
  get available(): number {
    return Math.min(this.capacity, this.unbroken);
  }

  /** Up to `count` of the latest samples of each channel, back to the last gap. */
  latest(count: number): Float32Array[] {
    const length = Math.min(Math.round(count), this.available);
    const first = (this.unbroken - length) % this.capacity;
    return this.rings.map((ring) => {
      const row = new Float32Array(length);
      const untilEnd = ring.subarray(first, first + length);
      row.set(untilEnd);
      row.set(ring.subarray(0, length - untilEnd.length), untilEnd.length);
      return row;
    });
  }

  /** What has come since this was last called. */
  drain(): Piece[] {
    return this.unsaved.splice(0).map((piece) => ({
      ...piece,
      values: piece.values.map((row) => Float32Array.from(row)),
    }));
  }

  private show(values: readonly Float32Array[]): void {
    values.forEach((row, c) => {
      for (let i = 0; i < row.length; i++) this.rings[c][(this.unbroken + i) % this.capacity] = row[i];
    });
    this.unbroken += values[0].length;
  }

  private add(values: readonly Float32Array[]): void {
    const piece = this.unsaved[this.unsaved.length - 1];
    for (const [c, row] of values.entries()) for (const value of row) piece.values[c].push(value);
    this.show(values);
    this.samples += values[0].length;
  }
}
