// Choosing how a wearer is learned, by fitting and training on source people whom the model has not seen.
import type { ModelData, Tuning } from "../../model/model.ts";
import type { Weights } from "../../nn/parameters.ts";
import { UNLABELLED } from "../../replay/exemplar.ts";
import { mean, sum } from "../../signal/statistics.ts";
import { pick, positionsByKey, thinned } from "../../signal/vectors.ts";
import { trainEncoder } from "../consolidate/train-encoder.ts";
import { type Encoded, encode, headIn } from "../encoder.ts";
import { gainsIn, standardised } from "../guard.ts";
import { type Fit, fitHead } from "../head/fit.ts";
import { surelyMixed } from "../head/offset.ts";
import { type Prior, priorOf } from "../prior.ts";
import { scoresFrom } from "../training/metrics.ts";
import type { LabelledPerson } from "../training/pretrain.ts";
import type { ModelRunner } from "../training/runner.ts";
import { recordsStatesApart } from "../windows/sessions.ts";

/** These bound the time that it takes. */
const MOST_PEOPLE = 8;
const MOST_WINDOWS = 600;
const MOST_SECONDS = 960;
/** Tried beside the defaults, one after another. */
const CHANGES: readonly Partial<Tuning>[] = [{ departure: 0.5 }, { departure: 8 }, { sessionShare: 0.15 }];

export interface HeldOutPerson extends LabelledPerson {
  readonly model: ModelData;
}

/** One person as a wearer: the windows that are scored come first, and then those that they have labelled. */
interface Rehearsal extends LabelledPerson {
  readonly runner: ModelRunner;
  readonly scored: number;
  readonly encoded: readonly Encoded[];
}

/** The person without labels, and with the earlier sessions labelled; or of a single one, the first half of each class. */
async function rehearsalsOf(given: ModelRunner, { person, labels, model }: HeldOutPerson): Promise<Rehearsal[]> {
  const runner = given.silent().withModel(model);
  const most = Math.min(MOST_WINDOWS, MOST_SECONDS / model.info.windowing.windowSeconds);
  const all = thinned(
    [...labels.keys()].filter((window) => labels[window] !== UNLABELLED),
    most,
  );
  const sessionOf = (window: number): number => person.sessions?.[window] ?? 0;
  const firstHalf = <T>(values: readonly T[]): T[] => values.slice(0, values.length >> 1);
  const sessions = positionsByKey(all.map(sessionOf));
  const early = pick(
    all,
    (sessions.length > 1 ? firstHalf(sessions) : positionsByKey(pick(labels, all)).map(firstHalf)).flat(),
  );
  const encoded = await encode(runner, model.weights, person);
  return [[], early].map((labelled) => {
    const order = [...all.filter((window) => !labelled.includes(window)), ...labelled];
    const examples = pick(person.examples, order).map(({ id }, window) => ({ id, members: [window] }));
    return {
      runner,
      person: { windows: pick(person.windows, order), examples, sessions: order.map(sessionOf) },
      labels: pick(labels, order),
      scored: order.length - labelled.length,
      encoded: pick(encoded, order),
    };
  });
}

const priorFor = ({ runner }: Rehearsal, tuning: Partial<Tuning>): Prior => ({ ...priorOf(runner.model), ...tuning });

function fitOf(rehearsal: Rehearsal, tuning: Partial<Tuning>, targets?: Fit["targets"]): Promise<Fit> {
  const { runner, person, labels, scored, encoded } = rehearsal;
  const evidence = encoded.map((each, i) => ({
    ...each,
    session: person.sessions?.[i] ?? 0,
    example: person.examples[i].id,
    label: i < scored ? UNLABELLED : labels[i],
    isTrue: i >= scored,
    confidence: 1,
  }));
  const start = {
    scores: encoded.slice(0, scored).map(({ scores }) => scores),
    chances: surelyMixed(runner.classes),
    targets,
  };
  return fitHead(runner.backend, headIn(runner.model), evidence, start, priorFor(rehearsal, tuning));
}

