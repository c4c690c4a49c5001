// BioSemi's Status channel. Its lower 16 bits are the trigger inputs, and the rest tell of the amplifier.

import { requireWithin } from "../limits.ts";
import { TIME_TOLERANCE } from "../signal/dropouts.ts";
import type { Annotation, Span } from "../signal/spans.ts";
import { countUpTo } from "../signal/statistics.ts";
import type { EdfHeader, EdfSignal } from "./edf-header.ts";
import { eachRecord } from "./records.ts";

/** A marker wherever the inputs take a new code. */
export async function triggersIn(
  file: Blob,
  header: EdfHeader,
  { offset, samplesPerRecord }: EdfSignal,
  name: string,
  spans: readonly Span[],
): Promise<{ markers: Annotation[]; notes: string[] }> {
  const changes: { sample: number; code: number }[] = [];
  let last = -1;
  await eachRecord(file, header, [0, header.records], (chunk, at, record) => {
    for (let i = 0; i < samplesPerRecord; i++) {
      const code = chunk.getUint16(at + offset + header.sampleBytes * i, true);
      if (code !== last) changes.push({ sample: record * samplesPerRecord + i, code });
      last = code;
    }
    requireWithin("annotations", changes.length / 2, name);
  });
  let stored = 0;
  const starts = spans.map(({ duration }) => {
    stored += duration;
    return stored - duration;
  });
  const onsetOf = (sample: number): number => {
    const seconds = (sample * header.recordSeconds) / samplesPerRecord;
    const span = countUpTo(starts, seconds + TIME_TOLERANCE) - 1;
    return spans[span].onset + seconds - starts[span];
  };
  // An input that is not connected stays high, and is no part of any code.
  const stuck = changes.reduce((bits, { code }) => bits & code, 0xffff) & 0xff00;
  // Where the inputs rest high, they return to one code after every trigger, as they otherwise do to zero.
  const restsHigh = changes.length > 2 && changes.every(({ code }, i) => i % 2 === 1 || code === changes[0].code);
  const markers = changes
    .filter(({ code }, i) => i > 0 && code !== stuck && !(restsHigh && i % 2 === 0 && changes[1].code !== stuck))
    .map(({ sample, code }) => ({ onset: onsetOf(sample), duration: null, text: String(code - stuck) }));
  if (markers.length !== 1) return { markers, notes: [] };
  const [{ onset, text }] = markers;
  const note = `The Status channel of ${name} has one trigger, ${text} at ${onset.toFixed(3)} s, which is taken for a start signal and not for a marker.`;
  return { markers: [], notes: [note] };
}
