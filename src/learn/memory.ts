// Remember: the one way into the buffer, by the codec and prototype-confidence selection (ADaCoRe, section IV-D), and
// the way back out. The buffer holds a sample of each class from each of several sessions.
import { reconstruct } from "../codec/batch.ts";
import { type Exemplar, inPartition, UNLABELLED } from "../replay/exemplar.ts";
import { admit } from "../replay/selection.ts";
import { argMax, mean, meanRow } from "../signal/statistics.ts";
import { positionsByKey, thinned } from "../signal/vectors.ts";
import type { Note } from "./head/fit.ts";
import type { Context } from "./method.ts";
import type { ModelRunner } from "./training/runner.ts";
import { type Example, ofExample, type Person } from "./windows/person.ts";

/** More sessions than this would each keep too few windows to show a contrast. */
const MOST_SESSIONS = 16;
/** These bound the time of one adaptation, whatever the budget is. */
const MOST_RECALLED_WINDOWS = 400;
const MOST_OFFERED_WINDOWS = 1200;

export const nextSession = (buffer: readonly Exemplar[]): number =>
  buffer.reduce((most, { session = 0 }) => Math.max(most, session), 0) + 1;

/** Exemplars as windows again, with a note for each window that has a class. */
export interface Recalled {
  readonly person: Person;
  readonly notes: readonly (Note | undefined)[];
}

/** Reconstructs exemplars of the wearer's sessions, their labels first. A pack's are left: the source head knows them. */
export async function recall(
  { backend, model }: ModelRunner,
  buffer: readonly Exemplar[],
  mostWindows = MOST_RECALLED_WINDOWS,
): Promise<Recalled> {
  const { sequence } = model.architecture;
  const most = Math.floor(mostWindows / sequence);
  // In this order, thinning takes evenly from every session and class.
  const own = buffer
    .filter(({ session }) => session !== undefined)
    .sort((a, b) => (a.session ?? 0) - (b.session ?? 0) || a.labels[0] - b.labels[0]);
  const guesses = inPartition(own, "pseudo");
  const truths = thinned(inPartition(own, "true"), Math.max(0.75 * most, most - guesses.length));
  const exemplars = [...truths, ...thinned(guesses, most - truths.length)];
  const windows = await reconstruct(
    backend,
    exemplars.flatMap((exemplar) => exemplar.windows),
  );
  const examples = exemplars.map(({ id, labels }, index) => ({
    id,
    members: labels.map((_, step) => index * sequence + step),
  }));
  const notes = exemplars.flatMap(({ id, session = 0, labels, partition, confidence }) =>
    labels.map((label) =>
      label === UNLABELLED ? undefined : { session, example: id, label, isTrue: partition === "true", confidence },
    ),
  );
  return { person: { windows, examples }, notes };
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

/** An example that is offered to the buffer, with all that an exemplar holds but its signal. */
export type Offer = Omit<Exemplar, "id" | "windows"> & { readonly example: Example };

/** An offer with the wearer's labels. Its distance from its class's prototype is measured among `features`. */
export const labelledOffer = (
  example: Example,
  known: readonly number[],
  features: readonly Float32Array[],
): Offer => ({
  example,
  partition: "true",
  labels: ofExample(example, known),
  confidence: 1,
  feature: meanRow(ofExample(example, features)),
});

export function guessedOffer(example: Example, probabilities: readonly Float32Array[]): Offer {
  const rows = ofExample(example, probabilities);
  const confidence = mean(rows.map((row) => row[argMax(row)]));
  return { example, partition: "pseudo", labels: rows.map(argMax), confidence, feature: new Float32Array(0) };
}

/** The buffer after `offers` have competed with it. Guesses of sessions that no longer last are dropped. */
export async function remember(
  buffer: readonly Exemplar[],
  { runner, person, policy }: Context,
  offers: readonly Offer[],
): Promise<Exemplar[]> {
  const { sequence } = runner.model.architecture;
  const wanted = offers.filter(({ partition }) => policy.budget[partition].timepoints !== 0);
  const kinds = positionsByKey(wanted.map(({ session, partition, labels }) => `${session} ${partition} ${labels[0]}`));
  // The paper's methods have no sessions, and offer all that they have.
  const most = wanted[0]?.session === undefined ? Infinity : Math.ceil(MOST_OFFERED_WINDOWS / sequence / kinds.length);
  const chosen = kinds.flatMap((positions) => thinned(positions, most)).sort((a, b) => a - b);
  const windows = chosen.flatMap((index) => ofExample(wanted[index].example, person.windows));
  const coded = await runner.compress(policy.corrupt ? windows.map(policy.corrupt) : windows, policy.codec);
  const arrivals = chosen.map((index, place): Exemplar => {
    const { example, ...rest } = wanted[index];
    return { id: example.id, windows: coded.slice(place * sequence, (place + 1) * sequence), ...rest };
  });
  const sessions = lastingSessions([...buffer, ...arrivals].flatMap(({ session }) => session ?? []));
  const lasts = ({ session, partition }: Exemplar): boolean =>
    session === undefined || partition === "true" || sessions.includes(session);
  return admit(
    buffer.filter(lasts),
    arrivals.filter(lasts),
    policy.budget,
    policy.randomSelection ? runner.random : undefined,
  );
}