type Measure = (rehearsal: Rehearsal, candidate: Fit["heldOut"], incumbent: Fit["heldOut"]) => number;

const scoredLabels = ({ labels, scored }: Rehearsal): number[] =>
  labels.map((label, i) => (i < scored ? label : UNLABELLED));

const gainInRank: Measure = (rehearsal, candidate, incumbent) =>
  mean(gainsIn({ candidate, incumbent }, scoredLabels(rehearsal))) || 0;

/** In balanced accuracy, and in the area under the curve, which is less noisy. */
const improvementIn: Measure = (rehearsal, candidate, incumbent) => {
  const [ours, theirs] = [candidate, incumbent].map(
    (scores) => scoresFrom(scoredLabels(rehearsal), scores, rehearsal.runner.classes).balancedAcc,
  );
  return ours - theirs + gainInRank(rehearsal, candidate, incumbent);
};

async function gainOfTraining(rehearsal: Rehearsal, tuning: Partial<Tuning>): Promise<number> {
  const { runner, person } = rehearsal;
  const before = await fitOf(rehearsal, tuning);
  const material = { person, taught: before.targets, replay: [] };
  const weights: Weights = await trainEncoder(runner, runner.model.weights, material, priorFor(rehearsal, tuning));
  const after = await fitOf({ ...rehearsal, encoded: await encode(runner, weights, person) }, tuning, before.targets);
  // Both are fitted to the same targets, so that the encoder is all that differs.
  return improvementIn(rehearsal, after.heldOut, (await fitOf(rehearsal, tuning, before.targets)).heldOut);
}

export async function tune(runner: ModelRunner, everyone: readonly HeldOutPerson[]): Promise<Partial<Tuning>> {
  const people: Rehearsal[][] = [];
  for (const person of thinned(everyone, MOST_PEOPLE)) people.push(await rehearsalsOf(runner, person));
  const [unlabelled, labelled] = [0, 1].map((kind) => people.map((rehearsals) => rehearsals[kind]));
  const forEach = async (rehearsals: readonly Rehearsal[], measure: (rehearsal: Rehearsal) => Promise<number>) => {
    const gains: number[] = [];
    for (const rehearsal of rehearsals) {
      await runner.reporter.tick("Trying the learner on the source people", gains.length / rehearsals.length);
      gains.push(await measure(rehearsal));
    }
    return gains;
  };
  const gainUnder = async (
    tuning: Partial<Tuning>,
    rehearsals: readonly Rehearsal[],
    measure = improvementIn,
  ): Promise<number> =>
    sum(
      await forEach(rehearsals, async (rehearsal) => {
        const { heldOut, source } = await fitOf(rehearsal, tuning);
        return measure(rehearsal, heldOut, source);
      }),
    );

  const [{ model }] = everyone;
  // A recording of one state can only be placed by the guesses before it, which these rehearsals do not show. Where
  // one class is rare, they can rank its windows better and yet move the boundary, so a gain in rank is enough.
  const guesses =
    recordsStatesApart(model) ||
    (await gainUnder({}, unlabelled)) >= 0 ||
    (await gainUnder({}, unlabelled, gainInRank)) >= 0;
  const rehearsals = guesses ? [...unlabelled, ...labelled] : labelled;
  const { departure, sessionShare, guessWeight } = priorOf(model);
  let tuning = { departure, sessionShare, guessWeight: guesses ? guessWeight : 0 };
  let best = await gainUnder(tuning, rehearsals);
  for (const change of CHANGES) {
    const gain = await gainUnder({ ...tuning, ...change }, rehearsals);
    if (gain > best) [tuning, best] = [{ ...tuning, ...change }, gain];
  }
  if (!runner.model.architecture.branch) return tuning;
  const trainingGain = async (some: readonly Rehearsal[]): Promise<number> =>
    standardised(await forEach(some, (rehearsal) => gainOfTraining(rehearsal, tuning)));
  return { ...tuning, trainingGain: [await trainingGain(guesses ? unlabelled : []), await trainingGain(labelled)] };
}
