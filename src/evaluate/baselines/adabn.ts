// Li et al., "Revisiting Batch Normalization for Practical Domain Adaptation", 2016.
import type { Method } from "../../learn/method.ts";
import { windowsOf } from "../../learn/training/runner.ts";

/** Adaptive batch norm: the source weights, with the statistics of the present person. */
export const adabn: Method = {
  adapt: async (state, { runner, person }) => ({
    ...state,
    weights: await runner.withStatisticsOf(runner.model.weights, windowsOf(person)),
  }),
};
