// Train: ADaCoRe's loop (section III-B) on the encoder, with the wearer's head as the teacher. Each step minimises
//   KL(teacher, model) on present windows + cross-entropy on replayed ones + KL(model two epochs ago, model) on those,
// under the source head, which is then fitted again.
import { headLayerOf, trainablePart } from "../../nn/head.ts";
import type { Target } from "../../nn/objectives.ts";
import type { Weights } from "../../nn/parameters.ts";
import { type Exemplar, UNLABELLED } from "../../replay/exemplar.ts";
import { CONFIDENCE_GATE } from "../../replay/selection.ts";
import { sum } from "../../signal/statistics.ts";
import { positionsByKey } from "../../signal/vectors.ts";
import { headIn, tensorsOf } from "../encoder.ts";
import type { Prior } from "../prior.ts";
import type { ModelRunner } from "../training/runner.ts";
import { type Example, ofExample, type Person } from "../windows/person.ts";
import { fineTune } from "./fine-tune.ts";

const EPOCHS = 20;
const HELD_OUT_SHARE = 0.25;

/** Whether there are weights under the head. A frozen import, and fixed features alone, have none worth training. */
export const hasTrainableEncoder = ({ model: { architecture, encoder, info } }: ModelRunner): boolean =>
  !encoder && (architecture.branch !== undefined || !info.population);

/** The last part of each class's labelled examples, which training must not see if the guard is to judge by them. */
export function heldOutExamples(examples: readonly Example[], known: readonly number[]): Example[] {
  const labels = examples.map((example) => ofExample(example, known).find((label) => label !== UNLABELLED));
  return positionsByKey(labels)
    .filter(([first]) => labels[first] !== undefined)
    .flatMap((positions) => positions.slice(Math.ceil((1 - HELD_OUT_SHARE) * positions.length)))
    .map((position) => examples[position]);
}

/** The teacher's probabilities as they would be if all classes were as common, since the source head takes them to be. */
function balanced(probabilities: Float32Array, { usualMix }: Prior): Target {
  const odds = probabilities.map((p, c) => p / usualMix[c]);
  return { probabilities: odds.map((value) => value / sum(odds)), weight: sum(odds) / odds.length };
}

/** Guesses are stored as plain classes, so only those that pass the confidence gate are trained on again. */
export const worthReplaying = (buffer: readonly Exemplar[]): Exemplar[] =>
  buffer.filter(({ confidence }) => confidence > CONFIDENCE_GATE);

/** `weights` with the encoder trained on the person's examples, for which `taught` has the teacher's probabilities. */
export function trainEncoder(
  runner: ModelRunner,
  weights: Weights,
  { person, taught, replay }: { person: Person; taught: readonly Float32Array[]; replay: readonly Exemplar[] },
  prior: Prior,
): Promise<Weights> {
  const { model } = runner;
  const architecture = trainablePart(model.architecture);
  const head = headLayerOf(architecture)?.name;
  const examples = person.examples.map((example) => ({
    windows: ofExample(example, person.windows),
    targets: ofExample(example, taught).map((probabilities) => balanced(probabilities, prior)),
  }));
  return fineTune(
    runner.withModel({ ...model, architecture }),
    { ...weights, ...tensorsOf(model, headIn(model)) },
    examples,
    {
      stage: "Training the network",
      replay,
      crossEpochWeight: 1,
      epochs: EPOCHS,
      learningRate: prior.learningRate,
      batchStats: false,
      dropout: true,
      isTrained: ({ name }) => name !== head,
    },
  );
}
