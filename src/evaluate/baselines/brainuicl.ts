// Zhou et al., "BrainUICL", ICLR 2025, as section III-B of the ADaCoRe paper describes it.
import { learnFromTeacher } from "../../learn/adacore/guided.ts";
import { refineByCpc } from "../../learn/adacore/teacher.ts";
import type { ReplayMethod } from "../../learn/method.ts";

/** Uncompressed, unbounded replay. The teacher starts from the latest model, and the adapted model fills the buffer. */
export const brainuicl: ReplayMethod = {
  replay: ({ info }) => ({ codec: { ...info.paperCodec, keep: 1 }, budget: { true: {}, pseudo: {} } }),
  adapt: async (state, context) =>
    learnFromTeacher(await refineByCpc(state.weights, context), "student", state, context),
};
