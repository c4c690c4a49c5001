// Writes EDF+C. Most readers ignore the record onsets of EDF+D, so a gap is filled and annotated instead.
import { SpindleError } from "../errors.ts";
import { endOf, gapsOf, type Recording, type SampleRange, type Signal } from "../signal/recording.ts";
import type { Annotation } from "../signal/spans.ts";
import { sum } from "../signal/statistics.ts";

const DIGITAL_LIMIT = 32767;
const VALUES_AT_ONCE = 2 ** 20;
const MOST_SECONDS = 7 * 86400;
const FILLING = "BAD_gap";
const MONTHS = "JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC".split(" ");

const field = (value: string | number, width: number): string =>
  String(value)
    .replace(/[µμ]/g, "u")
    .replace(/[^ -~]/g, "?")
    .padEnd(width)
    .slice(0, width);
const seconds = (value: number): string => String(Number(value.toFixed(6)));

/** The nearest number outside `value`, on the side of `sign`, that fits the header's eight characters. */
function bound(value: number, sign: 1 | -1): number {
  const digits = Math.max(0, 6 - Math.max(1, Math.ceil(Math.log10(Math.abs(value) + 2))));
  return (sign * (Math.floor(sign * value * 10 ** digits) + 1)) / 10 ** digits;
}

/** The physical values at the ends of a signal's digital range, and the steps between them. */
interface Scale {
  readonly low: number;
  readonly high: number;
  readonly steps: number;
}

const lowestDigital = ({ steps }: Scale): number => -Math.ceil(steps / 2);

/** A signal that came from 16 bits keeps its scale, and so its every value. `least` and `most` are its extremes. */
function scaleOf({ range, step }: Signal, least: number, most: number): Scale {
  if (range && step) {
    const [low, high] = range.map((end) => Number(end.toPrecision(10)));
    const steps = Math.round((high - low) / step);
    const fitsHeader = [low, high].every((end) => /^[-\d.]{1,8}$/.test(String(end)));
    if (fitsHeader && steps < 2 ** 16 && least > low - step / 2 && most < high + step / 2) return { low, high, steps };
  }
  return { low: bound(least, -1), high: bound(most, 1), steps: 2 * DIGITAL_LIMIT };
}

function annotationLists(annotations: readonly Annotation[], records: number, recordSeconds: number): Uint8Array[] {
  const lists = Array.from({ length: records }, (_, record) => `+${record * recordSeconds}\x14\x14\0`);
  // Dealt out evenly, so that no record needs much more room than another.
  annotations.forEach(({ onset, duration, text }, index) => {
    const timing = `${onset < 0 ? "" : "+"}${seconds(onset)}${duration === null ? "" : `\x15${seconds(duration)}`}`;
    lists[Math.floor((index * records) / annotations.length)] += `${timing}\x14${text.replace(/\p{Cc}/gu, " ")}\x14\0`;
  });
  return lists.map((list) => new TextEncoder().encode(list));
}

function headerOf(
  { signals, start }: Recording,
  scales: readonly Scale[],
  records: number,
  recordSeconds: number,
  noteSamples: number,
): string {
  const date = start === undefined ? undefined : new Date(start);
  const two = (...parts: number[]): string => parts.map((part) => String(part % 100).padStart(2, "0")).join(".");
  const column = (
    width: number,
    value: (signal: Signal, index: number) => string | number,
    last: string | number,
  ): string => [...signals.map(value), last].map((each) => field(each, width)).join("");
  return [
    field(0, 8) + field("X X X X", 80),
    field(
      `Startdate ${date ? `${two(date.getDate())}-${MONTHS[date.getMonth()]}-${date.getFullYear()}` : "X"} X X Spindle`,
      80,
    ),
    date
      ? two(date.getDate(), date.getMonth() + 1, date.getFullYear()) +
        two(date.getHours(), date.getMinutes(), date.getSeconds())
      : "01.01.8500.00.00",
    field(256 * (signals.length + 2), 8) + field("EDF+C", 44) + field(records, 8),
    field(signals.length > 0 ? recordSeconds : 0, 8) + field(signals.length + 1, 4),
    column(16, ({ label }) => label, "EDF Annotations") + column(80, () => "", "") + column(8, ({ unit }) => unit, ""),
    column(8, (_, i) => scales[i].low, -1) + column(8, (_, i) => scales[i].high, 1),
    column(8, (_, i) => lowestDigital(scales[i]), -32768),
    column(8, (_, i) => lowestDigital(scales[i]) + scales[i].steps, DIGITAL_LIMIT) + column(80, () => "", ""),
    column(8, ({ rate }) => Math.round(rate * recordSeconds), noteSamples) + column(32, () => "", ""),
  ].join("");
}

/** One signal from the sample `from` of the gap-filled timeline. Where there is no data, it is NaN. */
async function readFilled(recording: Recording, signal: number, from: number, count: number): Promise<Float64Array> {
  const { rate } = recording.signals[signal];
  const values = new Float64Array(count).fill(Number.NaN);
  let stored = 0;
  for (const { onset, duration } of recording.spans) {
    const start = Math.round(onset * rate);
    const length = Math.round(duration * rate);
    const first = Math.max(from, start);
    const end = Math.min(from + count, start + length);
    if (first < end)
      values.set(
        (await recording.read([{ signal, from: stored + first - start, count: end - first }]))[0],
        first - from,
      );
    stored += length;
  }
  return values;
}

