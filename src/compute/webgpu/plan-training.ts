import { activationBackward, activationForward } from "../../../shaders/activation.wgsl.ts";
import { gruBackward, gruForward } from "../../../shaders/gru.wgsl.ts";
import { discrepancy, divergence, infoNceFeatureGradient, infoNceScores } from "../../../shaders/loss.wgsl.ts";
import { lstmBackward, lstmForward } from "../../../shaders/lstm.wgsl.ts";
import { adamw, pullTowards, sumSquares } from "../../../shaders/optimiser.wgsl.ts";
import { addBackward, addForward, dropout } from "../../../shaders/pointwise.wgsl.ts";
import { longMean, poolBackward, poolForward } from "../../../shaders/pool.wgsl.ts";
import { gather, rearrange } from "../../../shaders/rearrange.wgsl.ts";
import { type Shader, WORKGROUP_SIZE } from "../../../shaders/shader.ts";
import type { KernelName } from "../kernels.ts";
import type { codecPlans } from "./plan-codec.ts";
import { addRows, type convPlans } from "./plan-conv.ts";
import type { crossSpectrumPlans } from "./plan-cross-spectrum.ts";
import type { fftPlans } from "./plan-fft.ts";
import type { normPlans } from "./plan-norm.ts";
import type { Bound, Planner, Plans } from "./planner.ts";

/** The widest recurrent layer, in groups, that one team takes through all its steps; and a team's span of a wider one. */
const RECURRENCE = { thread: { widest: 8, span: 1 }, workgroup: { widest: WORKGROUP_SIZE, span: 4 } };

type RecurrenceShape = Record<"batch" | "length" | "channels", number>;
type Placing = "groups" | "span" | "firstStep" | "steps";

function recur<Binding extends string>(
  plan: Planner,
  shaderFor: (inTeams: boolean) => Shader<"batch" | "length" | Placing, Binding>,
  values: NoInfer<RecurrenceShape & Record<Binding, Bound>>,
): void {
  const groups = values.channels / 4;
  const sizes = RECURRENCE[plan.hasTeams ? "workgroup" : "thread"];
  const [span, steps] = groups <= sizes.widest ? [groups, values.length] : [sizes.span, 1];
  const shader = shaderFor(plan.hasTeams);
  for (let firstStep = 0; firstStep < values.length; firstStep += steps)
    plan.dispatch(shader, values.batch * Math.ceil(groups / span), { ...values, groups, span, firstStep, steps });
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

  gruForward: (a, plan) => recur(plan, gruForward, a),
  gruBackward: (a, plan) => recur(plan, gruBackward, { ...a, carried: plan.scratch(a.batch * a.channels) }),
  lstmForward: (a, plan) => recur(plan, lstmForward, a),
  lstmBackward: (a, plan) => recur(plan, lstmBackward, { ...a, carried: plan.scratch(a.batch * a.channels) }),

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
    addRows(plan, parts, total, teams, 1);
    plan.dispatch(adamw(team), groups, { ...a, groups, parts: total, partCount: 1 });
  },
};
