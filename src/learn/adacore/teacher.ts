// The teacher, and its pseudo-labels: probabilities of [windows, classes] become a class for each sure window (ADaCoRe,
// section III-B). Contrastive predictive coding is from van den Oord et al., 2018, equation 4.
import type { Target } from "../../nn/objectives.ts";
import type { Weights } from "../../nn/parameters.ts";
import { UNLABELLED } from "../../replay/exemplar.ts";
import { CONFIDENCE_GATE } from "../../replay/selection.ts";
import { argMax } from "../../signal/statistics.ts";
import type { Context } from "../method.ts";
import { hardTargets, type TrainingExample } from "../training/loop.ts";
import { nextItems, windowsOf } from "../training/runner.ts";
import { ofExample, type Person } from "../windows/person.ts";

const CPC_STEPS = 10;
const CPC_LEARNING_RATE = 1e-4;

/**
 * A copy of `weights`, refined by contrastive predictive coding on this person alone. Without `batchStats`, batch norm
 * is in eval mode, and its statistics stay as they are.
 */
export async function refineByCpc(weights: Weights, { runner, person }: Context, batchStats = true): Promise<Weights> {
  const batch = Math.min(person.examples.length, runner.batchSize(32));
  // Without another example in the batch there are no negatives.
  if (batch < 2 || !runner.model.architecture.cpc) return weights;
  const examples = runner.random.cycle(windowsOf(person));
  return runner.train(weights, {
    stage: "Refining the teacher",
    steps: CPC_STEPS,
    batch,
    learningRate: CPC_LEARNING_RATE,
    contrast: 1,
    unsupervised: true,
    batchStats,
    dropout: false,
    draw: () => nextItems(examples, batch).map((windows) => ({ windows })),
  });
}

/** The likeliest class of each window where it passes the confidence gate. */
export function pseudoLabels(probabilities: readonly Float32Array[]): number[] {
  return probabilities.map((row) => (row[argMax(row)] > CONFIDENCE_GATE ? argMax(row) : UNLABELLED));
}

/** A training example for each example that has a window with a target. */
export function examplesWithTargets(person: Person, targets: readonly (Target | undefined)[]): TrainingExample[] {
  return person.examples
    .map((example) => ({ windows: ofExample(example, person.windows), targets: ofExample(example, targets) }))
    .filter((trainingExample) => trainingExample.targets.some(Boolean));
}

export const examplesWithLabels = (person: Person, labels: readonly number[], classes: number): TrainingExample[] =>
  examplesWithTargets(person, hardTargets(labels, classes));
