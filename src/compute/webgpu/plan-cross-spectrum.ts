import { bandFeatures, project } from "../../../shaders/cross-spectrum.wgsl.ts";
import { multiply, scheduleFor } from "./plan-product.ts";
import type { Plans } from "./planner.ts";

export const crossSpectrumPlans: Plans<"project" | "bandFeatures"> = {
  project(a, plan) {
    const channelGroups = a.channels / 4;
    const shape = { rows: a.rows, groups: a.batch * a.frames * channelGroups, depth: Math.ceil(a.size / 4), parts: 1 };
    multiply(plan, project, scheduleFor(plan, shape), { ...a, ...shape, channelGroups });
  },

  bandFeatures(a, plan) {
    plan.dispatch(bandFeatures, a.batch * a.features, a);
  },
};
