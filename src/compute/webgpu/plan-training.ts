import { activationBackward, activationForward } from "../../../shaders/activation.wgsl.ts";
import { gruBackward, gruForward } from "../../../shaders/gru.wgsl.ts";
import { discrepancy, divergence, infoNceFeatureGradient, infoNceScores } from "../../../shaders/loss.wgsl.ts";
import { lstmBackward, lstmForward } from "../../../shaders/lstm.wgsl.ts";
import { adamw, pullTowards, sumSquares } from "../../../shaders/optimiser.wgsl.ts";
import { addBackward, addForward, dropout } from "../../../shaders/pointwise.wgsl.ts";
import { longMean, poolBackward, poolForward } from "../../../shaders/pool.wgsl.ts";
import { gather, rearrange } from "../../../shaders/rearrange.wgsl.ts";
import { WORKGROUP_SIZE } from "../../../shaders/shader.ts";
import type { KernelName } from "../kernels.ts";
import type { codecPlans } from "./plan-codec.ts";
import { type convPlans, sumAllRows } from "./plan-conv.ts";
import type { crossSpectrumPlans } from "./plan-cross-spectrum.ts";
import type { fftPlans } from "./plan-fft.ts";
import type { normPlans } from "./plan-norm.ts";
import type { Planner, Plans } from "./planner.ts";

function gruSchedule(
  { hasTeams }: Planner,
  { batch, length, channels }: Record<"batch" | "length" | "channels", number>,
) {
  const whole = hasTeams && channels / 4 <= WORKGROUP_SIZE;
  return { whole, ids: whole ? batch : (batch * channels) / 4, times: [...Array(whole ? 1 : length).keys()] };
}

export const trainingPlans: Plans<
  Exclude<
    KernelName,
    keyof (typeof convPlans & typeof normPlans & typeof codecPlans & typeof fftPlans & typeof crossSpectrumPlans)
  >
> = {
  addForward: (a, plan) => plan.dispatch(addForward, a.count / 4, { ...a, hasResidual: a.residual !== undefined }),
  addBackward: (a, plan) => plan.dispatch(addBackward, a.count / 4, a),
  dropout: (a, plan) => plan.dispatch(dropout, a.count / 4, a),
  activationForward: (a, plan) => plan.dispatch(activationForward, (a.rows * a.channels) / 4, a),
  activationBackward: (a, plan) => plan.dispatch(activationBackward, (a.rows * a.channels) / 4, a),
  rearrange: (a, plan) => plan.dispatch(rearrange, a.batch * a.outSize, a),

  gather(a, plan) {
    const lanes = Math.ceil(Math.min(a.width, plan.tuning.threads / a.rows));
    plan.dispatch(gather, a.rows * lanes, { ...a, lanes });
  },

  poolForward(a, plan) {
    const groups = a.channels / 4;
    const team = a.winner ? "thread" : plan.teamFor(a.taps);
    if (team !== "thread") return plan.dispatch(longMean(team), a.batch * a.outLength * groups, { ...a, groups });
    plan.dispatch(poolForward, a.batch * a.outLength * groups, { ...a, groups, takeMax: a.winner !== undefined });
  },

  poolBackward(a, plan) {
    const groups = a.channels / 4;
    plan.dispatch(poolBackward, a.batch * a.inLength * groups, { ...a, groups, takeMax: a.winner !== undefined });
  },

  gruForward(a, plan) {
    const { whole, ids, times } = gruSchedule(plan, a);
    const shader = gruForward(whole);
    for (const t of times) plan.dispatch(shader, ids, { ...a, groups: a.channels / 4, t });
  },

  gruBackward(a, plan) {
    const { whole, ids, times } = gruSchedule(plan, a);
    const shader = gruBackward(whole);
    const carried = plan.scratch(a.batch * a.channels);
    for (const t of times.toReversed()) plan.dispatch(shader, ids, { ...a, carried, groups: a.channels / 4, t });
  },

  lstmForward(a, plan) {
    const { whole, ids, times } = gruSchedule(plan, a);
    const shader = lstmForward(whole);
    for (const t of times) plan.dispatch(shader, ids, { ...a, groups: a.channels / 4, t });
  },

  lstmBackward(a, plan) {
    const { whole, ids, times } = gruSchedule(plan, a);
    const shader = lstmBackward(whole);
    const carried = plan.scratch(a.batch * a.channels);
    for (const t of times.toReversed()) plan.dispatch(shader, ids, { ...a, carried, groups: a.channels / 4, t });
  },

  divergence: (a, plan) => plan.dispatch(divergence, a.rows, a),

  infoNce(a, plan) {
    const queries = a.batch * a.length * a.steps;
    const values = { ...a, groups: a.channels / 4, slopes: plan.scratch(queries * a.batch) };
    plan.dispatch(infoNceScores, queries, values);
    plan.dispatch(infoNceFeatureGradient, a.batch * a.length * values.groups, values);
  },

  discrepancy: (a, plan) => plan.dispatch(discrepancy, a.rows, { ...a, groups: a.channels / 4 }),
  pullTowards: (a, plan) => plan.dispatch(pullTowards, a.count / 4, a),

  adamw(a, plan) {
    const groups = a.count / 4;
    const { team, threads } = plan.tuning;
    const members = plan.hasTeams ? WORKGROUP_SIZE : 1;
    const teams = Math.ceil(Math.min(threads, groups) / members);
    const parts = plan.scratch(4 * teams);
    plan.dispatch(sumSquares(team), teams, { ...a, groups, parts });
    if (plan.hasTeams) return plan.dispatch(adamw(team), teams, { ...a, groups, parts, partCount: teams });
    const total = plan.scratch(4);
    sumAllRows(plan, parts, total, teams, 1);
    plan.dispatch(adamw(team), groups, { ...a, groups, parts: total, partCount: 1 });
  },
};
