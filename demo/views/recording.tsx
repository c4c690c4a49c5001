import type { JSX } from "preact";
import { useMemo, useState } from "preact/hooks";
import type { ProfileStatus, StoredRecording } from "spindle-eeg";
import { download } from "../logic/browser.ts";
import { type Edits, useEdits } from "../logic/edits.ts";
import { addressOf, goTo } from "../logic/place.ts";
import type { RecordingProps } from "../logic/session.ts";
import { useLoaded } from "../logic/session.ts";
import { isSleep, useSleepEvents } from "../logic/sleep.ts";
import { secondsIn } from "../logic/spans.ts";
import { clock, count, date, lasting, percent, stemOf } from "../logic/text.ts";
import { amountIn, classesIn, isOfTrials, NEEDS_MARKERS, needsMarkers } from "../logic/trials.ts";
import { FileButton } from "../parts/files.tsx";
import { NOT_LEARNED_YET, offerLabels } from "../parts/label-preview.tsx";
import { offerMarkers, trialMarkers } from "../parts/marker-labels.tsx";
import { Shares } from "../parts/shares.tsx";
import { Warnings } from "../parts/warnings.tsx";
import { NightView } from "./night.tsx";
import { Responses } from "./responses.tsx";
import { Review } from "./review.tsx";

const EXPORTS = {
  "predictions.csv": "Predictions as CSV",
  "predictions.edf": "Predictions as EDF+",
  "events.csv": "Spindles and slow waves as CSV",
  "events.edf": "Spindles and slow waves as EDF+",
  "recording.edf": "Recording as EDF+",
} as const;
const ANNOTATIONS_SHOWN = 200;

function Summary({ recording, status }: { recording: StoredRecording; status: ProfileStatus }): JSX.Element {
  const areTrials = isOfTrials(status, recording);
  const labels = useMemo(() => classesIn(recording, areTrials), [recording, areTrials]);
  return (
    <section class="card" aria-label="Summary">
      <Shares
        classes={status.classes}
        amountOf={(label) => secondsIn(labels, label)}
        describe={(_, share, label) => `${percent(share)}, ${amountIn(labels, areTrials, label)}`}
      />
    </section>
  );
}

/** Offers a recording's markers as labels, or says that the model needs some. */
function Markers({ session, work, busy, recording }: RecordingProps): JSX.Element | null {
  const { model } = session.status;
  const { length } = trialMarkers(session, recording);
  if (length === 0)
    return needsMarkers(model) ? <p class="callout">{NEEDS_MARKERS}, and this recording has none.</p> : null;
  const take = (): Promise<void> =>
    work.run("Reading labels", async () => {
      const outcome = await offerMarkers(session, work, [recording]);
      const next = needsMarkers(model) ? NOT_LEARNED_YET : "To learn from them, train on the page of all recordings.";
      return outcome && `${outcome} ${next}`;
    });
  return (
    <section class="card" aria-label="Markers">
      <div class="row">
        <p class="wraps">
          This recording has {count(length, "marker")}. {needsMarkers(model) && "The model reads only their times. "}
          If their texts say what each trial was, they can be your labels.
        </p>
        <button type="button" disabled={busy} onClick={take}>
          Use the markers as my labels
        </button>
      </div>
    </section>
  );
}

function Keeping({ session, work, busy, recording, edits }: RecordingProps & { edits: Edits }): JSX.Element {
  const { profile, status, refresh } = session;
  const { name, annotations, predicted, isRunning } = recording;
  const save = (kind: keyof typeof EXPORTS): Promise<void> =>
    work.run("Exporting", async (job) => {
      await edits.saved();
      download(`${stemOf(name)}-${kind}`, await profile.recordings.export(recording, kind, job));
      return undefined;
    });
  const kinds = (Object.keys(EXPORTS) as (keyof typeof EXPORTS)[]).filter(
    (kind) => isSleep(status.classes) || !kind.startsWith("events."),
  );
  const label = (file?: File): Promise<void> =>
    work.run("Reading labels", async () => {
      const outcome = await offerLabels(session, work, recording, file);
      return outcome && `${outcome} ${NOT_LEARNED_YET}`;
    });
  const remove = (): Promise<void> =>
    work.run("Deleting", async () => {
      if (!confirm(`Delete ${name} with its labels? What the model has learned from it stays.`)) return;
      await profile.recordings.remove(recording);
      await refresh("recordings");
      goTo({ profile: profile.name }, true);
      return `${name} is deleted.`;
    });
  return (
    <section class="card">
      <h3>Export, import and delete</h3>
      <div class="row">
        {kinds.map((kind) => (
          <button
            key={kind}
            type="button"
            disabled={busy || (kind !== "recording.edf" && !predicted)}
            onClick={() => save(kind)}
          >
            {EXPORTS[kind]}
          </button>
        ))}
        {isSleep(status.classes) && (
          <FileButton disabled={busy} onFiles={([file]) => label(file)}>
            Import a hypnogram
          </FileButton>
        )}
        <button type="button" class="danger" disabled={busy || isRunning} onClick={remove}>
          Delete recording
        </button>
        {isRunning && <small>It is still being recorded. Stop it first.</small>}
      </div>
      {annotations.length > 0 && (
        <details>
          <summary>{count(annotations.length, "annotation")} in the file</summary>
          {trialMarkers(session, recording).length === 0 && (
            <button type="button" disabled={busy} onClick={() => label()}>
              Use them as my labels
            </button>
          )}
          <ul class="annotations">
            {annotations.slice(0, ANNOTATIONS_SHOWN).map(({ onset, text }, index) => (
              <li key={index}>
                <span class="quiet">{clock(onset)}</span> {text}
              </li>
            ))}
          </ul>
        </details>
      )}
    </section>
  );
}

export function RecordingView(props: RecordingProps): JSX.Element {
  const { session, work, recording } = props;
  const { profile, status } = session;
  const { name, start, duration, format, channels, warnings, predicted } = recording;
  const edits = useEdits(session, work, recording);
  const result = useLoaded(() => profile.recordings.result(recording), [status, JSON.stringify(predicted)]).value;
  const { events, failure = "" } = useSleepEvents(session, recording);
  const [pointed, setPointed] = useState<{ time: number }>();
  const shared = { ...props, edits, result, events };
  const hasReport = isSleep(status.classes) && predicted !== undefined;
  const title = (
    <div class="title">
      <a href={addressOf({ profile: profile.name })}>← All recordings</a>
      <h2>{name}</h2>
      <small>
        {[
          start && date(start, "short"),
          lasting(duration),
          format,
          channels.length > 8 ? count(channels.length, "channel") : channels.join(", "),
        ]
          .filter(Boolean)
          .join(" · ")}
      </small>
    </div>
  );
  return (
    <>
      {hasReport ? (
        <NightView {...shared} onPoint={(time) => setPointed({ time })}>
          {title}
        </NightView>
      ) : (
        title
      )}
      <Warnings of={hasReport ? [failure] : warnings} />
      {predicted && !hasReport && <Summary recording={recording} status={status} />}
      <Markers {...props} />
      {duration > 0 && <Review {...shared} pointed={pointed} />}
      <Responses session={session} recordings={[recording]} />
      <Keeping {...props} edits={edits} />
    </>
  );
}
