// An XDF file's EEG stream as a recording, with its marker streams as annotations.
import { type Hints, SpindleError } from "../../errors.ts";
import { withEegMarked } from "../../signal/electrodes.ts";
import type { Recording } from "../../signal/recording.ts";
import type { Annotation } from "../../signal/spans.ts";
import { countUpTo } from "../../signal/statistics.ts";
import { chunksOf, eachSample, TAGS } from "./chunks.ts";
import { byRecorder } from "./clocks.ts";
import { type Survey, survey } from "./survey.ts";
import { type Timing, timingOf } from "./timing.ts";

const isTypedEeg = ({ stream }: Survey): boolean => /eeg|exg/i.test(stream.type);

function chosenStream(streams: readonly Survey[], name: string, wanted: string | undefined): Survey {
  const regular = streams.filter(
    ({ isRegular, isNamedMarkers, samples }) => isRegular && !isNamedMarkers && samples > 0,
  );
  // Two headsets of one kind give their streams the same name.
  const titleOf = ({ id, stream }: Survey): string =>
    regular.some((other) => other.id !== id && other.stream.name === stream.name)
      ? `${stream.name} ${id}`
      : stream.name;
  const typed = regular.filter(isTypedEeg);
  const named = regular.filter((each) => titleOf(each) === wanted);
  const candidates = wanted === undefined ? (typed.length > 0 ? typed : regular) : named;
  if (candidates.length === 1) return candidates[0];
  if (regular.length === 0) throw new SpindleError(`${name} is an XDF file with no stream of regular samples in it.`);
  const offered = candidates.length > 0 ? candidates : regular;
  const choices = offered.map((each) => ({
    title: `${titleOf(each)}: ${each.stream.channels.length} channels at ${each.stream.rate} Hz`,
    hints: { stream: titleOf(each) },
  }));
  const doubt = wanted === undefined ? "more than one could be the EEG" : `none is called "${wanted}"`;
  throw new SpindleError(`${name} has the streams ${offered.map(titleOf).join(", ")}, and ${doubt}.`, {
    question: { about: "stream", choices },
  });
}

function markersIn(streams: readonly Survey[], { onsetOf }: Timing): Annotation[] {
  return streams
    .filter(({ holdsMarkers }) => holdsMarkers)
    .flatMap(({ markers: { stamps, texts }, offsets }) =>
      byRecorder(stamps, offsets).times.map((time, i) => ({ onset: onsetOf(time), duration: null, text: texts[i] })),
    )
    .filter(({ onset }) => Number.isFinite(onset))
    .sort((a, b) => a.onset - b.onset);
}

function sampleReader(file: Blob, { id, stream, places }: Survey): Recording["read"] {
  const { numbers } = stream;
  return async (ranges) => {
    const results = ranges.map(({ count }) => new Float64Array(count));
    const end = Math.max(...ranges.map(({ from, count }) => from + count));
    const place = Math.max(0, countUpTo(places.x, Math.min(...ranges.map(({ from }) => from))) - 1);
    let row = places.x[place];
    for await (const chunks of chunksOf(file, places.y[place])) {
      for (const chunk of chunks) {
        if (row >= end) return results;
        if (chunk.stream !== id || chunk.tag !== TAGS.samples || !numbers) continue;
        eachSample(chunk, stream, (_, view, at) => {
          for (let i = 0; i < ranges.length; i++) {
            const { signal, from, count } = ranges[i];
            if (row >= from && row < from + count)
              results[i][row - from] = numbers.read(view, at + signal * numbers.bytes, true);
          }
          row++;
        });
      }
    }
    return results;
  };
}

export async function openXdf(
  file: Blob,
  name: string,
  hints: Hints,
  onProgress?: (fraction: number) => Promise<void>,
): Promise<Recording> {
  const { streams, damaged, end } = await survey(file, name, onProgress);
  const eeg = chosenStream(streams, name, hints.stream);
  const { samples } = eeg;
  const { rate, channels } = eeg.stream;
  const timing = timingOf(eeg, name);
  // Lab Streaming Layer's convention for EEG is microvolts. A stream of any other kind must name its sites.
  const unit = isTypedEeg(eeg) || hints.stream !== undefined ? "uV" : "";
  const signals = channels.map((channel) => ({ ...channel, unit: channel.unit || unit, rate, samples }));
  const notes = [
    damaged > 0 && `${name} has ${damaged} damaged bytes, which are left out; it is read on from the next sound part.`,
    end < file.size && `${name} is cut off or damaged after ${end} of its ${file.size} bytes; the rest is left out.`,
    ...streams.map(
      ({ isRegular, holdsMarkers, stream }) =>
        !isRegular &&
        !holdsMarkers &&
        `The stream "${stream.name}" of ${name} is too dense for markers, and is left out.`,
    ),
  ];
  return {
    name,
    format: "XDF",
    signals: withEegMarked(signals),
    spans: timing.spans,
    annotations: markersIn(streams, timing),
    notes: [...notes.filter((note) => note !== false), ...timing.notes],
    read: sampleReader(file, eeg),
  };
}
