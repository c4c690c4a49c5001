// Maximum mean discrepancy (Gretton et al., NIPS 2006) as a loss between two sets of embeddings, each
// [windows, features], as in Tzeng et al., "Deep Domain Confusion", 2014.
import { SpindleError } from "../../errors.ts";
import { BATCH, fineTune } from "../../learn/consolidate/fine-tune.ts";
import type { Method } from "../../learn/method.ts";
import { windowsOf } from "../../learn/training/runner.ts";
import { discrepancy } from "../../nn/objectives.ts";
import { brainuicl } from "./brainuicl.ts";

/** Trains on the source data, which it keeps whole, while drawing the person's embeddings towards the source's. */
export const mmd: Method = {
  replay: brainuicl.replay,

  async adapt(state, { runner, person }) {
    if (state.buffer.length === 0)
      throw new SpindleError("The mmd method needs source data: use --preset, or a model with its pack.");
    const personal = Math.ceil(runner.batchSize(BATCH) / 2) * runner.model.architecture.sequence;
    const weights = await fineTune(
      runner,
      state.weights,
      windowsOf(person).map((windows) => ({ windows })),
      {
        replay: state.buffer,
        moreObjectives: (arena, network) => [discrepancy(arena, network, personal, 1)],
      },
    );
    return { ...state, weights };
  },
};
