import type { JSX } from "preact";
import { takeIn } from "../logic/actions.ts";
import type { ViewProps } from "../logic/session.ts";
import { listed } from "../logic/text.ts";
import { canClassify } from "../logic/trials.ts";

/** Offers to finish what a cancellation, a reload or a closed tab left stored but not classified. */
export function UnfinishedOffer({ session, work, busy }: ViewProps): JSX.Element | null {
  const { model, taught } = session.status;
  // Examples for a task of the wearer's own wait for the next training instead.
  const waiting = session.recordings.filter(
    (recording) =>
      !recording.predicted &&
      !recording.isRunning &&
      !(taught && recording.labels.length > 0) &&
      recording.duration >= (model?.windowSeconds ?? 0) &&
      canClassify(model, recording),
  );
  if (busy || waiting.length === 0) return null;
  return (
    <section class="callout row" aria-label="Unfinished work">
      <p class="wraps">
        {listed(waiting.map(({ name }) => name))} {waiting.length > 1 ? "are" : "is"} stored, but not classified yet.
      </p>
      <button
        type="button"
        class="primary"
        onClick={() => work.run("Classifying", (job) => takeIn(session, waiting, job))}
      >
        Finish now
      </button>
    </section>
  );
}
