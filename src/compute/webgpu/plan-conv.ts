import { convForward, convInputGradient, convWeightGradient } from "../../../shaders/conv.wgsl.ts";
import { sumRows } from "../../../shaders/reduce.wgsl.ts";
import type { ConvShape } from "../kernels.ts";
import { multiply, scheduleFor, splitFor } from "./plan-product.ts";
import type { Bound, Planner, Plans } from "./planner.ts";

/** Sums the rows of [rows, groups]. */
export function addRows(plan: Planner, x: Bound, sums: Bound, rows: number, groups: number): void {
  plan.dispatch(sumRows(plan.teamFor(rows)), groups, { x, sums, rows, groups });
}

/** The windows of the input that the outputs see, in groups of four channels. */
function inputWindows({ inChannels, inLength, outLength, taps, stride, pad }: ConvShape) {
  const groups = inChannels / 4;
  return {
    windows: outLength,
    hop: stride * groups,
    sampleSize: inLength * groups,
    start: -pad * groups,
    depth: taps * groups,
  };
}

export const convPlans: Plans<"convForward" | "convBackwardInput" | "convBackwardWeight"> = {
  convForward(a, plan) {
    const shape = { ...inputWindows(a), rows: a.batch * a.outLength, groups: a.outChannels / 4, parts: 1 };
    const values = { ...a, ...shape, source: a.x, hasBias: a.bias !== undefined };
    multiply(plan, convForward, scheduleFor(plan, shape), values, true);
  },

  convBackwardInput(a, plan) {
    const hop = a.outChannels / 4;
    const windows = Math.ceil(a.inLength / a.stride);
    const depth = Math.ceil(a.taps / a.stride) * hop;
    const shape = { rows: a.batch * windows, groups: a.inChannels / 4, depth, parts: a.stride };
    const values = { ...a, ...shape, source: a.dy, windows, hop, sampleSize: a.outLength * hop };
    multiply(plan, convInputGradient, scheduleFor(plan, shape), values);
  },

  convBackwardWeight(a, plan) {
    const count = a.batch * a.outLength;
    const groups = a.outChannels / 4;
    const weightRows = a.taps * a.inChannels;
    const whole = { rows: weightRows + (a.dBias ? 1 : 0), groups, depth: Math.ceil(count / 4), parts: 1 };
    const { schedule, shape } = splitFor(plan, whole);
    const { parts } = shape;
    const dWeight = parts > 1 ? plan.scratch(4 * parts * weightRows * groups) : a.dWeight;
    const dBias = parts > 1 && a.dBias ? plan.scratch(4 * parts * groups) : a.dBias;
    const values = { ...shape, ...inputWindows(a), span: shape.depth, count, source: a.x, dy: a.dy, dWeight, dBias };
    multiply(plan, convWeightGradient, schedule, values);
    if (parts === 1) return;
    addRows(plan, dWeight, a.dWeight, parts, weightRows * groups);
    if (a.dBias) addRows(plan, dBias, a.dBias, parts, groups);
  },
};
