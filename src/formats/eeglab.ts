// EEGLAB: a .set file, which is a MAT-file, with its samples inside it or in a .fdt file beside it.
import { type Hints, SpindleError } from "../errors.ts";
import { requireWithin } from "../limits.ts";
import { withEegMarked } from "../signal/electrodes.ts";
import type { Recording } from "../signal/recording.ts";
import { deviation, median } from "../signal/statistics.ts";
import { NUMBER_TYPES, sampleBySample } from "./binary.ts";
import { readBytes, type Siblings } from "./bytes.ts";
import type { Gap } from "./clock.ts";
import { type MatFields, type MatValue, readMat } from "./matlab.ts";
import { timeline } from "./timeline.ts";

/** Trials, and recordings that were joined, are set this far apart, so that no filter or window runs from one into the next. */
const SECONDS_APART = 1;
/** In EEGLAB's own unit, the microvolt, EEG varies by far more than either. */
const LARGEST_SPREAD = { volts: 2e-3, millivolts: 0.5 };
const JUDGED = { channels: 16, samples: 5000 };

const numberIn = (value: MatValue): number => (value?.kind === "numbers" ? value.at(0) : Number.NaN);
const structuresIn = (value: MatValue): Iterable<MatFields> => (value?.kind === "structures" ? value.each() : []);

function textIn(value: MatValue): string {
  if (value?.kind === "cells") return textIn(value.first());
  return value?.kind === "text" ? value.text.trim() : Number.isFinite(numberIn(value)) ? String(numberIn(value)) : "";
}

async function samplesOf(
  data: MatValue,
  channels: number,
  name: string,
  siblings: Siblings,
): Promise<{ samples: number; read: Recording["read"] }> {
  if (data?.kind === "numbers") {
    const read: Recording["read"] = async (ranges) =>
      ranges.map(({ signal, from, count }) =>
        new Float64Array(count).map((_, i) => data.at((from + i) * channels + signal)),
      );
    return { samples: Math.floor(data.length / channels), read };
  }
  // Renaming the two files leaves the old name in the .set.
  const renamed = `${name.replace(/^.*[\\/]|\.[^.]*$/g, "")}.fdt`;
  const stated = textIn(data).replace(/^.*[\\/]/, "");
  if (/\.dat$/i.test(stated))
    throw new SpindleError(`${name} keeps its samples in EEGLAB's old .dat layout; save it again in EEGLAB.`);
  const file = (await siblings(renamed)) ?? (stated ? await siblings(stated) : undefined);
  if (!file)
    throw new SpindleError(`${name} is only an EEGLAB header; give its data file ${stated || renamed} with it.`);
  const samples = Math.floor(file.size / 4 / channels);
  return { samples, read: sampleBySample(file, { numbers: NUMBER_TYPES.float32, little: true, channels, samples }) };
}

/** In samples. */
interface SetEvent {
  readonly row: number;
  readonly length: number;
  readonly text: string;
}

function eventsOf(set: MatFields, name: string): SetEvent[] {
  const events: SetEvent[] = [];
  let count = 0;
  for (const event of structuresIn(set.get("event"))) {
    requireWithin("annotations", ++count, name);
    const row = numberIn(event.get("latency")) - 1;
    if (Number.isFinite(row))
      events.push({ row, length: numberIn(event.get("duration")), text: textIn(event.get("type")) });
  }
  return events;
}

/** Where events are numbers, EEGLAB writes -99. */
const isBoundary = ({ text }: SetEvent): boolean => /^(boundary|-99)$/i.test(text);

/** A boundary lies between two samples, and lasts as long as what was cut out there, if that is known. */
function gapsAt(boundaries: readonly SetEvent[], rate: number): Gap[] {
  const cut = new Map<number, number>();
  for (const { row, length } of boundaries)
    cut.set(Math.ceil(row), (cut.get(Math.ceil(row)) ?? 0) + (length > 0 && length < Infinity ? length / rate : 0));
  return [...cut].map(([row, seconds]) => ({ row, seconds: seconds || SECONDS_APART })).sort((a, b) => a.row - b.row);
}

function channelsOf(set: MatFields, count: number): { label: string; type: string; isBad?: true }[] {
  const locations = structuresIn(set.get("chanlocs"))[Symbol.iterator]();
  return Array.from({ length: count }, (_, index) => {
    const location: MatFields | undefined = locations.next().value;
    return {
      label: textIn(location?.get("labels")) || `ch${index + 1}`,
      type: textIn(location?.get("type")),
      ...(numberIn(location?.get("badchan")) > 0 && { isBad: true }),
    };
  });
}

