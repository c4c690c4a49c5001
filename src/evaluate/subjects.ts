import type { LabelledPerson } from "../learn/training/pretrain.ts";
import { personBySessions, personOf } from "../learn/windows/person.ts";
import { labelledSessions, recordsStatesApart, wholeSessions } from "../learn/windows/sessions.ts";
import { goodWindows, samplesOf, type WindowSet } from "../learn/windows/window-set.ts";
import type { ModelData, ModelInfo } from "../model/model.ts";
import { accumulate } from "../signal/alignment.ts";
import { pick, positionsByKey } from "../signal/vectors.ts";

/** A person of a cohort. The labels are kept beside the window sets, which are all that a learner is ever handed. */
export interface Subject {
  readonly id: string;
  /** Of a shelved cohort, these are fetched anew at each use. */
  readonly windowSets: readonly WindowSet[];
  /** A class index for each good window of the window sets. */
  readonly labels: readonly number[];
  /** The session of each window set, if the cohort names them. The window sets are then in the order of their sessions. */
  readonly sessions?: readonly string[];
}

/** A window set, with the class of each of its good windows. */
export interface LabelledWindowSet {
  readonly windowSet: WindowSet;
  readonly labels: readonly number[];
}

/** A subject's window sets by the sessions that the cohort names, or else each by itself. */
export function sessionsOf({ windowSets, labels, sessions }: Subject): LabelledWindowSet[][] {
  let end = 0;
  const labelled = windowSets.map((windowSet) => {
    const count = goodWindows(windowSet).length;
    end += count;
    return { windowSet, labels: labels.slice(end - count, end) };
  });
  return positionsByKey<unknown>(sessions ?? windowSets)
    .map((positions) => pick(labelled, positions).filter((each) => each.labels.length > 0))
    .filter((session) => session.length > 0);
}

const takesIn = (sessions: readonly LabelledWindowSet[][]): WindowSet[][] =>
  sessions.map((session) => session.map(({ windowSet }) => windowSet));

/** A source person for a model with fixed features, aligned session by session. Their labels say when a session is whole. */
export function alignedForTraining(subject: Subject, info: ModelInfo): LabelledPerson {
  const sessions = labelledSessions(sessionsOf(subject), ({ labels }) => labels);
  return { person: personBySessions(takesIn(sessions), info), labels: subject.labels };
}

/** Aligns a subject without their labels: by sessions where the source people were, and otherwise over all of their data. */
export function aligned(subject: Subject, model: ModelData): LabelledPerson {
  const {
    info,
    architecture: { sequence },
  } = model;
  const { windowSets, labels } = subject;
  const { population, channels } = info;
  if (!population || (!subject.sessions && recordsStatesApart(model)))
    return {
      person: personOf(windowSets, info, sequence, accumulate(undefined, samplesOf(windowSets), channels.length)),
      labels,
    };
  const sessions = wholeSessions(sessionsOf(subject), model);
  return { person: personBySessions(takesIn(sessions), info), labels };
}

/** One subject at a time, so that no more need be in memory. */
export function* eachAligned(subjects: readonly Subject[], model: ModelData): Generator<LabelledPerson> {
  for (const subject of subjects) yield aligned(subject, model);
}

export function* windowSetsOf(subjects: readonly Subject[]): Generator<WindowSet> {
  for (const subject of subjects) yield* subject.windowSets;
}
