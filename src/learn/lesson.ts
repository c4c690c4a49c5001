// One session as the learner's steps see it: a sample of its windows, beside those that the buffer gives back.
import type { Weights } from "../nn/parameters.ts";
import { type Exemplar, UNLABELLED } from "../replay/exemplar.ts";
import { thinned } from "../signal/vectors.ts";
import { encode } from "./encoder.ts";
import type { Evidence } from "./head/fit.ts";
import { guessedOffer, labelledOffer, nextSession, type Recalled, recall, remember } from "./memory.ts";
import type { Context } from "./method.ts";
import { type Prior, priorOf } from "./prior.ts";
import type { ModelRunner } from "./training/runner.ts";
import { type Example, ofExample } from "./windows/person.ts";

/** The fit's time grows as the cube of its windows, and its memory as windows times features. */
const MOST_WINDOWS = 1200;
const MOST_FEATURE_VALUES = 3e6;

export interface Lesson {
  readonly context: Context;
  readonly prior: Prior;
  /** The wearer's class for each of the person's windows. */
  readonly known: readonly number[];
  /** The examples that are learned from, and their windows, with which the evidence starts. */
  readonly examples: readonly Example[];
  readonly windows: readonly number[];
  /** Those windows and the remembered ones, under an encoder. */
  evidenceUnder(weights: Weights): Promise<Evidence[]>;
}

/** The wearer's labels, and the guesses too unless those did harm. */
export function recallUsable(runner: ModelRunner, buffer: readonly Exemplar[], most?: number): Promise<Recalled> {
  const { guessWeight } = priorOf(runner.model);
  const usable = buffer.filter(({ partition }) => partition === "true" || guessWeight > 0);
  return recall(runner, usable, most);
}

export async function evidenceIn(
  runner: ModelRunner,
  weights: Weights,
  { person, notes }: Recalled,
): Promise<Evidence[]> {
  const encoded = await encode(runner, weights, person);
  return notes.flatMap((note, window) => (note ? { ...note, ...encoded[window] } : []));
}

export async function lessonOf(buffer: readonly Exemplar[], context: Context): Promise<Lesson> {
  const { runner, person, arrival, known = person.windows.map(() => UNLABELLED) } = context;
  const prior = priorOf(runner.model);
  const recalled = await recallUsable(runner, buffer);
  const bound = Math.max(
    MOST_WINDOWS / 2,
    Math.min(MOST_WINDOWS, MOST_FEATURE_VALUES / (prior.relevance?.length ?? 1)),
  );
  const most = Math.floor((bound - recalled.notes.length) / runner.model.architecture.sequence);
  // A longer session is sampled evenly, with the wearer's labels first.
  const isLabelled = (example: Example): boolean => ofExample(example, known).some((label) => label !== UNLABELLED);
  const others = person.examples.filter((example) => !isLabelled(example));
  const labelled = thinned(person.examples.filter(isLabelled), Math.max(0.75 * most, most - others.length));
  const chosen = new Set([...labelled, ...thinned(others, most - labelled.length)]);
  const examples = person.examples.filter((example) => chosen.has(example));
  const owners = new Map(examples.flatMap(({ id, members }) => members.map((window) => [window, id])));
  const firstSession = arrival?.session ?? nextSession(buffer);

  async function evidenceUnder(weights: Weights): Promise<Evidence[]> {
    const present = await encode(runner, weights, person);
    return [
      ...Array.from(owners, ([window, example]) => ({
        ...present[window],
        session: firstSession + (person.sessions?.[window] ?? 0),
        example,
        label: known[window],
        isTrue: known[window] !== UNLABELLED,
        confidence: 1,
      })),
      ...(await evidenceIn(runner, weights, recalled)),
    ];
  }
  return { context, prior, known, examples, windows: [...owners.keys()], evidenceUnder };
}

/** Values by the person's windows, from values in the order of the evidence. */
export function byWindow<T>({ windows }: Lesson, values: readonly T[]): T[] {
  const placed: T[] = [];
  for (const [index, window] of windows.entries()) placed[window] = values[index];
  return placed;
}

/** Offers the session to the buffer, with the wearer's labels or the head's guesses. */
export function rememberLesson(
  lesson: Lesson,
  buffer: readonly Exemplar[],
  evidence: readonly Evidence[],
  targets: readonly Float32Array[],
): Promise<Exemplar[]> {
  const { context, known, examples } = lesson;
  const present = byWindow(lesson, evidence);
  const scores = present.map((each) => each.scores);
  const guesses = byWindow(lesson, targets);
  const offers = examples.map((example) => ({
    ...(ofExample(example, present).some(({ isTrue }) => isTrue)
      ? labelledOffer(example, known, scores)
      : guessedOffer(example, guesses)),
    session: present[example.members[0]].session,
  }));
  return remember(buffer, context, offers);
}
