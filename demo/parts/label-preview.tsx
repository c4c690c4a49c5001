// Labels from a file are learned from as truth, so they are shown before they are taken.
import type { JSX } from "preact";
import type { Hints, LabelSpan, StoredRecording } from "spindle-eeg";
import { colourOf } from "../logic/classes.ts";
import { editsOf } from "../logic/edits.ts";
import type { Session } from "../logic/session.ts";
import { agreementWith } from "../logic/sleep.ts";
import { overlay, paint, secondsIn, strokesBetween } from "../logic/spans.ts";
import { clock, lasting, percent, timeOfDay } from "../logic/text.ts";
import type { Work } from "../logic/work.ts";
import { Dialog } from "./dialog.tsx";
import { Legend } from "./shares.tsx";
import { Warnings } from "./warnings.tsx";

interface StripProps {
  readonly title: string;
  readonly spans: readonly LabelSpan[];
  readonly duration: number;
  readonly classes: readonly string[];
}

function Strip({ title, spans, duration, classes }: StripProps): JSX.Element {
  return (
    <div>
      <small>{title}</small>
      <svg
        class="strip"
        viewBox={`0 0 ${duration} 1`}
        preserveAspectRatio="none"
        role="img"
        aria-label={`${title}, over time`}
      >
        {spans.map(({ onset, duration: width, label }) => (
          <rect key={onset} x={onset} width={width} height="1" style={{ fill: `var(--${colourOf(classes, label)})` }} />
        ))}
      </svg>
    </div>
  );
}

/** Reads labels from `file`, or from the recording's own annotations, and offers them. Says what was done, if anything. */
export async function offerLabels(
  session: Session,
  work: Work,
  { id }: StoredRecording,
  file?: File,
  given?: Hints,
): Promise<string | undefined> {
  const { recordings } = session.profile;
  const { classes } = session.status;
  const stored = async (): Promise<StoredRecording | undefined> =>
    (await recordings.list()).find((each) => each.id === id);
  const recording = await stored();
  if (!recording) return undefined;
  const edits = editsOf(session, work, recording);
  await edits.follow(recording);
  const warnings: string[] = [];
  const onWarning = (warning: string): void => void warnings.push(warning);
  const read = await work.asking((hints) => recordings.readLabels(recording, file, { hints, onWarning }), given);
  const { name, duration, start, predicted } = recording;
  const labels = paint(paint(overlay([], read), -Infinity, 0), duration, Infinity);
  const compared = agreementWith(session, recording, labels);
  /** The seconds of `own` that the file's labels would change. */
  const clashOf = (own: readonly LabelSpan[]): number =>
    secondsIn(strokesBetween(overlay(labels, own), overlay(own, labels)));
  const clash = clashOf(edits.labels);
  const timeAt = (seconds: number): string => (start === undefined ? clock(seconds) : timeOfDay(start, seconds));
  const form = await work.prompt<FormData>((answer) => (
    <Dialog title="Are these labels right?" action="Use these labels" onSubmit={answer} onClose={() => answer()}>
      <p>
        From {file?.name ?? "its own annotations"}, for {name}. The model will learn them as the truth.
        {compared && ` It agrees with ${percent(compared.share)} of them now.`}
      </p>
      <Strip title="The labels" spans={labels} duration={duration} classes={classes} />
      {predicted && <Strip title="The model" spans={predicted} duration={duration} classes={classes} />}
      {clash > 0 && <Strip title="Your own labels" spans={edits.labels} duration={duration} classes={classes} />}
      <small class="ends">
        <span>{timeAt(0)}</span> <span>{timeAt(duration)}</span>
      </small>
      <Legend classes={classes} describe={(label) => lasting(secondsIn(labels, label))} />
      <Warnings of={warnings} />
      {clash > 0 && (
        <label class="choice">
          <input type="checkbox" name="replace" /> They differ from {lasting(clash)} of your own labels, which stay
          unless you tick this to replace them.
        </label>
      )}
      {compared?.isPoor && (
        <label class="choice">
          <input type="checkbox" required /> I have checked that they are of this night.
        </label>
      )}
    </Dialog>
  ));
  if (!form) return undefined;
  const replaces = form.has("replace");
  const differing = clashOf(edits.labels);
  const wanted = edits.change(({ labels: own }) => ({
    labels: replaces ? overlay(own, labels) : overlay(labels, own),
  }));
  await edits.saved();
  // A save that failed has said why.
  if (strokesBetween((await stored())?.labels ?? [], wanted.labels).some(({ label }) => label !== null))
    return undefined;
  const own = replaces ? "were replaced; Undo brings them back" : "differ from them, and were kept";
  return `The labels are stored.${differing > 0 ? ` ${lasting(differing)} of your own ${own}.` : ""}`;
}

export const NOT_LEARNED_YET = "The model learns from them when you ask it to.";
