// A file's markers as labels. Their texts are often codes, such as 1 and 2, so the wearer says which class each is.
import type { StoredRecording } from "spindle-eeg";
import { editsOf } from "../logic/edits.ts";
import type { Session } from "../logic/session.ts";
import { overlay, strokesBetween } from "../logic/spans.ts";
import { count } from "../logic/text.ts";
import { atMarkers, isBrief, labelOfMarker, needsMarkers } from "../logic/trials.ts";
import type { Work } from "../logic/work.ts";
import { Dialog } from "./dialog.tsx";

/** Markers that are numbered one by one have as many texts as there are trials. */
const MOST_TEXTS = 40;
/** Fewer could not teach two classes, and are more likely notes. */
const FEWEST_TRIALS = 10;

/** The annotations that could each be a trial of this profile's. */
export function trialMarkers({ status }: Session, { annotations }: StoredRecording): StoredRecording["annotations"] {
  if (needsMarkers(status.model)) return annotations;
  const brief = annotations.filter(isBrief);
  return status.taught && brief.length >= Math.max(FEWEST_TRIALS, annotations.length / 2) ? brief : [];
}

/** Asks once for all the recordings. Says what was done, if anything. */
export async function offerMarkers(
  session: Session,
  work: Work,
  recordings: readonly StoredRecording[],
): Promise<string | undefined> {
  const { classes } = session.status;
  const counts = new Map<string, number>();
  for (const { text } of recordings.flatMap((recording) => trialMarkers(session, recording)))
    counts.set(text, (counts.get(text) ?? 0) + 1);
  const texts = [...counts]
    .sort(([, a], [, b]) => b - a)
    .slice(0, MOST_TEXTS)
    .sort(([a], [b]) => a.localeCompare(b, "en", { numeric: true }));
  const form = await work.prompt<FormData>((answer) => (
    <Dialog title="Which class is each marker?" action="Use these labels" onSubmit={answer} onClose={() => answer()}>
      <p>The model will learn them as the truth.</p>
      {texts.map(([text, amount], index) => (
        <label key={text} class="field">
          {`"${text}", ${count(amount, "marker")}`}
          <select name={String(index)}>
            <option value="">No label</option>
            {classes.map((label) => (
              <option key={label} value={label} selected={label.toLowerCase() === text.trim().toLowerCase()}>
                {label}
              </option>
            ))}
          </select>
        </label>
      ))}
      {counts.size > MOST_TEXTS && <small>These are the commonest {MOST_TEXTS} texts; the others get no label.</small>}
      {recordings.some(({ labels }) => labels.length > 0) && (
        <label class="choice">
          <input type="checkbox" name="replace" /> The labels that you have given already stay, unless you tick this to
          replace them all.
        </label>
      )}
    </Dialog>
  ));
  if (!form) return undefined;
  const classOf = new Map(texts.map(([text], index) => [text, String(form.get(String(index)))]));
  let added = 0;
  for (const recording of recordings) {
    const read = trialMarkers(session, recording).flatMap(({ onset, text }) => {
      const label = classOf.get(text);
      return label ? labelOfMarker(onset, label) : [];
    });
    const edits = editsOf(session, work, recording);
    await edits.follow(recording);
    const kept = form.has("replace") ? [] : edits.labels;
    const own = needsMarkers(session.status.model) ? atMarkers(kept, recording) : kept;
    const wanted = edits.change(() => ({ labels: overlay(overlay([], read), own) }));
    await edits.saved();
    const stored = (await session.profile.recordings.list()).find(({ id }) => id === recording.id);
    // A save that failed has said why.
    if (strokesBetween(stored?.labels ?? [], wanted.labels).some(({ label }) => label !== null)) return undefined;
    added += atMarkers(wanted.labels, recording).length - atMarkers(own, recording).length;
  }
  return `${count(added, "marker")} became your labels.`;
}
