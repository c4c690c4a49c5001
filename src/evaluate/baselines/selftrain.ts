// Lee, "Pseudo-Label", ICML workshop 2013, with a confidence gate. Labels are hard: one class for each window.

import { examplesWithLabels, pseudoLabels } from "../../learn/adacore/teacher.ts";
import { fineTune } from "../../learn/consolidate/fine-tune.ts";
import type { Context, Method } from "../../learn/method.ts";
import type { TrainingExample } from "../../learn/training/loop.ts";
import type { Weights } from "../../nn/parameters.ts";

/** The windows that the model itself is sure of. */
export async function pseudoLabelledExamples(
  weights: Weights,
  { runner, person }: Context,
): Promise<TrainingExample[]> {
  return examplesWithLabels(person, pseudoLabels(await runner.probabilities(weights, person)), runner.classes);
}

/** Plain self-training: no teacher, no replay and no restraint. */
export const selftrain: Method = {
  adapt: async (state, context) => ({
    ...state,
    weights: await fineTune(context.runner, state.weights, await pseudoLabelledExamples(state.weights, context)),
  }),
};
