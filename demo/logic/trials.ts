// Tasks whose windows are cut at markers. Such windows overlap, so a label there names one marker, not a stretch.
import type { LabelSpan, ProfileStatus, StoredRecording } from "spindle-eeg";
import { bestLabels, labelAt, overlay, secondsIn, withoutGaps } from "./spans.ts";
import { count, lasting } from "./text.ts";

/** A label within this of a marker names it, as in the library. */
const TOLERANCE = 0.006;
/** Longer than that tolerance, and too brief to touch the next marker's label and be joined to it. */
const LABEL_SECONDS = 0.01;
/** The library teaches trials from labels that start at markers and are briefer than this. */
const BRIEF_SECONDS = 2;

/** What the library cuts at a marker unless it is told otherwise. */
export const USUAL_TRIAL = { delay: 0, seconds: 0.8 };

type Marked = Pick<StoredRecording, "annotations">;

/** Ascending. Markers at the same moment are one trial. */
export const markersOf = ({ annotations }: Marked): number[] =>
  [...new Set(annotations.map(({ onset }) => onset))].sort((a, b) => a - b);

export const isBrief = ({ duration }: { duration: number | null }): boolean => (duration ?? 0) < BRIEF_SECONDS;

/** The annotations that mark a moment, in order. Those that last are stages, or blocks of a guided recording. */
export const momentsIn = ({ annotations }: Marked): Marked["annotations"] =>
  annotations.filter(isBrief).sort((a, b) => a.onset - b.onset);

export const labelOfMarker = (onset: number, label: string): LabelSpan => ({ onset, duration: LABEL_SECONDS, label });

const markerNear = (time: number, markers: readonly number[]): number | undefined =>
  markers.includes(time) ? time : markers.find((marker) => Math.abs(marker - time) <= TOLERANCE);

/** One label for each marker that `spans` name, by the library's rule. The later of two holds. */
export function atMarkers(spans: readonly LabelSpan[], recording: Marked & { duration: number }): LabelSpan[] {
  const markers = markersOf(recording);
  const narrowed = spans.map((span) => {
    const isWhole = span.onset === 0 && span.duration >= recording.duration;
    const marker = isWhole ? undefined : markerNear(span.onset, markers);
    return marker === undefined ? span : { ...span, onset: marker, duration: 1e-7 };
  });
  return markers.flatMap((marker) => {
    const label = labelAt(narrowed, marker);
    return label === undefined ? [] : labelOfMarker(marker, label);
  });
}

/** Whether most labels name markers, so that teaching from them gives a model of trials. */
export function areOfTrials(recordings: readonly StoredRecording[]): boolean {
  const fits = recordings.flatMap((recording) => {
    const markers = markersOf(recording);
    return recording.labels.map((span) => isBrief(span) && markerNear(span.onset, markers) !== undefined);
  });
  return fits.filter(Boolean).length > fits.length / 2;
}

export const needsMarkers = (model: ProfileStatus["model"]): boolean => model?.trialDelay !== undefined;

export const NEEDS_MARKERS = "This model classifies the signal after each marker";

/** Whether the model has a window to cut in the recording. */
export const canClassify = (model: ProfileStatus["model"], { duration, annotations }: StoredRecording): boolean =>
  model !== undefined && duration >= model.windowSeconds && (!needsMarkers(model) || annotations.length > 0);

/** Whether the recording is shown as trials: by the model, or until there is one, by its labels. */
export const isOfTrials = ({ model }: ProfileStatus, recording: StoredRecording): boolean =>
  model ? needsMarkers(model) : areOfTrials([recording]);

/** The model's classes under the wearer's corrections. Trials all last alike here, so shares of time are shares of trials. */
export const classesIn = (recording: StoredRecording, areTrials: boolean): readonly LabelSpan[] =>
  areTrials ? atMarkers([...(recording.predicted ?? []), ...recording.labels], recording) : bestLabels(recording);

/** What the wearer has labelled: markers, or else signal. Nothing counts twice, and a gap does not count. */
export const examplesIn = (recording: StoredRecording, areTrials: boolean): readonly LabelSpan[] =>
  areTrials ? atMarkers(recording.labels, recording) : withoutGaps(overlay([], recording.labels), recording);

/** How much `spans` hold, of one class or of all: a time, or for labels of markers, a number of trials. */
export const amountIn = (spans: readonly LabelSpan[], areTrials: boolean, label?: string): string =>
  areTrials
    ? count(spans.filter((span) => label === undefined || span.label === label).length, "trial")
    : lasting(secondsIn(spans, label));
