// What the visitor's commands do, whichever view they come from.
import type { StoredRecording, TrialOptions } from "spindle-eeg";
import { goTo } from "./place.ts";
import type { Session } from "./session.ts";
import { isSleep } from "./sleep.ts";
import { count, listed } from "./text.ts";
import { canClassify, NEEDS_MARKERS, needsMarkers } from "./trials.ts";
import { noticeOf } from "./verdict.ts";
import type { Job } from "./work.ts";

/** What is stored of an import that stopped short: of the recordings that the session did not have, and of `also`. */
export async function whatWasKept(
  { profile, recordings: before, status }: Session,
  also: readonly StoredRecording[] = [],
): Promise<string> {
  const isAmong = (some: readonly StoredRecording[], id: string): boolean => some.some((other) => other.id === id);
  const kept = (await profile.recordings.list()).filter(({ id }) => !isAmong(before, id) || isAmong(also, id));
  if (kept.length === 0) return "Nothing was stored.";
  const stored = `${listed(kept.map(({ name }) => name))} ${kept.length > 1 ? "are" : "is"} stored`;
  if (!status.model) return `${stored}.`;
  if (kept.some(({ predicted }) => !predicted)) return `${stored}, but not classified yet.`;
  return `${stored} and classified, but not learned from. The Learning tab can do that.`;
}

export async function learnFrom(
  { profile, refresh }: Session,
  recordings: readonly StoredRecording[],
  job: Job,
): Promise<string> {
  const adaptation = await profile.adapt(recordings, job);
  await refresh();
  return noticeOf(adaptation);
}

/** Trains a task of the wearer's own afresh, from all that is labelled. */
export async function train({ profile, refresh }: Session, job: Job, trials?: TrialOptions): Promise<string> {
  const examples = (await profile.recordings.list()).filter(
    ({ labels, annotations }) => labels.length > 0 && (!trials || annotations.length > 0),
  );
  const { blocks, steps = [] } = await profile.teach(examples, { ...job, trials });
  await refresh();
  // The page gives the score.
  const outcome =
    blocks?.finding === "alike" ? "The model cannot tell these states apart." : "The model has been taught.";
  return [outcome, ...steps].join(" ");
}

/** Classifies new recordings, shows them, and then learns from them. `label` may give them labels in between. */
export async function takeIn(
  session: Session,
  added: readonly StoredRecording[],
  job: Job,
  label?: () => Promise<void>,
): Promise<string> {
  const { profile, status, recordings, refresh } = session;
  job.ifCancelled(() => whatWasKept(session, added));
  await refresh("recordings");
  if (!status.model) {
    await label?.();
    return `${count(added.length, "recording")} stored.`;
  }
  const { model } = status;
  const unmarked = needsMarkers(model) ? added.filter((recording) => !canClassify(model, recording)) : [];
  const usable = added.filter((recording) => !unmarked.includes(recording));
  const notices = unmarked.map(
    ({ name }) => `${name} is stored, but not classified. ${NEEDS_MARKERS}, and it has none.`,
  );
  if (usable.length === 0) return notices.join(" ");
  // This kind of model compares states, so a first recording that stood alone is judged again beside the second.
  const compares = !status.taught && !isSleep(status.classes) && !needsMarkers(model) && recordings.length === 1;
  const group = [
    ...(compares ? recordings.filter(({ id }) => !added.some((other) => other.id === id)) : []),
    ...usable,
  ];
  // Predictions that the wearer has seen stay until the adaptation, which counts its changes against them.
  const unseen = group.filter(({ predicted }) => !predicted);
  if (unseen.length > 0) await profile.predict(unseen, job);
  await refresh("recordings");
  goTo({ profile: profile.name, recording: group.length === 1 ? group[0].id : undefined });
  await label?.();
  return [await learnFrom(session, group, job), ...notices].join(" ");
}
