import type { JSX } from "preact";
import type { ProfileStatus, Verdict } from "spindle-eeg";
import { learnFrom } from "../logic/actions.ts";
import { agreementInWords } from "../logic/agreement.ts";
import type { ViewProps } from "../logic/session.ts";
import { count, percent, size } from "../logic/text.ts";
import { canClassify } from "../logic/trials.ts";
import { verdictOf } from "../logic/verdict.ts";
import { Shares } from "../parts/shares.tsx";
import { Warnings } from "../parts/warnings.tsx";
import { AgreementPlot } from "../plots/agreement.tsx";

const PARTITIONS = { true: "Labelled by you", pseudo: "Labelled by the model" } as const;
const PARTITION_NAMES = ["true", "pseudo"] as const;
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

function Memory({ session: { profile, status, refresh }, work, busy }: ViewProps): JSX.Element {
  const { buffer, classes } = status;
  const setBudget = (form: FormData): Promise<void> =>
    work.run("Saving", async () => {
      await profile.setBudget(
        Object.fromEntries(
          PARTITION_NAMES.map((partition) => [partition, { timepoints: Number(form.get(partition)) }]),
        ),
      );
      await refresh();
      return "The limits are saved.";
    });
  return (
    <form
      class="card"
      aria-label="Memory"
      onSubmit={(event) => {
        event.preventDefault();
        void setBudget(new FormData(event.currentTarget));
      }}
    >
      <h2>Memory</h2>
      <p>
        Compressed examples that the model rehearses so that it does not forget. Its limit counts the values that are
        kept, over all channels.
      </p>
      <div class="cards">
        {PARTITION_NAMES.map((partition) => {
          const { exemplars, windows, timepoints, bytes, budget } = buffer[partition];
          return (
            <section key={partition} aria-label={PARTITIONS[partition]}>
              <h3>{PARTITIONS[partition]}</h3>
              <label class="field">
                <small>
                  {count(exemplars, "example")}, {count(timepoints, "value")}, {size(bytes)}
                </small>
                <progress value={timepoints / (budget.timepoints ?? Infinity) || 0} />
              </label>
              <Shares
                classes={classes}
                amountOf={(label) => windows[classes.indexOf(label)]}
                describe={(amount) => count(amount, "window")}
              />
              <label class="field">
                Most values to keep{" "}
                <input
                  key={budget.timepoints}
                  name={partition}
                  type="number"
                  min="0"
                  required
                  defaultValue={budget.timepoints}
                />
              </label>
            </section>
          );
        })}
      </div>
      <div class="row">
        <button type="submit" disabled={busy}>
          Save the limits
        </button>
        <small>A lower limit deletes the least useful examples.</small>
      </div>
    </form>
  );
}

export function LearningView(props: ViewProps): JSX.Element {
  const { session, work, busy } = props;
  const { profile, status, recordings, refresh } = session;
  const { last, adaptations, canUndo, model } = status;
  const undo = (): Promise<void> =>
    work.run("Undoing", async () => {
      await profile.undo();
      await refresh();
      return "The model, its memory and the predictions are as they were before.";
    });
  const usable = recordings.filter((recording) => canClassify(model, recording));
  return (
    <>
      <section class="card" aria-label="The last adaptation">
        <h2>{adaptations > 0 ? `${count(adaptations, "adaptation")} so far` : "Nothing learned yet"}</h2>
        {last ? (
          <Account last={last} status={status} />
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
          <button type="button" disabled={busy || !canUndo} onClick={undo}>
            Undo the last adaptation
          </button>
          <button
            type="button"
            disabled={busy || usable.length === 0}
            onClick={() => work.run("Learning", (job) => learnFrom(session, usable, job))}
          >
            Learn from all recordings
          </button>
        </div>
      </section>
      {model && <Agreement agreement={status.agreement} />}
      {model && <Memory {...props} />}
    </>
  );
}
