// EDF, EDF+ and their 24-bit twins BDF and BDF+.

import { SpindleError } from "../errors.ts";
import { requireWithin } from "../limits.ts";
import { withEegMarked } from "../signal/electrodes.ts";
import { isGarbledMicrovolts, type Recording, type Signal } from "../signal/recording.ts";
import type { Annotation, Span } from "../signal/spans.ts";
import { parseAnnotations } from "./edf-annotations.ts";
import { type EdfHeader, type EdfSignal, readEdfHeader } from "./edf-header.ts";
import { type Calibration, calibrationOf, eachRecord, readRecords } from "./records.ts";

/** Record onsets are rounded decimals; a step smaller than this is not a gap. */
const GAP_SECONDS = 1e-3;

const holdsAnnotations = (signal: EdfSignal): boolean => /^[EB]DF Annotations$/i.test(signal.label);

async function readTimeline(
  file: Blob,
  header: EdfHeader,
  name: string,
): Promise<{ annotations: Annotation[]; spans: Span[] }> {
  const { records, recordSeconds, sampleBytes, variant } = header;
  const sources = header.signals.filter(holdsAnnotations);
  const annotations: Annotation[] = [];
  const starts = [{ record: 0, onset: 0 }];
  await eachRecord(file, header, [0, sources.length > 0 ? records : 0], (chunk, at, record) => {
    const lists = sources.map(({ offset, samplesPerRecord }) =>
      parseAnnotations(new Uint8Array(chunk.buffer, chunk.byteOffset + at + offset, sampleBytes * samplesPerRecord)),
    );
    for (const list of lists) for (const annotation of list.annotations) annotations.push(annotation);
    requireWithin("annotations", annotations.length, name);
    const { onset } = lists[0];
    if (onset === undefined) return;
    const current = starts[starts.length - 1];
    const expected = current.onset + (record - current.record) * recordSeconds;
    if (record === 0) current.onset = onset;
    else if (variant === "+D" && onset - expected > GAP_SECONDS) starts.push({ record, onset });
  });
  const spans = starts.map(({ record, onset }, index) => ({
    onset,
    duration: ((starts[index + 1]?.record ?? records) - record) * recordSeconds,
  }));
  return { annotations, spans };
}

/** Fills `target` with the physical values of the samples that start at the byte `at`. */
function decodeInto(
  target: Float64Array,
  bytes: DataView,
  at: number,
  sampleBytes: number,
  calibration: Calibration,
): void {
  const [base, zero, gain] = calibration;
  const count = target.length;
  if (sampleBytes === 2)
    for (let i = 0; i < count; i++) target[i] = base + (bytes.getInt16(at + 2 * i, true) - zero) * gain;
  else
    for (let i = 0; i < count; i++)
      target[i] = base + (((bytes.getInt16(at + 3 * i + 1, true) << 8) | bytes.getUint8(at + 3 * i)) - zero) * gain;
}

export async function openEdf(file: Blob, name: string): Promise<Recording> {
  const header = await readEdfHeader(file, name);
  const sampled = header.signals.filter((signal) => !holdsAnnotations(signal) && signal.samplesPerRecord > 0);
  if (sampled.length > 0 && header.recordSeconds === 0) {
    throw new SpindleError(`${name} has a damaged header: its records last 0 s, so its sampling rate is unknown.`);
  }
  const signals = sampled.map((signal): Omit<Signal, "eeg"> => {
    const { label, unit, samplesPerRecord, digitalMin, digitalMax } = signal;
    const [base, zero, gain] = calibrationOf(signal);
    const [low, high] = Float64Array.of(digitalMin, digitalMax)
      .map((digital) => base + (digital - zero) * gain)
      .sort();
    const rate = Number((samplesPerRecord / header.recordSeconds).toPrecision(12));
    return {
      label,
      unit,
      rate,
      samples: samplesPerRecord * header.records,
      range: [low, high],
      step: Math.abs(gain),
    };
  });
  const numbers = { bytes: header.sampleBytes };
  const stored = sampled.map((signal) => ({ ...signal, numbers, calibration: calibrationOf(signal) }));
  const garbled = signals.find(({ unit }) => isGarbledMicrovolts(unit));
  const { annotations, spans } = await readTimeline(file, header, name);
  const status = header.sampleBytes === 3 ? sampled.find(({ label }) => /^status$/i.test(label)) : undefined;
  const triggers = status && (await (await import("./triggers.ts")).triggersIn(file, header, status, name, spans));
  return {
    name,
    format: (header.sampleBytes === 2 ? "EDF" : "BDF") + header.variant,
    start: header.start,
    timeOfDay: header.timeOfDay,
    notes: [
      ...(garbled ? [`${name} gives the unit "${garbled.unit}", which is taken for microvolts.`] : []),
      ...(triggers?.notes ?? []),
    ],
    signals: withEegMarked(signals),
    annotations: annotations.concat(triggers?.markers ?? []),
    spans,
    read: (ranges) =>
      readRecords(file, header, stored, ranges, (target, chunk, at, { calibration }) =>
        decodeInto(target, chunk, at, header.sampleBytes, calibration),
      ),
  };
}
