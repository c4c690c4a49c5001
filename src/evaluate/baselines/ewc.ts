// Kirkpatrick et al., "Overcoming Catastrophic Forgetting in Neural Networks", PNAS 2017, equation 3, in the online
// form of Schwarz et al., "Progress & Compress", ICML 2018. The Fisher information is shaped like the weights.

import { examplesWithLabels } from "../../learn/adacore/teacher.ts";
import { fineTune } from "../../learn/consolidate/fine-tune.ts";
import type { LearnerState, Method } from "../../learn/method.ts";
import type { TrainingExample } from "../../learn/training/loop.ts";
import { type ModelRunner, nextItems } from "../../learn/training/runner.ts";
import type { Weights } from "../../nn/parameters.ts";
import { pseudoLabelledExamples } from "./selftrain.ts";

const STRENGTH = 100;
const FISHER_SAMPLES = 16;

/** Adds one person's diagonal Fisher information, the mean squared gradient of single examples, to the memory. */
async function consolidate(
  state: LearnerState,
  runner: ModelRunner,
  trainingExamples: readonly TrainingExample[],
): Promise<LearnerState> {
  if (trainingExamples.length === 0) return state;
  const start = ([name, values]: [string, Float32Array]) => [
    name,
    state.memory?.[name].slice() ?? new Float32Array(values.length),
  ];
  const memory: Weights = Object.fromEntries(Object.entries(state.weights).map(start));
  const samples = runner.random.cycle(trainingExamples);
  await runner.train(state.weights, {
    stage: "Measuring importance",
    steps: FISHER_SAMPLES,
    batch: 1,
    learningRate: 0,
    batchStats: false,
    dropout: false,
    draw: () => nextItems(samples, 1),
    async afterStep(gradient, network) {
      for (const [name, slopes] of Object.entries(await network.save(gradient))) {
        for (let i = 0; i < slopes.length; i++) memory[name][i] += (STRENGTH * slopes[i] ** 2) / FISHER_SAMPLES;
      }
    },
  });
  return { ...state, memory };
}

/** Online elastic weight consolidation: self-training that holds on to the weights that mattered for earlier people. */
export const ewc: Method = {
  meetSource: (state, { runner, person }, labels) =>
    consolidate(state, runner, examplesWithLabels(person, labels, runner.classes)),

  async adapt(state, context) {
    const trainingExamples = await pseudoLabelledExamples(state.weights, context);
    const elastic = state.memory && { anchor: state.weights, importance: state.memory };
    const weights = await fineTune(context.runner, state.weights, trainingExamples, { elastic });
    return consolidate({ ...state, weights }, context.runner, trainingExamples);
  },
};
