import { bridgedGaps, bridgeOf, MOST_CREDIT_SECONDS } from "./dropouts.ts";
import { gapsOf, type Recording, type SampleRange } from "./recording.ts";
import type { Span } from "./spans.ts";

/** The recording as windows of this length see it, with samples in its short gaps. */
export function bridged(recording: Recording, windowSeconds: number): Recording {
  const gaps = gapsOf(recording);
  const closed = new Set(bridgedGaps(gaps, windowSeconds));
  if (closed.size === 0) return recording;
  const spans: Span[] = [];
  /** For each bridge, the seconds that are stored before it, and those of all the bridges up to its end. */
  const bridges: { stored: number; added: number }[] = [];
  let [stored, added] = [0, 0];
  for (const [index, span] of recording.spans.entries()) {
    const gap = gaps[index - 1];
    const { onset } = (closed.has(gap) && spans.pop()) || span;
    spans.push({ onset, duration: span.onset + span.duration - onset });
    if (closed.has(gap)) {
      added += gap.to - gap.from;
      bridges.push({ stored, added });
    }
    stored += span.duration;
  }

  const readOne = async ({ signal, from, count, into }: SampleRange): Promise<Float64Array> => {
    const { rate, samples } = recording.signals[signal];
    const storedAt = (bridge: number): number => Math.round(bridges[bridge].stored * rate);
    const addedBy = (bridge: number): number => Math.round((bridges[bridge]?.added ?? 0) * rate);
    const passed = bridges.findLastIndex((_, bridge) => storedAt(bridge) + addedBy(bridge) <= from);
    // The range may begin within a bridge, which needs what came before it.
    const first = Math.max(0, from - addedBy(passed) - Math.ceil(MOST_CREDIT_SECONDS * rate) - 2);
    const end = Math.min(samples, from - addedBy(passed) + count + 1);
    const [raw] = await recording.read([{ signal, from: first, count: end - first }]);
    const values = into ?? new Float64Array(count);
    let [read, written] = [first, first + addedBy(passed) - from];
    const write = (part: Float32Array | Float64Array): void => {
      if (written < count) values.set(part.subarray(Math.max(0, -written), count - written), Math.max(0, written));
      written += part.length;
    };
    for (let bridge = passed + 1; bridge < bridges.length && storedAt(bridge) < end; bridge++) {
      write(raw.subarray(read - first, storedAt(bridge) - first));
      read = storedAt(bridge);
      write(bridgeOf(raw.subarray(0, read - first), raw[read - first], addedBy(bridge) - addedBy(bridge - 1)));
    }
    write(raw.subarray(read - first));
    return values;
  };
  return {
    ...recording,
    spans,
    signals: recording.signals.map((signal) => ({
      ...signal,
      samples: signal.samples + Math.round(added * signal.rate),
    })),
    async read(ranges) {
      const values: Float64Array[] = [];
      for (const range of ranges) values.push(await readOne(range));
      return values;
    },
  };
}
