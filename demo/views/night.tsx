// The night report, with what can be done to it.
import type { ComponentChildren, JSX } from "preact";
import { useLayoutEffect, useMemo, useState } from "preact/hooks";
import {
  type Lights,
  type Night,
  type NightDetails,
  renderNight,
  type SleepEvents,
  type StoredRecording,
  type StoredResult,
} from "spindle-eeg";
import { download } from "../logic/browser.ts";
import { useDiary } from "../logic/diary.ts";
import type { Edits } from "../logic/edits.ts";
import type { RecordingProps } from "../logic/session.ts";
import { useLoaded } from "../logic/session.ts";
import { agreementWith, headsetChangeOf, nightIn } from "../logic/sleep.ts";
import { overlay } from "../logic/spans.ts";
import { limitsOf } from "../logic/tasks.ts";
import { count, percent, stemOf } from "../logic/text.ts";
import { offerLabels } from "../parts/label-preview.tsx";
import { LightsForm } from "./lights.tsx";
import { Tags } from "./tags.tsx";

interface NightProps extends RecordingProps {
  /** The page's title, which shares a row with the report's buttons. */
  readonly children: ComponentChildren;
  readonly edits: Edits;
  readonly result: StoredResult | undefined;
  readonly events: SleepEvents | undefined;
  /** The visitor has pointed at this moment in the hypnogram. */
  onPoint(time: number): void;
}

/** The page's policy allows no style element, but it does allow a sheet that a script has built. */
function useSheet(css: string): void {
  useLayoutEffect(() => {
    const sheet = new CSSStyleSheet();
    sheet.replaceSync(css);
    document.adoptedStyleSheets = [...document.adoptedStyleSheets, sheet];
    return () => {
      document.adoptedStyleSheets = document.adoptedStyleSheets.filter((other) => other !== sheet);
    };
  }, [css]);
}

/** The library has escaped all text in the markup. */
function Report({ night, onPoint }: { night: Night; onPoint(time: number): void }): JSX.Element {
  const { html, css } = useMemo(() => renderNight(night), [night]);
  useSheet(css);
  const point = ({ target, clientX }: MouseEvent): void => {
    const chart = (target as Element).closest<SVGElement>("svg[data-from]");
    if (!chart) return;
    const { left, width } = chart.getBoundingClientRect();
    const from = Number(chart.dataset.from);
    onPoint(from + ((clientX - left) / width) * (Number(chart.dataset.to) - from));
  };
  return (
    // biome-ignore lint/a11y: a shortcut for the pointer; the arrow keys reach the same windows
    <div class="printed" onClick={point} dangerouslySetInnerHTML={{ __html: html }} />
  );
}

/** The model against a hypnogram that the wearer has taken, or many labels of their own. */
function LabelAgreement({ session, recording }: Pick<RecordingProps, "session" | "recording">): JSX.Element | null {
  const compared = useMemo(
    () => agreementWith(session, recording, recording.labels),
    [recording.predicted, recording.labels],
  );
  if (!compared?.coversMost && !compared?.isTelling) return null;
  // Corrections are of the model's mistakes, so only labels on most of the night are expected to agree with it.
  const isDoubtful = compared.isPoor && compared.coversMost;
  return (
    <section class={isDoubtful ? "warnings" : "callout"} aria-label="Agreement with your labels">
      The model agrees with {compared.inWords}.{" "}
      {isDoubtful
        ? "That is little: if they came from a file, check that it is of this night."
        : "A model that has learned from them agrees more."}
    </section>
  );
}

