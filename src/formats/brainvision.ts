// BrainVision: a .vhdr header that names a .eeg file of samples and a .vmrk file of markers. A V-Amp has .ahdr and .amrk.

import { SpindleError } from "../errors.ts";
import { requireWithin } from "../limits.ts";
import { withEegMarked } from "../signal/electrodes.ts";
import type { Recording } from "../signal/recording.ts";
import { channelByChannel, NUMBER_TYPES, type NumberType, sampleBySample } from "./binary.ts";
import { decodeTextFile, readBytes, type Siblings } from "./bytes.ts";
import type { Gap } from "./clock.ts";
import { timeline } from "./timeline.ts";

type Reader = Recording["read"];

const BINARY_FORMATS = new Map<string, NumberType>([
  ["INT_16", NUMBER_TYPES.int16],
  ["UINT_16", NUMBER_TYPES.uint16],
  ["INT_32", NUMBER_TYPES.int32],
  ["IEEE_FLOAT_32", NUMBER_TYPES.float32],
]);
/** Headers, markers and text samples are read whole. */
const MOST_TEXT_BYTES = 2 ** 26;

async function textOf(file: Blob, name: string): Promise<string> {
  if (file.size > MOST_TEXT_BYTES)
    throw new SpindleError(`${name} has a text part of over 64 MiB; export it in binary.`);
  return decodeTextFile(await readBytes(file, 0, file.size));
}

/** Values by lower-case key. The [Comment] section is free text, and repeats some keys. */
function entriesOf(text: string): Map<string, string> {
  const lines = text
    .split(/^\[Comment\]/im)[0]
    .replace(/^\[Coordinates\][^[]*/im, "")
    .matchAll(/^[ \t]*(\w+)[ \t]*=(.*)$/gm);
  return new Map([...lines].reverse().map(([, key, value]) => [key.toLowerCase(), value.trim()]));
}

/** Commas within a field are written as \1. */
const fieldsOf = (entry = ""): string[] => entry.split(",").map((field) => field.replaceAll("\\1", ",").trim());

function binarySamples(
  data: Blob,
  header: Map<string, string>,
  channels: number,
  byChannel: boolean,
  name: string,
): [number, Reader] {
  const type = header.get("binaryformat")?.toUpperCase() ?? "INT_16";
  const numbers = BINARY_FORMATS.get(type);
  if (!numbers) throw new SpindleError(`${name} has samples of the unknown kind ${type}.`);
  const little = header.get("usebigendianorder")?.toUpperCase() !== "YES";
  // The header's DataPoints is often wrong, so the file's size decides.
  const samples = Math.floor(data.size / numbers.bytes / channels);
  const layout = { numbers, little, channels, samples };
  return [samples, byChannel ? channelByChannel(data, layout) : sampleBySample(data, layout)];
}

function textSamples(text: string, header: Map<string, string>, byChannel: boolean): [number, Reader] {
  const [skipLines, skipColumns] = ["skiplines", "skipcolumns"].map((key) => Number(header.get(key) ?? 0));
  const parse = (line: string): Float64Array =>
    Float64Array.from(line.trim().replaceAll(",", ".").split(/\s+/).slice(skipColumns), Number);
  const table = text
    .split(/\r?\n/)
    .slice(skipLines)
    .filter((line) => line.trim())
    .map(parse);
  const at = (signal: number, t: number): number => (byChannel ? table[signal]?.[t] : table[t][signal]);
  const read: Reader = async (ranges) =>
    ranges.map(({ signal, from, count }) => new Float64Array(count).map((_, i) => at(signal, from + i)));
  return [byChannel ? (table[0]?.length ?? 0) : table.length, read];
}

/** A segment's date is YYYYMMDDhhmmss and microseconds. Zeros stand for none. */
function dateOf(field = ""): number {
  return Date.parse(
    field.replace(/^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)(\d{3})\d*$/, "$1-$2-$3T$4:$5:$6.$7") || "none",
  );
}

