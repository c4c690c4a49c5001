// From samples as they come to a model's windows, a hop apart. Where they fall depends on the count of samples alone.
import { StreamBuffer } from "../../devices/buffer.ts";
import type { ModelInfo } from "../../model/model.ts";
import { failingChannels } from "../../signal/bad-channels.ts";
import type { Recording } from "../../signal/recording.ts";
import { sum } from "../../signal/statistics.ts";
import { type Window, windowCutter } from "../../signal/windows.ts";
import { withoutAbsent } from "../windows/absence.ts";
import { type Montage, montageOf } from "../windows/window-set.ts";

export interface LiveWindow {
  readonly window: Window;
  /** The same stretch of every channel, as it came. */
  readonly raw: readonly Float32Array[];
}

/** Periods of the lowest passed frequency that are filtered before a window, and after it. */
const PERIODS = { before: 3, after: 1 };
/** The future is taken to hold the mean of this much of the end, which is whole cycles of either mains. */
const HELD_SECONDS = 0.1;
/** Faults and absence are judged among the windows of this many lengths. */
const JUDGED_LENGTHS = 8;
const NO_DATA = new Float32Array(0);

export class LiveWindows {
  private readonly buffer: StreamBuffer;
  private readonly montage: Montage;
  private readonly cut: ReturnType<typeof windowCutter>;
  private readonly rate: number;
  /** In samples. */
  readonly length: number;
  private readonly margin: number;
  /** The sample at which the present unbroken stretch began, and how many windows have been cut from it. */
  private origin = 0;
  private count = 0;
  /** Without their samples. */
  private recent: Window[] = [];

  constructor(
    private readonly source: Recording,
    private readonly info: ModelInfo,
    private readonly hop: number,
  ) {
    const { windowSeconds, band } = info.windowing;
    this.rate = source.signals[0].rate;
    this.length = Math.round(windowSeconds * this.rate);
    this.margin = Math.round((PERIODS.before * this.rate) / band[0]);
    // A bridged dropout may carry the stream a window's length past the end of one.
    this.buffer = new StreamBuffer(source.signals.length, this.rate, this.margin + 2 * this.length, windowSeconds);
    this.montage = montageOf(source, info);
    this.cut = windowCutter(source, this.montage.indices, info.windowing);
  }

  /** The labels of the signals that the model reads. */
  get channels(): string[] {
    return this.montage.indices.map((index) => this.source.signals[index].label);
  }

  /** Yields the windows that these samples complete. `lost` samples never came just before them. */
  async *push(values: readonly Float32Array[], lost: number): AsyncGenerator<LiveWindow> {
    const { buffer } = this;
    for (let from = 0; from < values[0].length; ) {
      const missing = from === 0 ? lost : 0;
      const to = Math.min(values[0].length, from + (missing > 0 ? 1 : this.nextEnd - buffer.due));
      buffer.onSamples(
        values.map((row) => row.subarray(from, to)),
        missing,
      );
      buffer.drain();
      from = to;
      if (buffer.due - buffer.unbroken !== this.origin) [this.origin, this.count] = [buffer.due - buffer.unbroken, 0];
      for (; this.nextEnd <= buffer.due; this.count++) yield await this.windowEndingAt(this.nextEnd);
    }
  }

  private get nextEnd(): number {
    return this.origin + Math.round(this.count * this.hop * this.rate) + this.length;
  }

  private async windowEndingAt(end: number): Promise<LiveWindow> {
    const { rate, length, info, montage } = this;
    const late = this.buffer.due - end;
    const rows = this.buffer.latest(this.margin + length + late).map((row) => row.subarray(0, row.length - late));
    const known = rows[0].length;
    const samples = known + Math.round((PERIODS.after * rate) / info.windowing.band[0]);
    const held = Math.ceil(HELD_SECONDS * rate);
    const read: Recording["read"] = async (ranges) =>
      ranges.map(({ signal, from, count, into = new Float64Array(count) }) => {
        into.set(rows[signal].subarray(from, from + count));
        return into.fill(sum(rows[signal].subarray(-held)) / held, known - from);
      });
    const pooled = { ...montage.pool(await this.cut(read, samples, known - length)), onset: (end - length) / rate };
    return { window: await this.judged(pooled), raw: rows.map((row) => row.subarray(-length)) };
  }

  /** The rules for a stored recording, with the latest windows in place of all of them. */
  private async judged(window: Window): Promise<Window> {
    const { info, montage, source } = this;
    const since = window.onset - JUDGED_LENGTHS * info.windowing.windowSeconds;
    this.recent = [...this.recent.filter(({ onset }) => onset > since), { ...window, data: NO_DATA }];
    if (!info.windowing.mostChannels) return montage.repair(window, failingChannels(this.recent, info.channels.length));
    const { windows } = await withoutAbsent(source, montage.indices, this.recent, info);
    return { ...windows[windows.length - 1], data: window.data };
  }
}
