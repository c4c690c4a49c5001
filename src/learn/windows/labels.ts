import { SpindleError } from "../../errors.ts";
import type { ModelInfo } from "../../model/model.ts";
import { UNLABELLED } from "../../replay/exemplar.ts";
import { endOf, type Recording } from "../../signal/recording.ts";
import type { LabelSpan } from "../../signal/spans.ts";
import { markerTimes } from "./trials.ts";

/**
 * The wearer's word on part of a recording. It covers the windows whose middle lies inside it. For a model of trials it
 * names the marker at its onset, whatever its duration; or if there is none, the markers inside it.
 */
export interface Label {
  /** The recording's name. */
  readonly recording: string;
  /** One of the model's classes. */
  readonly label: string;
  /** Seconds. By default, from the start to the end. */
  readonly onset?: number;
  readonly duration?: number;
}

export function checkLabels(spans: readonly LabelSpan[], classes: readonly string[]): void {
  for (const { label, onset, duration } of spans) {
    if (!classes.includes(label))
      throw new SpindleError(`The label "${label}" is not one of the classes ${classes.join(", ")}.`);
    if (!(Number.isFinite(onset) && duration > 0))
      throw new SpindleError(`The label "${label}" starts at ${onset} s and lasts ${duration} s.`);
  }
}

/** Seconds by which a label's onset may miss its marker, as when a table has rounded it. */
const MARKER_TOLERANCE = 0.006;

/** The marker that a label starts at, if any. */
export function markerOf(onset: number, markers: readonly number[]): number | undefined {
  const distance = (marker: number): number => Math.abs(marker - onset);
  return markers.filter((marker) => distance(marker) <= MARKER_TOLERANCE).sort((a, b) => distance(a) - distance(b))[0];
}

/** For each recording: the labels that are kept with it, then those given now. */
export function spansFor(
  recordings: readonly Recording[],
  labels: readonly Label[],
  { classes, trials }: Pick<ModelInfo, "classes" | "trials">,
): LabelSpan[][] {
  const stray = labels.find(({ recording }) => !recordings.some(({ name }) => name === recording));
  if (stray)
    throw new SpindleError(
      `The label "${stray.label}" is for ${stray.recording}, which is not among the recordings given.`,
    );
  return recordings.map((recording) => {
    const markers = trials ? markerTimes(recording) : [];
    const kept = (recording.kept?.labels ?? []).map(
      (span): Omit<Label, "recording"> =>
        span.onset === 0 && span.duration >= endOf(recording) ? { label: span.label } : span,
    );
    const given = labels.filter((label) => label.recording === recording.name);
    const spans = [...kept, ...given].map(({ label, onset, duration = Infinity }) => {
      const marker = onset === undefined ? undefined : markerOf(onset, markers);
      return marker === undefined ? { label, onset: onset ?? 0, duration } : { label, onset: marker, duration: 1e-7 };
    });
    checkLabels(spans, classes);
    return spans;
  });
}

/** The label of the window that starts at `onset`. Where labels overlap, the later one holds. */
export function labelAt(spans: readonly LabelSpan[], onset: number, windowSeconds: number): string | undefined {
  const middle = onset + windowSeconds / 2;
  return spans.findLast((span) => middle >= span.onset && middle < span.onset + span.duration)?.label;
}

export function classAt(spans: readonly LabelSpan[], onset: number, { classes, windowing, trials }: ModelInfo): number {
  const label = labelAt(spans, onset, trials ? 0 : windowing.windowSeconds);
  return label === undefined ? UNLABELLED : classes.indexOf(label);
}