/** `headerName` is that of `file`, which may not be the part that was given. */
export async function openBrainVision(
  file: Blob,
  name: string,
  siblings: Siblings,
  headerName: string,
): Promise<Recording> {
  const text = await textOf(file, name);
  const header = entriesOf(text);
  // A V-Amp's own recorder writes one more channel than its header lists.
  const isVAmp = /\.ahdr$/i.test(headerName) || (/^.*V-Amp/i.test(text) && !/\.vhdr$/i.test(headerName));
  const channels = Number(header.get("numberofchannels"));
  const rate = 1e6 / Number(header.get("samplinginterval")?.replace(",", "."));
  if (!(Number.isInteger(channels) && channels > 0 && rate > 0 && rate < Infinity)) {
    throw new SpindleError(`${name} has a damaged header: it gives no usable NumberOfChannels and SamplingInterval.`);
  }
  requireWithin("signals", channels, name);
  if (/FREQ/i.test(header.get("datatype") ?? ""))
    throw new SpindleError(`${name} holds spectra, not raw EEG; export the data before the transform.`);
  // Renaming the three files leaves the old names in the header.
  const stem = name.replace(/^.*[\\/]|\.[^.]*$/g, "");
  const part = async (key: string, extension: string): Promise<Blob | undefined> =>
    (await siblings((header.get(key) ?? "").replace(/^.*[\\/]/, "").replace("$b", stem))) ??
    siblings(`${stem}.${extension}`);
  const data = await part("datafile", "eeg");
  const markerFile = await part("markerfile", isVAmp ? "amrk" : "vmrk");
  if (!data)
    throw new SpindleError(
      `${name} is only a header; give its data file ${header.get("datafile") ?? `${stem}.eeg`} with it.`,
    );

  const byChannel = header.get("dataorientation")?.toUpperCase() === "VECTORIZED";
  const isText = header.get("dataformat")?.toUpperCase() === "ASCII";
  const [samples, read] = isText
    ? textSamples(await textOf(data, name), header, byChannel)
    : binarySamples(data, header, channels + Number(isVAmp), byChannel, name);
  if (samples === 0) throw new SpindleError(`${name} is empty: its data file holds no whole sample.`);
  const described = Array.from({ length: channels }, (_, c) => fieldsOf(header.get(`ch${c + 1}`)));

  const markers = [...entriesOf(markerFile ? await textOf(markerFile, name) : "")]
    .reverse()
    .filter(([key]) => /^mk\d+$/.test(key))
    .map(([, entry]) => {
      const [type, description = "", position, size, , date] = fieldsOf(entry);
      return {
        text: `${type}/${description}`,
        row: Number(position) - 1,
        size: Number(size) || 0,
        date: type === "New Segment" ? dateOf(date) : Number.NaN,
      };
    });
  const segments = markers.filter(({ date }) => date > 0);
  const gaps = segments
    .slice(1)
    .map(
      ({ row, date }, i): Gap => ({ row, seconds: (date - segments[i].date) / 1000 - (row - segments[i].row) / rate }),
    );
  const { spans, timeOf } = timeline(
    samples,
    rate,
    gaps.filter(({ row, seconds }, i) => seconds > 0.01 && row > segments[i].row),
  );
  return {
    name,
    format: "BrainVision",
    spans,
    start: segments[0]?.date,
    notes:
      markerFile || !header.get("markerfile")
        ? []
        : [`${name} came without its marker file, so its markers and pauses are unknown.`],
    signals: withEegMarked(
      described.map(([label, , , unit], c) => ({ label: label || `${c + 1}`, unit: unit || "µV", rate, samples })),
    ),
    annotations: markers
      .filter(({ row }) => row >= -1)
      .map(({ text, row, size }) => ({ onset: timeOf(row), duration: size / rate, text })),
    read: async (ranges) =>
      (await read(ranges)).map((values, i) => {
        const resolution = Number(described[ranges[i].signal][2]) || 1;
        return values.map((value) => value * resolution);
      }),
  };
}