export function NightView({ children, edits, result, events, onPoint, ...props }: NightProps): JSX.Element | null {
  const { session, work, busy, recording } = props;
  const [isTrimming, setTrimming] = useState(false);
  const [sliding, setSliding] = useState<Lights>();
  const edited = { ...recording, labels: edits.labels, lights: sliding ?? edits.lights };
  const headsetChange = useMemo(() => headsetChangeOf(session, recording), [session.recordings.length]);
  const { recordings } = session.profile;
  const faults = useLoaded(() => recordings.faults(recording), [recording.duration]).value;
  // The usual range is from other nights, so a correction of this one does not change it.
  const isAtRest = !busy && events !== undefined && session.recordings.length > 1;
  const { diary } = useDiary(session.profile, { measures: isAtRest }, [session.recordings.length, session.status]);
  const usual = diary?.nights.find(({ id }) => id === recording.id)?.usual;
  const nightWith = (found: NightDetails, source: StoredRecording = edited): Night | undefined => {
    const alone = nightIn(session, source, { result, usual, modelNote: limitsOf(session.status.model), ...found });
    return alone && { ...alone, headsetChange };
  };
  const night = useMemo(
    () => nightWith({ events, faults }),
    [recording, edited.labels, edited.lights, result, events, faults, usual],
  );
  if (!night) return null;
  const { scoring } = night;
  const adopt = (): unknown => {
    // Whether it replaces the wearer's own labels has to be asked.
    if (edits.labels.length > 0) return work.run("Reading labels", () => offerLabels(session, work, recording));
    const scored = scoring?.stages.flatMap(({ label, ...span }) => (label === null ? [] : [{ ...span, label }]));
    return edits.change(() => ({ labels: overlay([], scored ?? []) }));
  };
  const save = (): Promise<void> =>
    work.run("Saving the report", async (job) => {
      await edits.saved();
      // New lights may just have changed the stages.
      const stored = (await recordings.list()).find(({ id }) => id === recording.id);
      const found = {
        result: await recordings.result(recording),
        events: await recordings.sleepEvents(recording, job),
        faults: faults ?? (await recordings.faults(recording, job)),
      };
      const { page } = renderNight(nightWith(found, stored) ?? night);
      download(`${stemOf(recording.name)}-report.html`, new Blob([page], { type: "text/html" }));
      return undefined;
    });
  const restage = (): Promise<void> =>
    work.run("Staging", async () => {
      await recordings.edit(recording, { restage: true });
      await session.refresh("recordings");
      return undefined;
    });
  const setLights = (lights?: Lights): void => {
    setSliding(undefined);
    edits.change(() => ({ lights }));
  };
  return (
    <>
      <div class="row">
        <div class="wraps">{children}</div>
        <button type="button" aria-pressed={isTrimming} onClick={() => setTrimming(!isTrimming)}>
          Lights off and on
        </button>
        <button type="button" onClick={() => print()}>
          Print
        </button>
        <button type="button" disabled={busy} aria-label="Save the report" onClick={save}>
          Save
        </button>
        {edits.canUndo && (
          <button type="button" aria-label="Undo the last change" onClick={edits.undo}>
            Undo
          </button>
        )}
      </div>
      <Tags {...props} />
      {recording.keepsStages && (
        <section class="callout row" aria-label="Exported stages">
          <p class="wraps">This night keeps the stages that Spindle exported it with.</p>
          <button type="button" disabled={busy} onClick={restage}>
            Use this profile's stages
          </button>
        </section>
      )}
      <LabelAgreement session={session} recording={edited} />
      {scoring && !scoring.isAdopted && (
        <section class="callout row" aria-label="Offer of the file's scoring">
          <p class="wraps">
            This file has a scoring of its own. The model agrees with {percent(scoring.agreement)} of its{" "}
            {count(scoring.epochs, "epoch")}
            {scoring.kappa !== null && ` (kappa ${scoring.kappa.toFixed(2)})`}.
          </p>
          <button type="button" onClick={adopt}>
            Use the file's scoring
          </button>
        </section>
      )}
      {isTrimming && (
        <LightsForm night={night} isSet={edits.lights !== undefined} onSlide={setSliding} onSet={setLights} />
      )}
      <Report night={night} onPoint={onPoint} />
    </>
  );
}
