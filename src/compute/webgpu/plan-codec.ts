import { resample, restoreKeyframes } from "../../../shaders/resample.wgsl.ts";
import { movingMean, robustLevel, saliencyTrace, teager } from "../../../shaders/saliency.wgsl.ts";
import type { Plans } from "./planner.ts";

export const codecPlans: Plans<
  "teager" | "smooth" | "robustLevel" | "saliencyTrace" | "resample" | "restoreKeyframes"
> = {
  teager: (a, plan) => plan.dispatch(teager, a.batch * a.length, { ...a, groups: a.channels / 4 }),
  smooth: (a, plan) => plan.dispatch(movingMean, a.rows * Math.ceil(a.length / a.stride), a),
  robustLevel: (a, plan) => plan.dispatch(robustLevel, a.rows, { ...a, hasCenter: a.center !== undefined }),
  saliencyTrace: (a, plan) => plan.dispatch(saliencyTrace, a.batch * a.length, a),

  resample(a, plan) {
    const groups = a.channels / 4;
    const tile = { rows: 4, groups: groups % 4 === 0 ? 4 : Math.min(2, groups) };
    const tiles = Math.ceil(a.outCapacity / tile.rows) * Math.ceil(groups / tile.groups);
    plan.dispatch(resample(tile), a.batch * tiles, { ...a, groups });
  },

  restoreKeyframes(a, plan) {
    const groups = a.channels / 4;
    const lanes = Math.min(a.capacity, Math.ceil(plan.tuning.threads / (a.batch * groups)));
    plan.dispatch(restoreKeyframes, a.batch * lanes * groups, { ...a, groups, lanes });
  },
};
