// From kernel calls to dispatches. No device is needed for this.
import { flopsOf } from "../cost.ts";
import type { Call, KernelName } from "../kernels.ts";
import { codecPlans } from "./plan-codec.ts";
import { convPlans } from "./plan-conv.ts";
import { crossSpectrumPlans } from "./plan-cross-spectrum.ts";
import { fftPlans, fuseCues } from "./plan-fft.ts";
import { normPlans } from "./plan-norm.ts";
import { trainingPlans } from "./plan-training.ts";
import { type Dispatch, Planner, type Plans, type Tuning } from "./planner.ts";

const plans: Plans<KernelName> = {
  ...convPlans,
  ...normPlans,
  ...trainingPlans,
  ...fftPlans,
  ...crossSpectrumPlans,
  ...codecPlans,
};

function planOne<K extends KernelName>(call: Call<K>, planner: Planner): number {
  plans[call.kernel](call.args, planner);
  return 1;
}

export function planCalls(calls: readonly Call[], tuning: Tuning): Planner {
  const trains = calls.some(({ kernel }) => kernel.includes("Backward"));
  const planner = new Planner(tuning, trains);
  for (const left = [...calls]; left.length > 0; ) {
    const first = planner.dispatches.length;
    planner.startCall();
    const planned = left.splice(0, fuseCues(left, planner) || planOne(left[0], planner));
    const flops = planned.reduce((total, each) => total + flopsOf(each), 0);
    const added = planner.dispatches.slice(first);
    for (const dispatch of added) dispatch.flops = flops / added.length;
  }
  return planner;
}

export const workgroupsOf = ({ shader, ids }: Dispatch): number => Math.ceil(ids / shader.idsPerWorkgroup);
