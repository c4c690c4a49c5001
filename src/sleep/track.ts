// A night as EDF+ annotations: one track of stages, and the lights, as its report has them. And the way back.
import { withoutFilling } from "../formats/edf-writer.ts";
import { runsOf } from "../signal/labels.ts";
import type { Recording } from "../signal/recording.ts";
import type { Annotation, LabelSpan } from "../signal/spans.ts";
import { isHypnogram, SLEEP_STAGES, scoreNamed, UNSCORED } from "../signal/stages.ts";
import { flattened } from "../store/edits.ts";
import { asAnnotations, unclassifiedAs } from "../store/export.ts";
import type { Lights, StoredRecording } from "../store/recordings.ts";
import type { Prediction } from "../store/results.ts";
import { type Epoch, labelsOver } from "./epochs.ts";

/** These words are in files that people keep, so they must not change. */
const MARK = "Staged by Spindle";
const GIVEN = "Labelled by the wearer";
const GIVEN_BLIND = "Labelled by the wearer, without usable signal";
const TAG = "Tag: ";
const UNSTAGED = /^BAD_(flat|railed|off_the_head|marked|unstaged)$/;

const LIGHTS = /^\s*lights?[ _-]?(off|out|on)\b/i;

/** What the exports of a night are made from. */
export interface Track {
  readonly epochs: readonly Epoch[];
  readonly lights: Lights;
  /** The model's, which say why an epoch has no stage. */
  readonly windows: readonly Prediction[];
}

const instant = (onset: number, text: string): Annotation => ({ onset, duration: null, text });

function runsNamed(epochs: readonly Epoch[], nameOf: (epoch: Epoch, index: number) => string | null): Annotation[] {
  const named = epochs.map((epoch, index) => ({ onset: epoch.onset, label: nameOf(epoch, index) }));
  return asAnnotations(runsOf(named, epochs[0]?.duration));
}

export function trackAsAnnotations({ epochs, lights, windows }: Track): Annotation[] {
  const unusable = windows.map(({ onset, quality }) => ({
    onset,
    label: quality === "good" ? null : unclassifiedAs(quality),
  }));
  const causes = labelsOver(epochs, runsOf(unusable, epochs[0]?.duration));
  return [
    ...runsNamed(epochs, ({ label }, index) => label ?? causes[index] ?? "BAD_unstaged"),
    instant(lights.off, "Lights off"),
    instant(lights.on, "Lights on"),
  ];
}

/** A file's own annotations, less those that would contradict the track. */
function besideTrack(annotations: readonly Annotation[]): Annotation[] {
  const isScored = isHypnogram(annotations);
  return annotations.flatMap((annotation) => {
    const { text } = annotation;
    const score = scoreNamed(text);
    if (LIGHTS.test(text) || UNSTAGED.test(text) || text === "BAD_gap") return [];
    if (!score || (score === UNSCORED && !/stage/i.test(text))) return [annotation];
    // Beside a track of stages, a marker such as "2" or "awake" would be read as one of them.
    return isScored ? [] : [{ ...annotation, text: `Marker: ${text}` }];
  });
}

/** The annotations of a whole recording's export, from which `unpacked` gives the same report. */
export function packed({ annotations, tags = [] }: StoredRecording, track: Track): Annotation[] {
  return [
    ...besideTrack(annotations),
    instant(0, MARK),
    ...tags.map((tag) => instant(0, TAG + tag)),
    ...trackAsAnnotations(track),
    ...runsNamed(track.epochs, ({ given, predicted }) => (given ? (predicted ? GIVEN : GIVEN_BLIND) : null)),
  ];
}

export interface UnpackedNight {
  /** With its gaps as they were, and without the annotations that are read here. */
  readonly recording: Recording;
  /** They stand in for the model's, and so are never learned from as truth. */
  readonly stages: LabelSpan[];
  readonly labels: LabelSpan[];
  readonly tags: string[];
}

/** Undefined unless Spindle exported the recording as a night. */
export function unpacked(exported: Recording): UnpackedNight | undefined {
  if (!exported.annotations.some(({ text }) => text === MARK)) return undefined;
  const recording = withoutFilling(exported);
  const { annotations } = recording;
  const spansOf = (...texts: string[]): LabelSpan[] =>
    annotations.flatMap(({ onset, duration, text }) =>
      duration && texts.includes(text) ? [{ onset, duration, label: text }] : [],
    );
  const track = spansOf(...SLEEP_STAGES);
  const trackWithout = (spans: readonly LabelSpan[]): LabelSpan[] =>
    flattened([...track, ...spans.map((span) => ({ ...span, label: null }))]);
  const notGiven = trackWithout(spansOf(GIVEN, GIVEN_BLIND));
  const isRead = (text: string): boolean =>
    [MARK, GIVEN, GIVEN_BLIND, ...SLEEP_STAGES].includes(text) || text.startsWith(TAG) || UNSTAGED.test(text);
  return {
    recording: { ...recording, annotations: annotations.filter(({ text }) => !isRead(text)) },
    stages: trackWithout(spansOf(GIVEN_BLIND)),
    labels: trackWithout(notGiven),
    tags: annotations.flatMap(({ text }) => (text.startsWith(TAG) ? [text.slice(TAG.length)] : [])),
  };
}
