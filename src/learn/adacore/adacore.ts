// Xie, "Adaptive Data Compression and Reconstruction for Memory-Bounded EEG Continual Learning", section IV.
// test/learn/adacore.test.ts pins each step, and adacore.browser.test.ts holds the whole to a PyTorch version.

import { REPLAY_POLICIES, type ReplayMethod } from "../method.ts";
import { learnFromTeacher } from "./guided.ts";
import { refineByCpc } from "./teacher.ts";

/**
 * BrainUICL's loop with compressed replay under a budget. The teacher starts from the source model every time, keeps
 * its batch-norm statistics (the appendix's engineering notes), and gives the buffer its labels and confidences.
 */
export const adacore: ReplayMethod = {
  replay: REPLAY_POLICIES.adacore,

  async adapt(state, context) {
    const teacher = await refineByCpc(context.runner.model.weights, context, false);
    const after = await learnFromTeacher(teacher, "teacher", state, context);
    if (after.weights === state.weights) return { ...after, objection: "The teacher was sure of no window." };
    const steps = ["The network was trained as in the paper, which has no guard."];
    return { ...after, account: { trained: ["head", "network"], steps, warnings: [] } };
  },
};
