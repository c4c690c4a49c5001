// Li and Hoiem, "Learning without Forgetting", TPAMI 2017. The anchors are [windows, classes].

import { pseudoLabels } from "../../learn/adacore/teacher.ts";
import { fineTune } from "../../learn/consolidate/fine-tune.ts";
import type { Method } from "../../learn/method.ts";
import { hardTargets } from "../../learn/training/loop.ts";
import { ofExample } from "../../learn/windows/person.ts";

/** Learning without forgetting: self-training that stays near the previous model's answers on every new window. */
export const lwf: Method = {
  async adapt(state, { runner, person }) {
    const previous = await runner.probabilities(state.weights, person);
    const labels = pseudoLabels(previous);
    const trainingExamples = person.examples.map((example) => ({
      windows: ofExample(example, person.windows),
      targets: hardTargets(ofExample(example, labels), runner.classes),
      anchors: ofExample(example, previous).map((probabilities) => ({ probabilities, weight: 1 })),
    }));
    return { ...state, weights: await fineTune(runner, state.weights, trainingExamples) };
  },
};
