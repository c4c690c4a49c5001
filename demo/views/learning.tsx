import type { JSX } from "preact";
import type { ProfileStatus, Verdict } from "spindle-eeg";
import { learnFrom } from "../logic/actions.ts";
import { agreementInWords } from "../logic/agreement.ts";
import type { Session, ViewProps } from "../logic/session.ts";
import { count, listed, percent } from "../logic/text.ts";
import { canClassify } from "../logic/trials.ts";
import { verdictOf } from "../logic/verdict.ts";
import type { Job } from "../logic/work.ts";
import { Shares } from "../parts/shares.tsx";
import { Warnings } from "../parts/warnings.tsx";
import { AgreementPlot } from "../plots/agreement.tsx";
import { Memory } from "./memory.tsx";

/** Of an adaptation to many recordings, the rest are folded away. */
const MOST_SHOWN = 4;

function Change({
  change: { name, changed, before, after },
  classes,
}: {
  change: Verdict["changes"][number];
  classes: readonly string[];
}): JSX.Element {
  return (
    <div class="change">
      <h3>
        {name} {before && <small>{count(changed, "window")} changed</small>}
      </h3>
      {Object.entries({ Before: before, After: after }).map(
        ([title, tally]) =>
          tally && (
            <div key={title} class="tally">
              <span>
                {title} <small>{percent(tally.confidence)} sure</small>
              </span>
              <Shares classes={classes} amountOf={(label) => tally.counts[classes.indexOf(label)]} describe={String} />
            </div>
          ),
      )}
    </div>
  );
}

function Steps({ steps }: { steps: readonly string[] }): JSX.Element {
  return (
    <ul class="steps">
      {steps.map((step, index) => (
        <li key={index}>{step}</li>
      ))}
    </ul>
  );
}

/** What was trained, on what and why it was kept; and what that changed, the most first. */
function Account({ last, status }: { last: Verdict; status: ProfileStatus }): JSX.Element {
  const { steps = [], warnings = [], trained = [] } = last;
  const changes = last.changes
    .filter(({ name }) => name)
    .toSorted((a, b) => (last.changes.length > MOST_SHOWN ? b.changed - a.changed : 0))
    .map((change) => <Change key={change.name} change={change} classes={status.classes} />);
  return (
    <>
      <p class="callout">{verdictOf(last, status)}</p>
      <Warnings of={warnings} />
      {steps.length > 0 && (
        <>
          <h3>Trained: {trained.map((part) => `the ${part}`).join(" and ") || "nothing"}</h3>
          {steps.length > MOST_SHOWN && (
            <details>
              <summary>{count(steps.length - MOST_SHOWN, "earlier step")}</summary>
              <Steps steps={steps.slice(0, -MOST_SHOWN)} />
            </details>
          )}
          <Steps steps={steps.slice(-MOST_SHOWN)} />
        </>
      )}
      {changes.slice(0, MOST_SHOWN)}
      {changes.length > MOST_SHOWN && (
        <details>
          <summary>{count(changes.length - MOST_SHOWN, "more recording")}</summary>
          {changes.slice(MOST_SHOWN)}
        </details>
      )}
    </>
  );
}

function Agreement({ agreement }: Pick<ProfileStatus, "agreement">): JSX.Element {
  return (
    <section class="card" aria-label="Is it getting better?">
      <h2>Is it getting better?</h2>
      {agreement.length === 0 ? (
        <p>
          Only you can say. Label some of a recording and press "Learn from my labels", and this page shows how often
          the model already agreed with you.
        </p>
      ) : (
        <>
          <p class="callout">{agreementInWords(agreement)}</p>
          <AgreementPlot agreement={agreement} />
          <p class="limits">
            Each label is scored before the model learns from it. If you label only mistakes, your model will look worse
            than it is; label a whole stretch for a fair test.
          </p>
        </>
      )}
    </section>
  );
}

/** The verdict without the recordings that have been deleted since. What was learned from them stays. */
function withoutDeleted(last: Verdict, isStored: (name: string) => boolean): Verdict {
  const deleted = last.changes.map(({ name }) => name).filter((name) => !isStored(name));
  const unnamed = (text: string): string =>
    deleted.reduce((rest, name) => rest.replaceAll(name, "a deleted recording"), text);
  return {
    ...last,
    reason: last.reason && unnamed(last.reason),
    steps: last.steps?.map(unnamed),
    warnings: last.warnings?.map(unnamed),
    changes: last.changes.map((change) => (isStored(change.name) ? change : { ...change, name: "" })),
  };
}

/** Recordings that only the undone model had classified are classified again. */
async function undo({ profile, status, recordings, refresh }: Session, job: Job): Promise<string> {
  await profile.undo(status).finally(refresh);
  const undone = "The model is as it was before, and so is its memory, unless you have lowered its limit since.";
  job.ifCancelled(async () => undone);
  const bare = (await profile.recordings.list()).filter(
    ({ id, predicted }) => !predicted && recordings.some((other) => other.id === id && other.predicted),
  );
  if (bare.length === 0) return `${undone} The predictions are those from before.`;
  if (!(await profile.status()).model) return "The teaching is undone, so there is no model now.";
  await profile.predict(bare, job);
  await refresh("recordings");
  return `${undone} It has classified ${listed(bare.map(({ name }) => name))} again.`;
}

export function LearningView(props: ViewProps): JSX.Element {
  const { session, work, busy } = props;
  const { status, recordings } = session;
  const { last, adaptations, canUndo, model } = status;
  const isStored = (name: string): boolean => recordings.some((recording) => recording.name === name);
  const usable = recordings.filter((recording) => canClassify(model, recording));
  return (
    <>
      <section class="card" aria-label="The last adaptation">
        <h2>{adaptations > 0 ? `${count(adaptations, "adaptation")} so far` : "Nothing learned yet"}</h2>
        {last ? (
          <Account last={withoutDeleted(last, isStored)} status={status} />
        ) : (
          <p>Add a recording, and this page shows what the model made of it.</p>
        )}
        <p class="limits">
          The network turns the signal into features, and the head turns those into a class. A change to either is
          judged on labels of yours that it was not shown, together with how it served the people whom the model was
          made from. Changes are counted in the model's own answers, against those last shown. A surer model is not
          always a more correct one.
        </p>
        <div class="row">
          <button
            type="button"
            disabled={busy || !canUndo}
            onClick={() => work.run("Undoing", (job) => undo(session, job))}
          >
            Undo the last adaptation
          </button>
          <button
            type="button"
            disabled={busy || usable.length === 0}
            onClick={() => work.run("Learning", (job) => learnFrom(session, usable, job))}
          >
            Learn from all recordings
          </button>
          {canUndo && last?.accepted === false && adaptations > 0 && (
            <small>This one left the model as it was, so undo goes back past the last one that changed it.</small>
          )}
        </div>
      </section>
      {model && <Agreement agreement={status.agreement.filter(({ recording }) => isStored(recording))} />}
      {model && <Memory {...props} />}
    </>
  );
}