/** With no signals, this is a file of annotations alone. Finer samples are rounded to 16 bits of their own range. */
export async function writeEdf(recording: Recording, onProgress?: (fraction: number) => Promise<void>): Promise<Blob> {
  const { signals, spans, name } = recording;
  const end = endOf(recording);
  if (signals.length > 0 && end > MOST_SECONDS)
    throw new SpindleError(`${name} spans over a week with its gaps, which is too long to export.`);
  const fits = (length: number): boolean =>
    signals.every(({ rate }) => Math.abs(rate * length - Math.round(rate * length)) < 1e-6);
  const recordSeconds = [1, 2, 4, 5, 10, 20, 30].find(fits) ?? 100;
  const records = signals.length > 0 ? Math.ceil(end / recordSeconds - 1e-9) : 1;
  const missing =
    signals.length > 0
      ? [{ from: 0, to: spans[0].onset }, ...gapsOf(recording), { from: end, to: records * recordSeconds }]
      : [];
  const filled = missing
    .filter(({ from, to }) => to - from > 1e-6)
    .map(({ from, to }) => ({ onset: from, duration: to - from, text: FILLING }));
  const notes = annotationLists(
    [...recording.annotations, ...filled].sort((a, b) => a.onset - b.onset),
    records,
    recordSeconds,
  );
  const noteSamples = Math.ceil(notes.reduce((most, note) => Math.max(most, note.length), 0) / 2);

  const scales: Scale[] = [];
  for (const [signal, { samples }] of signals.entries()) {
    let low = Infinity;
    let high = -Infinity;
    for (let from = 0; from < samples; from += VALUES_AT_ONCE) {
      const [values] = await recording.read([{ signal, from, count: Math.min(VALUES_AT_ONCE, samples - from) }]);
      for (const value of values) [low, high] = [Math.min(low, value), Math.max(high, value)];
    }
    scales.push(scaleOf(signals[signal], low, high));
  }

  const perRecord = signals.map(({ rate }) => Math.round(rate * recordSeconds));
  const recordSamples = perRecord.reduce((a, b) => a + b, noteSamples);
  const parts: BlobPart[] = [headerOf(recording, scales, records, recordSeconds, noteSamples)];
  for (let first = 0, step = Math.ceil(VALUES_AT_ONCE / recordSamples); first < records; first += step) {
    await onProgress?.(first / records);
    const count = Math.min(step, records - first);
    const digital = new Int16Array(count * recordSamples);
    let offset = 0;
    for (const [signal, length] of perRecord.entries()) {
      const { low, high, steps } = scales[signal];
      const lowest = lowestDigital(scales[signal]);
      (await readFilled(recording, signal, first * length, count * length)).forEach((value, i) => {
        digital[Math.floor(i / length) * recordSamples + offset + (i % length)] = Math.round(
          lowest + (steps * (value - low)) / (high - low),
        );
      });
      offset += length;
    }
    for (let i = 0; i < count; i++)
      new Uint8Array(digital.buffer).set(notes[first + i], 2 * (i * recordSamples + offset));
    parts.push(new Blob([digital]));
  }
  return new Blob(parts, { type: "application/octet-stream" });
}

/** A recording that `writeEdf` wrote, with gaps again where they were filled. */
export function withoutFilling(recording: Recording): Recording {
  const filled = recording.annotations.filter(({ text }) => text === FILLING).sort((a, b) => a.onset - b.onset);
  // Annotations give times in rounded decimals.
  const fastest = Math.max(...recording.signals.map(({ rate }) => rate));
  const inSamples = (length: number): number => Math.round(length * fastest) / fastest;
  const spans = [0, ...filled.map(({ onset, duration }) => onset + (duration ?? 0))]
    .map((onset, index) => ({ onset, duration: inSamples((filled[index]?.onset ?? endOf(recording)) - onset) }))
    .filter(({ duration }) => duration > 0);
  // Another program may have cut the file since.
  if (recording.spans.length > 1 || spans.length === 0 || endOf({ spans }) > endOf(recording) + 1) return recording;
  const piecesOf = ({ rate, samples }: Signal): { from: number; count: number }[] =>
    spans.map(({ onset, duration }) => {
      const from = Math.round(onset * rate);
      return { from, count: Math.min(Math.round(duration * rate), samples - from) };
    });
  const pieces = recording.signals.map(piecesOf);
  const readRange = async ({ signal, from, count }: SampleRange): Promise<Float64Array> => {
    const values = new Float64Array(count);
    let stored = 0;
    for (const piece of pieces[signal]) {
      const first = Math.max(from, stored);
      const length = Math.min(from + count, stored + piece.count) - first;
      if (length > 0) {
        const [part] = await recording.read([{ signal, from: piece.from + first - stored, count: length }]);
        values.set(part, first - from);
      }
      stored += piece.count;
    }
    return values;
  };
  return {
    ...recording,
    spans,
    annotations: recording.annotations.filter(({ text }) => text !== FILLING),
    signals: recording.signals.map((signal, i) => ({ ...signal, samples: sum(pieces[i].map(({ count }) => count)) })),
    read: (ranges) => Promise.all(ranges.map(readRange)),
  };
}
