// One method meeting one stream of people.

import { endingInHead } from "../learn/encoder.ts";
import { scoresBySession } from "../learn/head/predict.ts";
import type { Account, LearnerState } from "../learn/method.ts";
import {
  type Confusion,
  confusionOf,
  meanScores,
  type Scores,
  scoresFrom,
  scoresOf,
} from "../learn/training/metrics.ts";
import type { LabelledPerson } from "../learn/training/pretrain.ts";
import { ModelRunner } from "../learn/training/runner.ts";
import type { Weights } from "../nn/parameters.ts";
import { Random } from "../random.ts";
import { type BufferSize, type Exemplar, sizeOf, UNLABELLED } from "../replay/exemplar.ts";
import { admit } from "../replay/selection.ts";
import { argMax } from "../signal/statistics.ts";
import { type CausalOrder, predictCausally } from "./causal.ts";
import { methods } from "./methods.ts";
import { muscleNoise } from "./noise.ts";
import { initialState } from "./source-model.ts";
import type { Split } from "./split.ts";
import type { Subject } from "./subjects.ts";
import { policyOf, type Variant } from "./variants.ts";

export interface StreamSetup {
  readonly split: Split;
  readonly people: ReadonlyMap<string, Subject & LabelledPerson>;
  readonly seed: number;
  readonly pack?: readonly Exemplar[];
  readonly causal?: CausalOrder;
  /** Reveals this many labels of each class, as a wearer might. No method is scored on those windows. */
  readonly labelsPerClass?: number;
}

/** One person's turn. */
export interface Step {
  readonly id: string;
  /** This person under the source model, just after adapting to them, and at the end of the stream. */
  readonly source: Scores;
  readonly adapted: Scores;
  readonly final: Scores;
  /** This person before their turn: the mean under the models of the earlier steps. Absent for the first. */
  readonly ahead?: Scores;
  readonly causal?: Scores;
  readonly confusion: Confusion;
  /** The model of this step on the people still to come, and on the held-out ones. Absent if there are none. */
  readonly future?: Scores;
  readonly heldOut?: Scores;
  readonly objection?: string;
  readonly trained?: Account["trained"];
}

export interface StreamRun {
  readonly steps: readonly Step[];
  readonly buffer: BufferSize;
  readonly seconds: number;
}

const NOISE_SEED = 4321;

/** Splits a person's labels into the few that they tell and the rest, which they are scored on. */
function reveal(labels: readonly number[], perClass: number, random: Random): { known: number[]; hidden: number[] } {
  const order = random.shuffled([...labels.keys()]);
  const toldOf = (label: number): number[] => order.filter((index) => labels[index] === label).slice(1, perClass + 1);
  const told = new Set([...new Set(labels)].flatMap(toldOf));
  return {
    known: labels.map((label, index) => (told.has(index) ? label : UNLABELLED)),
    hidden: labels.map((label, index) => (told.has(index) ? UNLABELLED : label)),
  };
}

export async function runStream(
  { backend, model: given, reporter }: Pick<ModelRunner, "backend" | "model" | "reporter">,
  variant: Variant,
  setup: StreamSetup,
  onStep: (fraction: number) => Promise<void>,
): Promise<StreamRun & { readonly state: LearnerState }> {
  const started = performance.now();
  const { split, seed, causal, labelsPerClass = 0 } = setup;
  const method = methods[variant.method];
  const model = variant.method === "default" ? endingInHead(given) : given;
  // Separate generators, so that asking for noise, labels or a causal figure changes no other draw.
  const [runner, causalRunner] = [0, 1].map(
    (offset) => new ModelRunner(backend, model, reporter, new Random(2 * seed + offset)),
  );
  const revealing = new Random(seed);
  const noise =
    variant.noiseDb === undefined
      ? undefined
      : muscleNoise(variant.noiseDb, model.info.channels.length, model.info.windowing.rate, new Random(NOISE_SEED));
  const policy = { ...policyOf(variant, model), corrupt: variant.noiseMode === "compress_only" ? noise : undefined };
  const [source, stream, heldOut] = [split.source, split.stream, split.heldOut].map((ids) =>
    ids.map((id) => {
      const subject = setup.people.get(id) as Subject & LabelledPerson;
      const windows = noise && variant.noiseMode === "all" ? subject.person.windows.map(noise) : subject.person.windows;
      return {
        ...subject,
        person: { ...subject.person, windows },
        ...reveal(subject.labels, labelsPerClass, revealing),
      };
    }),
  );

  const scoreAll = async (weights: Weights, people: typeof stream): Promise<Scores[]> => {
    const scores: Scores[] = [];
    for (const { person, hidden } of people)
      scores.push(scoresFrom(hidden, await scoresBySession(runner, weights, person), runner.classes));
    return scores;
  };
  const meanOf = (scores: readonly Scores[]): Scores | undefined =>
    scores.length > 0 ? meanScores(scores) : undefined;

  // As in a profile of a shipped model, the default method replays only the people that it has adapted to.
  const replaysSource = variant.method !== "default" || setup.pack !== undefined;
  let state = await initialState(runner, method, policy, replaysSource ? source : []);
  if (method.replay && setup.pack && replaysSource) state = { ...state, buffer: admit([], setup.pack, policy.budget) };
  const steps: Omit<Step, "source" | "final">[] = [];
  const beforeTurn = stream.map((): Scores[] => []);
  for (const [index, subject] of stream.entries()) {
    await onStep(index / stream.length);
    const inOrder =
      causal && (await predictCausally(method, state, { runner: causalRunner, policy }, subject.windowSets, causal));
    const known = labelsPerClass > 0 ? subject.known : undefined;
    state = await method.adapt(state, { runner, person: subject.person, policy, known });
    const scores = await scoresBySession(runner, state.weights, subject.person);
    const future = await scoreAll(state.weights, stream.slice(index + 1));
    for (const [offset, scores] of future.entries()) beforeTurn[index + 1 + offset].push(scores);
    steps.push({
      id: subject.id,
      adapted: scoresFrom(subject.hidden, scores, runner.classes),
      confusion: confusionOf(subject.hidden, scores.map(argMax), runner.classes),
      objection: state.objection,
      trained: state.account?.trained,
      causal: inOrder && scoresOf(confusionOf(subject.hidden, inOrder, runner.classes)),
      ahead: meanOf(beforeTurn[index]),
      future: meanOf(future),
      heldOut: meanOf(await scoreAll(state.weights, heldOut)),
    });
  }
  const first = await scoreAll(model.weights, stream);
  const last = await scoreAll(state.weights, stream);
  return {
    steps: steps.map((step, index) => ({ ...step, source: first[index], final: last[index] })),
    buffer: sizeOf(state.buffer),
    seconds: (performance.now() - started) / 1000,
    state,
  };
}
