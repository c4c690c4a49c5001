// Looking at a recording, and correcting the model.
import type { JSX } from "preact";
import { useEffect, useMemo, useRef, useState } from "preact/hooks";
import type { Prediction, SleepEvents, StoredRecording, StoredResult } from "spindle-eeg";
import { learnFrom } from "../logic/actions.ts";
import { inOrder } from "../logic/classes.ts";
import type { Edits } from "../logic/edits.ts";
import { useKeys, useSelection } from "../logic/selection.ts";
import type { RecordingProps } from "../logic/session.ts";
import { useLoaded } from "../logic/session.ts";
import { isSleep, OFF_THE_HEAD } from "../logic/sleep.ts";
import { labelAt, overlay, paint } from "../logic/spans.ts";
import { limitsOf, TAUGHT_WINDOW_SECONDS } from "../logic/tasks.ts";
import { clock, count, percent, preciseClock, timeOfDay } from "../logic/text.ts";
import {
  amountIn,
  atMarkers,
  canClassify,
  examplesIn,
  isOfTrials,
  labelOfMarker,
  markersOf,
  momentsIn,
  USUAL_TRIAL,
} from "../logic/trials.ts";
import { Swatch } from "../parts/shares.tsx";
import { Overview } from "../plots/overview.tsx";
import { Signal } from "./signal.tsx";

const NO_WINDOWS: readonly Prediction[] = [];

const confidenceOf = ({ probabilities }: Prediction): number => Math.max(0, ...probabilities);

/** By more than an edge. */
function isInView(element: Element): boolean {
  const { top, bottom } = element.getBoundingClientRect();
  return Math.min(bottom, innerHeight) - Math.max(top, 0) > innerHeight / 5;
}

function tiles({ duration, gaps }: StoredRecording, seconds: number): number[] {
  const spans = [0, ...gaps.map(({ to }) => to)].map((from, index) => [from, gaps[index]?.from ?? duration]);
  return spans.flatMap(([from, to]) =>
    Array.from({ length: Math.floor((to - from) / seconds) }, (_, index) => from + index * seconds),
  );
}

interface ReviewProps extends RecordingProps {
  readonly edits: Edits;
  readonly result: StoredResult | undefined;
  readonly events: SleepEvents | undefined;
  /** A moment to go to, which the visitor has pointed at elsewhere on the page. */
  readonly pointed: { readonly time: number } | undefined;
}

