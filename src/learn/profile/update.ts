// How a profile's state moves on, one session at a time.
import { hash } from "../../random.ts";
import { type Exemplar, UNLABELLED } from "../../replay/exemplar.ts";
import { accumulate } from "../../signal/alignment.ts";
import { release } from "../../signal/recording.ts";
import { adacore } from "../adacore/adacore.ts";
import { VAGUE } from "../head/offset.ts";
import { nextSession } from "../memory.ts";
import type { Account } from "../method.ts";
import { priorOf } from "../prior.ts";
import { defaultMethod } from "../steps.ts";
import { examplesOf, personOf, recordingIdOf } from "../windows/person.ts";
import type { WearerWindowSet } from "../windows/wearer.ts";
import { goodWindows, samplesOf } from "../windows/window-set.ts";
import { arrive, type Classifiers, type Course, isOfLastSession, type Learned } from "./arrival.ts";
import type { Classifier } from "./classifier.ts";

const METHODS = { default: defaultMethod, adacore };

const union = (...lists: (readonly string[] | undefined)[]): string[] => [
  ...new Set(lists.flatMap((list) => list ?? [])),
];

/** A file keeps the labels that it was given before. A stored recording brings all of its own. */
function knownIn(session: readonly WearerWindowSet[], buffer: readonly Exemplar[], sequence: number): number[] {
  const earlier = new Map(buffer.filter(({ partition }) => partition === "true").map(({ id, labels }) => [id, labels]));
  return session.flatMap((windowSet) => {
    const known = [...windowSet.known];
    const onsets = goodWindows(windowSet).map(({ onset }) => onset);
    for (const { id, members } of windowSet.kept ? [] : examplesOf(windowSet.id, onsets, sequence))
      for (const [step, label] of (earlier.get(id) ?? []).entries())
        if (known[members[step]] === UNLABELLED) known[members[step]] = label;
    return known;
  });
}

interface Advance {
  readonly learned: Learned;
  /** Absent if the model is as it was. */
  readonly classifier?: Classifier;
  /** Why the model is as it was. */
  readonly objection?: string;
  readonly account?: Account;
}

async function advance(course: Course, given: Learned, session: readonly WearerWindowSet[]): Promise<Advance> {
  const { runner, method, policy } = course;
  const { model } = runner;
  const { info, architecture } = model;
  const ids = session.map(({ id }) => id);
  const known = knownIn(session, given.buffer, architecture.sequence);
  const digest = [...`${ids.toSorted()} ${known}`].reduce((total, letter) => hash(total + letter.charCodeAt(0)), 0);
  const resumed = isOfLastSession(given, session) ? given.last : undefined;
  if (resumed?.digest === digest)
    return { learned: given, objection: "It has learned from these recordings and labels already." };

  // The model's earlier guesses about these windows would only confirm themselves, and so would their offset.
  const buffer = given.buffer.filter(({ id }) => !ids.includes(recordingIdOf(id)));
  const isAllSeen = !resumed && given.seen.every((id) => ids.includes(id));
  const before = isAllSeen && given.outlook ? { ...given, outlook: { ...given.outlook, variance: VAGUE } } : given;
  const { classifier: arrived, ...rest } = await arrive(course, before, session, known);
  const id = resumed?.id ?? Math.max(nextSession(given.buffer), (given.last?.id ?? 0) + 1);
  const unseen = samplesOf(session.filter(({ id }) => !given.seen.includes(id)));
  const isPooled = method !== "default" || priorOf(model).isCalibrated;
  const alignment = isPooled ? accumulate(given.alignment, unseen, info.channels.length) : arrived.alignment;
  const person = { ...personOf(session, info, architecture.sequence, alignment), remembered: arrived.remembered };
  const arrival = { ...rest, session: id };
  const labels = known.some((label) => label !== UNLABELLED) ? known : undefined;
  const after = await METHODS[method].adapt(
    { weights: arrived.weights, buffer },
    { runner, policy, person, known: labels, arrival },
  );
  release(person.windows);

  const { weights, objection, account } = after;
  // A refusal changes no later answer. The session is still remembered, unless a warning puts its labels in doubt.
  if (objection)
    return {
      learned: { ...given, buffer: account?.warnings.length ? given.buffer : after.buffer },
      objection,
      account,
    };
  const learned = {
    weights,
    alignment,
    last: { id, takes: union(resumed?.takes, ids), digest },
    outlook: after.outlook,
    buffer: after.buffer,
    seen: union(given.seen, ids),
  };
  return { learned, account, classifier: { ...arrived, weights, alignment } };
}

export interface Update extends Account {
  readonly learned: Learned;
  readonly classifiers: Classifiers;
  /** Present if no session changed the model. */
  readonly objection?: string;
}

export async function update(
  course: Course,
  before: Learned,
  sessions: readonly (readonly WearerWindowSet[])[],
): Promise<Update> {
  const classifiers = new Map<string, Classifier>();
  const advances: Advance[] = [];
  for (const session of sessions) {
    const step = await advance(course, advances.at(-1)?.learned ?? before, session);
    const classifier = step.classifier ?? (await arrive(course, step.learned, session)).classifier;
    for (const { id } of session) classifiers.set(id, classifier);
    advances.push(step);
  }
  const { learned, objection } = advances[advances.length - 1];
  const isUnchanged = advances.every((step) => step.objection);
  const stepsOf = ({ account, objection }: Advance, index: number): readonly string[] => {
    const steps = objection ? [objection] : (account?.steps ?? []);
    return sessions.length > 1
      ? steps.map((step) => `${sessions[index].map(({ name }) => name).join(", ")}: ${step}`)
      : steps;
  };
  return {
    learned,
    classifiers,
    objection: isUnchanged ? objection : undefined,
    trained: [...new Set(advances.flatMap(({ account }) => account?.trained ?? []))],
    steps: isUnchanged && sessions.length === 1 ? [] : advances.flatMap(stepsOf),
    warnings: union(advances.flatMap(({ account }) => account?.warnings ?? [])),
  };
}