/** A dataset states no unit, and programs other than EEGLAB may write volts. */
async function unitOf(
  { samples, read }: { samples: number; read: Recording["read"] },
  channels: number,
  name: string,
): Promise<{ unit: string; note?: string }> {
  const count = Math.min(samples, JUDGED.samples);
  const from = (samples - count) >> 1;
  const rows = await read(
    Array.from({ length: Math.min(channels, JUDGED.channels) }, (_, signal) => ({ signal, from, count })),
  );
  const spread = median(rows.map((row) => deviation([...row])).filter((each) => each > 0));
  const varies = `${name} states no unit, and its values vary by only ${spread.toPrecision(2)}`;
  if (spread < LARGEST_SPREAD.volts) return { unit: "V", note: `${varies}, so they are read as volts.` };
  const isSmall = spread < LARGEST_SPREAD.millivolts;
  return { unit: "uV", note: isSmall ? `${varies}; they are read as microvolts, but may be millivolts.` : undefined };
}

export async function openEeglab(file: Blob, name: string, siblings: Siblings, hints: Hints): Promise<Recording> {
  if (String.fromCharCode(...(await readBytes(file, 0, 10))) === "MATLAB 7.3")
    throw new SpindleError(
      `${name} is a MATLAB 7.3 file, which Spindle does not read; save it again from EEGLAB or MATLAB with -v7, or export it as EDF.`,
    );
  requireWithin("wholeFile", file.size, name);
  const variables = readMat(await readBytes(file, 0, file.size), name);
  // Since 2021, EEGLAB saves the fields as variables of their own.
  const [set = variables] = structuresIn(variables.get("EEG"));
  if (!set.get("srate") || !set.get("nbchan"))
    throw new SpindleError(
      `${name} is a MATLAB file but no EEGLAB dataset; save its samples as CSV with writematrix, a column for each channel.`,
    );
  const [rate, channels, points, trials] = ["srate", "nbchan", "pnts", "trials"].map((key) => numberIn(set.get(key)));
  if (!(Number.isInteger(channels) && channels > 0 && rate > 0 && rate < Infinity))
    throw new SpindleError(`${name} is a damaged EEGLAB dataset: it gives no usable nbchan and srate.`);
  requireWithin("signals", channels, name);
  const { samples, read } = await samplesOf(set.get("data"), channels, name, siblings);
  if (samples === 0) throw new SpindleError(`${name} is empty: it holds no whole sample.`);

  const cuts = trials > 1 && Number.isInteger(points) && points > 0 ? Math.ceil(samples / points) : 1;
  requireWithin("annotations", cuts, name);
  const events = eventsOf(set, name);
  const boundaries = cuts > 1 ? [] : gapsAt(events.filter(isBoundary), rate);
  const trialGaps = Array.from({ length: cuts }, (_, trial) => ({ row: trial * points, seconds: SECONDS_APART }));
  const { spans, timeOf } = timeline(samples, rate, cuts > 1 ? trialGaps : boundaries);
  const { unit, note } = hints.unit ? { unit: hints.unit } : await unitOf({ samples, read }, channels, name);
  const signals = channelsOf(set, channels).map((channel) => ({ ...channel, unit, rate, samples }));
  const annotations = events
    .filter((event) => !isBoundary(event))
    .map(({ row, length, text }) => ({ onset: timeOf(row), duration: length >= 0 ? length / rate : null, text }));
  const expected = points * Math.max(1, trials);
  const notes = [
    note,
    samples < expected && `${name} should have ${expected} samples, but is cut off after ${samples}.`,
    cuts > 1 && `${name} is cut into ${cuts} trials, which are set ${SECONDS_APART} s apart.`,
    cuts === 1 &&
      spans.length > 1 &&
      `Each boundary event of ${name} is read as a gap, as long as what was cut out there, or ${SECONDS_APART} s if it does not say.`,
    boundaries[0]?.row <= 0 &&
      `${name} begins with a boundary event; its times count from its first sample that is left.`,
  ].filter((each) => typeof each === "string");
  return { name, format: "EEGLAB", signals: withEegMarked(signals), spans, annotations, notes, read };
}
