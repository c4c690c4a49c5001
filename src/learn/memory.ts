// The replay buffer as the personal head uses it: a sample of each class from each of several sessions.
import { type Exemplar, inPartition, sizeOf } from "../replay/exemplar.ts";
import { admit, type Budget } from "../replay/selection.ts";
import { pick, positionsByKey, thinned } from "../signal/vectors.ts";
import type { Context } from "./method.ts";
import { featuresOf } from "./personal/head.ts";
import type { Evidence } from "./personal/self-training.ts";
import type { ModelRunner } from "./training/runner.ts";

/** An exemplar that the wearer's own session gave, as opposed to a pack or another method. */
export type SessionExemplar = Exemplar & { readonly session: number };

export const hasSession = (exemplar: Exemplar): exemplar is SessionExemplar => exemplar.session !== undefined;

/** More sessions than this would each keep too few windows to show a contrast. */
const MOST_SESSIONS = 16;
/** The newest session is sure of this share of its partition, so that the next recording can be pooled with it. */
const NEWEST_SHARE = 1 / 3;
/** Bounds the regression, whose time grows as the cube, whatever the budget is. */
const MOST_RECALLED = 500;
/** Bounds the compression of one adaptation. */
const MOST_OFFERED = 400;

export const nextSession = (buffer: readonly Exemplar[]): number =>
  buffer.reduce((most, { session = 0 }) => Math.max(most, session), 0) + 1;

/** Reconstructs exemplars and measures their features. The wearer's labels come first. */
export async function recall(runner: ModelRunner, buffer: readonly Exemplar[]): Promise<Evidence[]> {
  const truths = thinned(inPartition(buffer, "true").filter(hasSession), 0.6 * MOST_RECALLED);
  const guesses = thinned(inPartition(buffer, "pseudo").filter(hasSession), MOST_RECALLED - truths.length);
  const exemplars = [...truths, ...guesses].filter(hasSession);
  const windows = exemplars.map((exemplar) => exemplar.windows[0]);
  const features = await featuresOf(runner, windows);
  return exemplars.map(({ session, labels, partition }, index) => ({
    features: features[index],
    session,
    label: labels[0],
    isTrue: partition === "true",
  }));
}

/** The sessions to keep: all recent ones, and ever fewer the older they are. The oldest and the newest stay. */
export function lastingSessions(sessions: readonly number[], most = MOST_SESSIONS): number[] {
  const kept = [...new Set(sessions)].sort((a, b) => a - b);
  while (kept.length > most) {
    const newest = kept[kept.length - 1];
    const gapsLeft = kept.slice(1, -1).map((session, i) => (kept[i + 2] - kept[i]) / (newest - session));
    kept.splice(1 + gapsLeft.indexOf(Math.min(...gapsLeft)), 1);
  }
  return kept;
}

function scaled({ timepoints = Infinity, bytes = Infinity }: Budget["pseudo"], share: number): Budget["pseudo"] {
  return { timepoints: share * timepoints, bytes: share * bytes };
}

/** `first` within `own`, and then `others` within what is left of `budget`. */
function admitFirst(first: readonly Exemplar[], own: Budget, others: readonly Exemplar[], budget: Budget): Exemplar[] {
  const placed = admit([], first, own);
  const left = (partition: keyof Budget): Budget["true"] => {
    const { timepoints = Infinity, bytes = Infinity } = budget[partition];
    const taken = sizeOf(inPartition(placed, partition));
    return { timepoints: timepoints - taken.timepoints, bytes: bytes - taken.bytes };
  };
  const ids = new Set(placed.map(({ id }) => id));
  const waiting = others.filter(({ id }) => !ids.has(id));
  return [...placed, ...admit([], waiting, { true: left("true"), pseudo: left("pseudo") })];
}

/** What is to be remembered of a present window. */
export interface Memo extends Pick<Evidence, "session" | "label" | "isTrue"> {
  readonly confidence: number;
}

/**
 * Offers the person's windows to the buffer, with a memo for each. There is no confidence gate: on a hard task it
 * would pass nothing. Within a session and class, the surest windows are kept.
 */
export async function remember(
  buffer: readonly Exemplar[],
  { runner, person, policy }: Context,
  memos: readonly Memo[],
): Promise<Exemplar[]> {
  const kinds = positionsByKey(memos.map(({ session, label, isTrue }) => `${session} ${label} ${isTrue}`));
  const offered = kinds.flatMap((windows) => thinned(windows, Math.ceil(MOST_OFFERED / kinds.length)));
  const windows = pick(person.windows, offered);
  const coded = await runner.compress(policy.corrupt ? windows.map(policy.corrupt) : windows, policy.codec);
  const arrivals = offered.map((window, index): Exemplar => {
    const { session, label, isTrue, confidence } = memos[window];
    return {
      id: person.examples[window].id,
      partition: isTrue ? "true" : "pseudo",
      windows: [coded[index]],
      labels: [label],
      confidence: isTrue ? 1 : confidence,
      feature: new Float32Array(0),
      session,
    };
  });

  const renewed = new Set(person.examples.map(({ id }) => id));
  const all = [...buffer.filter(({ id }) => !renewed.has(id)), ...arrivals];
  const sessions = lastingSessions(all.filter(hasSession).map(({ session }) => session));
  const lasting = all.filter(
    (exemplar) => !hasSession(exemplar) || exemplar.partition === "true" || sessions.includes(exemplar.session),
  );
  if (policy.randomSelection) return admit([], lasting, policy.budget, runner.random);
  // The wearer's labels go before a pack's.
  const first = lasting.filter(
    (exemplar) => hasSession(exemplar) && (exemplar.partition === "true" || exemplar.session === sessions.at(-1)),
  );
  const reserved = { true: policy.budget.true, pseudo: scaled(policy.budget.pseudo, NEWEST_SHARE) };
  return admitFirst(first, reserved, lasting, policy.budget);
}
