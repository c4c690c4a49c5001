// One pass over an XDF file, which keeps what is needed to time its streams and to find their samples again.
import { isWithin, requireWithin } from "../../limits.ts";
import { viewOf } from "../binary.ts";
import { SHORTEST_GAP } from "../clock.ts";
import { type Chunk, chunksOf, eachSample, MARK_BYTES, type Stream, streamIn, TAGS, valuesAt } from "./chunks.ts";
import type { Points } from "./clocks.ts";

const STAMP_EVERY = 16;
const PLACE_EVERY_BYTES = 2 ** 18;
const NAMES_MARKERS = /mark|event|trig|stim/i;
/** An irregular stream of several numbers that is longer than this is a sensor's, unless it is named as markers. */
const MOST_UNNAMED_MARKERS = 20_000;
/** In a regular stream of triggers, a sample after this long a pause is a marker whatever its value. */
const PAUSE = { seconds: 0.5, samples: 2 };

export class Survey {
  samples = 0;
  /** Some samples with their stamps: a sixteenth of them, and those on both sides of each leap. */
  readonly stamps: Points = { x: [], y: [] };
  /** The byte at which to start reading, by sample. */
  readonly places: Points = { x: [], y: [] };
  readonly offsets: Points = { x: [], y: [] };
  readonly markers = { stamps: [] as number[], texts: [] as string[] };
  /** Whether it holds numbers at a stated rate, and so could be the EEG. */
  readonly isRegular: boolean;
  readonly isNamedMarkers: boolean;
  private stamp = 0;
  private text = "";

  constructor(
    readonly id: number,
    readonly stream: Stream,
  ) {
    this.isRegular = stream.numbers !== undefined && stream.rate > 0 && stream.rate < Infinity;
    this.isNamedMarkers = NAMES_MARKERS.test(stream.type || stream.name);
  }

  get holdsMarkers(): boolean {
    const { numbers, channels } = this.stream;
    if (this.isNamedMarkers || !numbers) return true;
    return !this.isRegular && (channels.length === 1 || this.samples <= MOST_UNNAMED_MARKERS);
  }

  /** False if the chunk is damaged. */
  addSamples(chunk: Chunk): boolean {
    const { stream, places } = this;
    const period = stream.rate > 0 ? 1 / stream.rate : 0;
    if (!(chunk.at - places.y[places.y.length - 1] < PLACE_EVERY_BYTES)) {
      places.x.push(this.samples);
      places.y.push(chunk.at);
    }
    return eachSample(chunk, stream, (given, view, at) => {
      const stamp = Number.isFinite(given) ? given : this.stamp + period;
      const step = this.samples > 0 ? stamp - this.stamp : 0;
      const leaps = this.isRegular && Math.abs(step - period) > SHORTEST_GAP;
      if (leaps) this.keepStamp();
      this.stamp = stamp;
      this.samples++;
      if (leaps || (this.isRegular && this.samples % STAMP_EVERY === 1)) this.keepStamp();
      if (this.holdsMarkers && isWithin("annotations", this.markers.texts.length))
        this.addMarker(valuesAt(view, at, stream), step > Math.max(PAUSE.seconds, PAUSE.samples * period));
    });
  }

  /** Keeps the latest sample's. */
  keepStamp(): void {
    const { x, y } = this.stamps;
    if (this.samples === 0 || x.at(-1) === this.samples - 1) return;
    x.push(this.samples - 1);
    y.push(this.stamp);
  }

  /** A stream that states a rate may still send only its events, or may send zeros or blanks between them. */
  private addMarker(values: readonly string[], isAfterPause: boolean): void {
    const text = values.filter(Boolean).join(", ");
    const isNews = text !== this.text && values.some((value) => value !== "0");
    this.text = text;
    if (this.isRegular ? !isNews && !isAfterPause : this.stream.rate > 0 && text === "") return;
    this.markers.stamps.push(this.stamp);
    this.markers.texts.push(text);
  }
}

export interface Surveyed {
  readonly streams: readonly Survey[];
  /** The bytes that were skipped before the last sound chunk, and where that ends. */
  readonly damaged: number;
  readonly end: number;
}

export async function survey(
  file: Blob,
  name: string,
  onProgress?: (fraction: number) => Promise<void>,
): Promise<Surveyed> {
  const streams = new Map<number, Survey>();
  let [end, damaged, markers] = [MARK_BYTES, 0, 0];
  for await (const chunks of chunksOf(file)) {
    await onProgress?.(end / file.size);
    for (const chunk of chunks) {
      const { tag, stream: id, content } = chunk;
      const known = streams.get(id);
      if (tag === TAGS.streamHeader && !known) {
        requireWithin("streams", streams.size + 1, name);
        streams.set(id, new Survey(id, streamIn(chunk, name)));
      }
      if (known && tag === TAGS.clockOffset && content.length >= 16) {
        const [time, offset] = [0, 8].map((at) => viewOf(content).getFloat64(at, true));
        if (Number.isFinite(time + offset)) {
          known.offsets.x.push(time);
          known.offsets.y.push(offset);
        }
      }
      if (known && tag === TAGS.samples) {
        const before = known.markers.texts.length;
        if (!known.addSamples(chunk)) continue;
        markers += known.markers.texts.length - before;
        requireWithin("annotations", markers, name);
      }
      damaged += chunk.at - end;
      end = chunk.end;
    }
  }
  for (const each of streams.values()) each.keepStamp();
  return { streams: [...streams.values()], damaged, end };
}
