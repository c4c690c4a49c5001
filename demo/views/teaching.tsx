import type { JSX } from "preact";
import { useMemo, useState } from "preact/hooks";
import { train } from "../logic/actions.ts";
import { BLOCK_SECONDS, ROUNDS } from "../logic/guide.ts";
import { goTo } from "../logic/place.ts";
import type { ViewProps } from "../logic/session.ts";
import { secondsIn } from "../logic/spans.ts";
import { lasting } from "../logic/text.ts";
import { amountIn, areOfTrials, examplesIn, needsMarkers, USUAL_TRIAL } from "../logic/trials.ts";
import { FileButton } from "../parts/files.tsx";
import { importFiles } from "../parts/importing.tsx";
import { Swatch } from "../parts/shares.tsx";
import { TeachingVerdict } from "../parts/teaching-verdict.tsx";
import { StatesDialog } from "./states.tsx";

const TRIAL_FIELDS = [
  ["delay", "Seconds from a marker to its trial"],
  ["seconds", "Seconds that a trial lasts"],
] as const;

export function Teaching({ isLive, ...props }: ViewProps & { isLive: boolean }): JSX.Element {
  const { session, work, busy } = props;
  const { profile, status, recordings } = session;
  const { classes, model } = status;
  const areTrials = useMemo(() => areOfTrials(recordings), [recordings]);
  const examples = useMemo(() => recordings.flatMap((recording) => examplesIn(recording, areTrials)), [recordings]);
  const amountOf = (label: string): string | undefined =>
    secondsIn(examples, label) > 0 ? amountIn(examples, areTrials, label) : undefined;
  const [isEditing, setEditing] = useState(false);
  const [trial, setTrial] = useState(
    model?.trialDelay === undefined ? USUAL_TRIAL : { delay: model.trialDelay, seconds: model.windowSeconds },
  );
  const record = (label?: string): void => goTo({ profile: profile.name, view: "live", label });
  return (
    <section class="card">
      <div class="row">
        <h2 class="grow">Teach your task</h2>
        <button type="button" disabled={busy || isLive} onClick={() => setEditing(true)}>
          Edit states
        </button>
      </div>
      {isEditing && <StatesDialog {...props} amountOf={amountOf} onClose={() => setEditing(false)} />}
      <TeachingVerdict status={status} />
      {!areTrials && (
        <>
          <div class="row">
            <p class="wraps">
              Spindle can lead you through your states with your headset on, in about{" "}
              {lasting(ROUNDS[0] * classes.length * BLOCK_SECONDS)}, and tell you whether they can be told apart.
            </p>
            <button
              type="button"
              class={model || areTrials ? undefined : "primary"}
              disabled={busy}
              onClick={() => goTo({ profile: profile.name, view: "guided" })}
            >
              Guided recording
            </button>
          </div>
          <p>Or record or import a few minutes of each state with the same headset, then train.</p>
        </>
      )}
      <ul class="classes">
        {classes.map((label) => (
          <li key={label} class="row">
            <p class="grow">
              <strong>
                <Swatch classes={classes} label={label} /> {label}
              </strong>{" "}
              <small>{amountOf(label) ?? "nothing yet"}</small>
            </p>
            {!areTrials && (
              <>
                <button type="button" disabled={busy} aria-label={`Record ${label}`} onClick={() => record(label)}>
                  Record
                </button>
                <FileButton
                  multiple
                  disabled={busy}
                  label={`Import ${label}`}
                  onFiles={(files) => work.run("Reading", (job) => importFiles(session, work, files, job, { label }))}
                >
                  Import
                </FileButton>
              </>
            )}
          </li>
        ))}
      </ul>
      <div class="row">
        <p class="wraps">
          {areTrials ? "Import" : "Or import"} an experiment whose markers say what each trial was, such as a P300
          speller's.
        </p>
        <FileButton
          multiple
          disabled={busy}
          onFiles={(files) => work.run("Reading", (job) => importFiles(session, work, files, job, { byMarkers: true }))}
        >
          Import with markers
        </FileButton>
      </div>
      {areTrials && (
        <div class="cards">
          {TRIAL_FIELDS.map(([key, title]) => (
            <label key={key} class="field">
              {title}
              <input
                type="number"
                step="0.1"
                defaultValue={trial[key]}
                onInput={({ currentTarget }) => setTrial({ ...trial, [key]: currentTarget.valueAsNumber })}
              />
            </label>
          ))}
        </div>
      )}
      <div class="row">
        <button
          type="button"
          class={model || examples.length === 0 ? undefined : "primary"}
          disabled={busy || !classes.every(amountOf)}
          onClick={() => work.run("Training", (job) => train(session, job, areTrials ? trial : undefined))}
        >
          {model ? "Train again" : "Train"}
        </button>
        {model && !needsMarkers(model) && (
          <button type="button" class="primary" disabled={busy} onClick={() => record()}>
            Try it live
          </button>
        )}
        {model && <small>Training starts afresh from all labelled recordings.</small>}
      </div>
    </section>
  );
}
