// A task of the wearer's own, as it is stored: teaching it, changing its classes, and what is said of it afterwards.
// The work is done aside, and one commit then stores all of it.
import type { Backend } from "../compute/backend.ts";
import { SpindleError } from "../errors.ts";
import { type ClassChange, resultUnder, stateUnder } from "../learn/profile/classes.ts";
import { Learner, type LearnerOptions } from "../learn/profile/learner.ts";
import { learnAddedClasses, learnOwnTask, type OwnTaskOptions } from "../learn/profile/own-task.ts";
import type { Adaptation } from "../learn/profile/results.ts";
import { checkTask } from "../learn/profile/task-design.ts";
import type { Recording } from "../signal/recording.ts";
import type { LabelSpan } from "../signal/spans.ts";
import { DatabaseStore } from "../store/learned.ts";
import { MemoryStore } from "../store/memory.ts";
import { type Settings, setupOf } from "../store/profiles.ts";
import { RecordingStore } from "../store/recordings.ts";
import { inProfile, type ProfileHandle, type Records, unseal } from "../store/records.ts";
import type { KeptResult } from "../store/results.ts";
import { examplesChecksum } from "./teaching-status.ts";

export type TeachingOptions = Omit<OwnTaskOptions, "classes"> & Omit<LearnerOptions, "model">;

async function taskOf(handle: ProfileHandle, options: TeachingOptions): Promise<OwnTaskOptions> {
  const { classes, windowSeconds, encoder, budget } = (await setupOf(handle)).settings;
  if (!classes)
    throw new SpindleError("This profile was opened with a model; to teach a task, open a new one with its classes.");
  return { ...options, classes, windowSeconds, encoder, budget: { ...budget, ...options.budget } };
}

/** Stores the model that `learn` leaves in its draft, with new answers for every recording that showed the old one's. */
async function replaceModel<T extends Adaptation | undefined>(
  backend: Backend,
  handle: ProfileHandle,
  task: OwnTaskOptions,
  learn: (draft: MemoryStore) => Promise<T>,
): Promise<T> {
  const store = new DatabaseStore(handle);
  const recordings = new RecordingStore(handle);
  const [before, listed] = [await store.load(), await recordings.list()];
  const draft = new MemoryStore(before);
  const adaptation = await learn(draft);
  const { state, results } = draft;
  if (!adaptation || !state?.last) return adaptation;

  const kept = [...results];
  const unreadable: string[] = [];
  const learner = new Learner(backend, draft, { ...task, model: state.model }, async (more) => void kept.push(...more));
  for (const { id } of listed.filter(({ id, predicted }) => predicted && !results.some((result) => result.id === id)))
    await learner.predict([await recordings.open(id)], task).catch((error: unknown) => {
      if (!(error instanceof SpindleError)) throw error;
      unreadable.push(id);
    });
  const teaching = { verdict: state.last, examples: examplesChecksum(task.classes, listed) };
  await store.commit(before, { ...state, teaching }, kept, (records) =>
    records.write(unreadable.map((id) => [["result", id], null])),
  );
  return adaptation;
}

export async function teach(
  backend: Backend,
  handle: ProfileHandle,
  open: () => Promise<Recording[]>,
  options: TeachingOptions,
): Promise<Adaptation> {
  const task = await taskOf(handle, options);
  return replaceModel(backend, handle, task, async (draft) => learnOwnTask(backend, draft, await open(), task));
}

/** Undefined, with nothing changed, unless these recordings bring enough examples of a class that was added. */
export async function teachAddedClasses(
  backend: Backend,
  handle: ProfileHandle,
  sources: readonly Recording[],
  options: TeachingOptions,
): Promise<Adaptation | undefined> {
  const task = await taskOf(handle, options);
  return replaceModel(backend, handle, task, async (draft) => {
    if (!draft.state) return undefined;
    const profile = await new Learner(backend, draft, { ...task, model: draft.state.model }).open(task);
    return learnAddedClasses(profile, draft, sources, task);
  });
}

function changeOf(old: readonly string[], classes: readonly string[], renamed: Record<string, string>): ClassChange {
  checkTask({ classes });
  const newNames = new Map(Object.entries(renamed));
  for (const [from, to] of newNames) {
    if (!old.includes(from)) throw new SpindleError(`There is no class "${from}" to rename.`);
    if (!classes.includes(to)) throw new SpindleError(`"${from}" is renamed "${to}", which is not among the classes.`);
  }
  const names = old.map((name) => newNames.get(name) ?? name);
  const twice = classes.find((name) => names.indexOf(name) !== names.lastIndexOf(name));
  if (twice) throw new SpindleError(`Two classes would be named "${twice}"; rename one, or remove it first.`);
  if (!classes.some((name) => names.includes(name)))
    throw new SpindleError("Keep or rename at least one of the classes; for another task, open a new profile.");
  return { classes, origins: classes.map((name) => names.indexOf(name)) };
}

export async function setClasses(
  handle: ProfileHandle,
  classes: readonly string[],
  renamed: Record<string, string> = {},
): Promise<void> {
  const old = (await setupOf(handle)).settings.classes;
  if (!old) throw new SpindleError("This profile was opened with a model, whose classes cannot be changed.");
  const change = changeOf(old, classes, renamed);
  const listed = await new RecordingStore(handle).list();
  const running = listed.find(({ isRunning }) => isRunning);
  if (running)
    throw new SpindleError(`${running.name} is still being recorded; stop it before you change the classes.`);
  const relabelled = (labels: readonly LabelSpan[]): LabelSpan[] =>
    labels.flatMap((span) => {
      const label = classes[change.origins.indexOf(old.indexOf(span.label))];
      return label === undefined ? [] : { ...span, label };
    });
  const rewrite = async (records: Records): Promise<void> => {
    await records.put(["settings"], { ...(await records.get<Settings>(["settings"])), classes });
    for (const [key, bytes] of await records.entries(["labels"])) {
      const labels = unseal<LabelSpan[]>(bytes);
      if (labels) await records.put(key, relabelled(labels));
    }
    for (const [key, bytes] of await records.entries(["result"])) {
      const result = unseal<KeptResult>(bytes);
      if (result) await records.put(key, resultUnder(result, change));
    }
    // What it holds has the old classes.
    await records.deleteUnder(["undo"]);
  };

  const store = new DatabaseStore(handle);
  const before = await store.load();
  if (!before) return inProfile(handle, "readwrite", rewrite);
  const { teaching, ...state } = stateUnder(before, change);
  // Other names or another order leave a verdict as current as it was.
  const isSameTask = classes.length === old.length && !change.origins.includes(-1);
  const stays = isSameTask && (teaching?.examples ?? examplesChecksum(old, listed)) === examplesChecksum(old, listed);
  const now = listed.map(({ id, labels }) => ({ id, labels: relabelled(labels) }));
  const examples = stays ? examplesChecksum(classes, now) : 0;
  await store.commit(before, { ...state, teaching: teaching && { ...teaching, examples } }, [], rewrite);
}