export function Review({ session, work, busy, recording, edits, result, events, pointed }: ReviewProps): JSX.Element {
  const { profile, status, refresh } = session;
  const { classes, model } = status;
  const areTrials = useMemo(() => isOfTrials(status, recording), [status, recording]);
  const seconds = model?.windowSeconds ?? (areTrials ? USUAL_TRIAL.seconds : TAUGHT_WINDOW_SECONDS);
  /** From a window's onset to the moment whose label it takes. */
  const middle = areTrials ? 0 : seconds / 2;
  const spectrogram = useLoaded(() => profile.recordings.spectrogram(recording), [recording.duration]);
  const windows = result?.windows ?? NO_WINDOWS;
  const onsets = useMemo(
    () => (result ? windows.map(({ onset }) => onset) : areTrials ? markersOf(recording) : tiles(recording, seconds)),
    [result, recording.duration, areTrials],
  );
  const selection = useSelection(onsets);
  const [from = 0, to] = [onsets[selection.first], (onsets[selection.last] ?? 0) + seconds];

  const overview = useRef<HTMLElement>(null);
  const corrections = useRef<HTMLElement>(null);
  useEffect(() => {
    if (!pointed) return;
    selection.between(pointed.time, pointed.time);
    overview.current?.scrollIntoView();
  }, [pointed]);

  const inUse = (spans: typeof edits.labels): typeof spans => (areTrials ? atMarkers(spans, recording) : spans);
  const labels = useMemo(() => inUse(edits.labels), [edits.labels, areTrials]);
  const predicted = useMemo(() => recording.predicted && inUse(recording.predicted), [recording, areTrials]);
  const skipped = useRef(new Set<number>());
  const [isReviewing, setReviewing] = useState(false);

  const leastCertain = (known = labels): void => {
    const open = [...windows.keys()].filter(
      (i) => windows[i].label !== null && !skipped.current.has(i) && !labelAt(known, onsets[i] + middle),
    );
    const [next] = open.sort((a, b) => confidenceOf(windows[a]) - confidenceOf(windows[b]));
    setReviewing(next !== undefined);
    if (next === undefined) skipped.current.clear();
    else {
      skipped.current.add(next);
      selection.go(next);
    }
  };
  const nextSpindle = (): void => {
    const next = events?.spindles.find(({ onset }) => onset >= to) ?? events?.spindles[0];
    if (next) selection.between(next.onset, next.onset);
  };
  const relabel = (label?: string): void => {
    const strokes = onsets
      .slice(selection.first, selection.last + 1)
      .map((onset) => ({ ...labelOfMarker(onset, ""), label: label ?? null }));
    const painted = edits.change((present) => ({
      labels: areTrials ? overlay(inUse(present.labels), strokes) : paint(present.labels, from, to, label),
    })).labels;
    if (
      isReviewing &&
      label !== undefined &&
      selection.first === selection.last &&
      skipped.current.has(selection.first)
    )
      leastCertain(painted);
  };
  /** A key labels nothing that the visitor cannot see; it shows the selection instead. */
  const relabelInView = (label?: string): void => {
    if ([overview, corrections].some(({ current }) => current && isInView(current))) relabel(label);
    else corrections.current?.scrollIntoView();
  };
  const choices = inOrder(classes);
  useKeys({
    ...Object.fromEntries(choices.slice(0, 9).map((label, index) => [index + 1, () => relabelInView(label)])),
    0: () => relabelInView(),
    u: () => leastCertain(),
    s: nextSpindle,
    "Ctrl+Z": edits.undo,
    "Ctrl+Shift+Z": edits.redo,
    "Ctrl+Y": edits.redo,
    ArrowLeft: () => selection.go(selection.first - 1),
    ArrowRight: () => selection.go(selection.last + 1),
    "Shift+ArrowLeft": () => selection.extend(-1),
    "Shift+ArrowRight": () => selection.extend(1),
  });

  const window = windows[selection.first];
  const own = labelAt(labels, from + middle);
  const before = result?.before?.[selection.first];
  const faults: Partial<Record<Prediction["quality"], string>> = {
    absent: areTrials ? "too near an end or a gap" : OFF_THE_HEAD,
    marked: "marked as bad in the file",
  };
  const guess =
    window &&
    (window.label === null
      ? `${faults[window.quality] ?? window.quality}, so not classified`
      : `the model says ${window.label}, ${percent(confidenceOf(window))} sure${before && before !== window.label ? ` (${before} before it adapted)` : ""}`);
  const marked = areTrials ? [] : momentsIn(recording).filter(({ onset }) => onset >= from && onset < to);
  const facts =
    selection.last > selection.first
      ? [count(selection.last - selection.first + 1, areTrials ? "trial" : "window")]
      : [guess, own && `you say ${own}`, ...marked.map(({ text }) => `marked "${text}"`)];
  const texts = recording.annotations.filter(({ onset }) => onset === from).map(({ text }) => `"${text}"`);
  const place =
    areTrials && selection.last === selection.first && texts.length > 0
      ? `Marker ${selection.first + 1}, ${texts.join(" and ")}, at ${preciseClock(from)}:`
      : `${clock(from)} to ${clock(to)}`;
  const classify = (): Promise<void> =>
    work.run("Classifying", async (job) => void (await profile.predict(recording, job).then(() => refresh())));
  return (
    <>
      <section class="card" aria-label="Overview" ref={overview}>
        <Overview
          recording={{ ...recording, labels, predicted }}
          classes={classes}
          windows={windows}
          windowSeconds={seconds}
          areTrials={areTrials}
          spectrogram={spectrogram.value}
          selection={[from, to]}
          onSelect={selection.between}
        />
        {spectrogram.failure && <p role="alert">{spectrogram.failure}</p>}
        <p class="limits">{limitsOf(model)}</p>
      </section>
      <section class="card" aria-label="Correct the model" aria-busy={edits.isSaving} ref={corrections}>
        <div class="row">
          <h3 class="grow">Check and correct</h3>
          <button type="button" aria-label="Previous window" onClick={() => selection.go(selection.first - 1)}>
            ←
          </button>
          <button type="button" aria-label="Next window" onClick={() => selection.go(selection.last + 1)}>
            →
          </button>
          <button type="button" onClick={() => selection.extend(1)}>
            Extend
          </button>
          <button type="button" disabled={!result} aria-keyshortcuts="u" onClick={() => leastCertain()}>
            Least certain <kbd aria-hidden>u</kbd>
          </button>
          {isSleep(classes) && (
            <button type="button" disabled={!events?.spindles.length} aria-keyshortcuts="s" onClick={nextSpindle}>
              Next spindle <kbd aria-hidden>s</kbd>
            </button>
          )}
        </div>
        <p class="selected" aria-live="polite">
          <strong>{place}</strong>{" "}
          {isSleep(classes) && recording.start !== undefined && `(at ${timeOfDay(recording.start, from, true)}) `}
          {facts.filter(Boolean).join("; ")}
        </p>
        <fieldset class="row" aria-label="Label the selection">
          {choices.map((label, index) => (
            <button key={label} type="button" aria-pressed={label === own} onClick={() => relabel(label)}>
              <Swatch classes={classes} label={label} /> {label} {index < 9 && <kbd aria-hidden>{index + 1}</kbd>}
            </button>
          ))}
          <button type="button" onClick={() => relabel()}>
            No label <kbd aria-hidden>0</kbd>
          </button>
          <button type="button" disabled={!edits.canUndo} aria-keyshortcuts="Control+Z" onClick={edits.undo}>
            Undo <kbd aria-hidden>Ctrl+Z</kbd>
          </button>
          <button type="button" disabled={!edits.canRedo} aria-keyshortcuts="Control+Shift+Z" onClick={edits.redo}>
            Redo
          </button>
        </fieldset>
        <Signal
          events={events}
          session={session}
          recording={recording}
          areTrials={areTrials}
          selection={[from, to]}
          isUsable={window?.quality === "good"}
        />
        <div class="row">
          <button
            type="button"
            class={labels.length > 0 ? "primary" : undefined}
            disabled={busy || !canClassify(model, recording)}
            onClick={() =>
              work.run("Learning", (job) => edits.saved().then(() => learnFrom(session, [recording], job)))
            }
          >
            {labels.length > 0 ? "Learn from my labels" : "Learn from this recording"}
          </button>
          <button type="button" disabled={busy || !canClassify(model, recording)} onClick={classify}>
            {result ? "Classify again" : "Classify"}
          </button>
          <small>
            {labels.length > 0
              ? `You have labelled ${amountIn(examplesIn({ ...recording, labels }, areTrials), areTrials)}.`
              : "Click or drag on the plots above, or use the arrow keys; Shift extends."}
          </small>
        </div>
      </section>
    </>
  );
}
