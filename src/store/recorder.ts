// A live recording. Each append is one transaction, so whatever stops it leaves a whole, shorter recording.
import type { Piece } from "../devices/buffer.ts";
import type { Recording } from "../signal/recording.ts";
import type { Annotation, LabelSpan, Span } from "../signal/spans.ts";
import { newId } from "./database.ts";
import { holdLock } from "./locks.ts";
import { descriptionOf, descriptionsIn } from "./recordings.ts";
import { freeName, inProfile, type ProfileHandle, type Records } from "./records.ts";
import { chunkKey, type Description } from "./samples.ts";

/** Short, because the last chunk is written again with every append. */
const CHUNK = 2 ** 12;

async function appendSamples(
  records: Records,
  id: string,
  signal: number,
  first: number,
  values: Float32Array,
): Promise<void> {
  for (let done = 0; done < values.length; ) {
    const key = chunkKey(id, signal, Math.floor((first + done) / CHUNK));
    const offset = (first + done) % CHUNK;
    const samples = new Float32Array(Math.min(CHUNK, offset + values.length - done));
    samples.set((offset > 0 && (await records.get<Float32Array>(key))) || []);
    samples.set(values.subarray(done, done + samples.length - offset), offset);
    await records.put(key, samples);
    done += samples.length - offset;
  }
}

function extended(spans: readonly Span[], gap: number, seconds: number): Span[] {
  const { onset, duration } = spans[spans.length - 1];
  return gap > 0 && duration > 0
    ? [...spans, { onset: onset + duration + gap, duration: seconds }]
    : spans.with(-1, { onset, duration: duration + seconds });
}

const retimed = <T extends Span | Annotation>(spans: readonly T[], factor: number): T[] =>
  spans.map((span) => ({ ...span, onset: span.onset * factor, duration: span.duration && span.duration * factor }));

interface Additions {
  readonly annotations?: readonly Annotation[];
  readonly labels?: readonly LabelSpan[];
  readonly rate?: number;
}

export class Recorder {
  private constructor(
    private readonly handle: ProfileHandle,
    readonly id: string,
    private readonly statedRate: number,
    /** Lets the recording count as ended, or as cut off. */
    readonly release: () => void,
  ) {}

  /** With a `label`, all that is recorded belongs to that class. */
  static async start(
    handle: ProfileHandle,
    source: Pick<Recording, "name" | "format" | "signals" | "aliases">,
    label?: string,
  ): Promise<Recorder> {
    const id = newId();
    const release = await holdLock(id);
    try {
      await inProfile(handle, "readwrite", async (records) => {
        const name = freeName(
          source.name,
          (await descriptionsIn(records)).map((other) => other.name),
        );
        const now = Date.now();
        const description: Description = {
          ...source,
          id,
          name,
          annotations: [],
          spans: [{ onset: 0, duration: 0 }],
          start: now,
          added: now,
          chunk: CHUNK,
          live: true,
        };
        await records.put(["recording", id], description);
        if (label !== undefined)
          await records.put(["labels", id], [{ onset: 0, duration: Infinity, label }] satisfies LabelSpan[]);
      });
    } catch (error) {
      release();
      throw error;
    }
    return new Recorder(handle, id, source.signals[0].rate, release);
  }

  /**
   * Pieces that are stored already are skipped, so an append can be tried again. All that is given is timed by the stated
   * rate. What is stored goes by the `rate` of the clock, so that a night ends when the clock says.
   */
  append(pieces: readonly Piece[], additions: Additions = {}): Promise<void> {
    const { annotations = [], labels = [], rate = this.statedRate } = additions;
    return inProfile(this.handle, "readwrite", async (records) => {
      const description = await descriptionOf(records, this.id);
      let [{ samples, rate: earlierRate }] = description.signals;
      const joined = <T extends Span | Annotation>(earlier: readonly T[], added: readonly T[]): T[] => [
        ...retimed(earlier, earlierRate / rate),
        ...retimed(added, this.statedRate / rate),
      ];
      if (labels.length > 0 || rate !== earlierRate) {
        const key = ["labels", this.id];
        await records.put(key, joined((await records.get<LabelSpan[]>(key)) ?? [], labels));
      }
      let spans = retimed(description.spans, earlierRate / rate);
      for (const { first, gap, values } of pieces) {
        if (first < samples) continue;
        await Promise.all(values.map((row, signal) => appendSamples(records, this.id, signal, first, row)));
        spans = extended(spans, gap * (this.statedRate / rate), values[0].length / rate);
        samples += values[0].length;
      }
      await records.put(["recording", this.id], {
        ...description,
        spans,
        annotations: joined(description.annotations, annotations),
        signals: description.signals.map((signal) => ({ ...signal, samples, rate })),
      });
    });
  }

  stop(notes: readonly string[]): Promise<void> {
    return inProfile(this.handle, "readwrite", async (records) =>
      records.put(["recording", this.id], { ...(await descriptionOf(records, this.id)), notes, live: false }),
    ).finally(this.release);
  }
}
