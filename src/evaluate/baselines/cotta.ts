// Wang et al., "Continual Test-Time Domain Adaptation", CVPR 2022. Targets are soft: [windows, classes].

import { examplesWithTargets } from "../../learn/adacore/teacher.ts";
import { fineTune } from "../../learn/consolidate/fine-tune.ts";
import type { Context, Method } from "../../learn/method.ts";
import { windowsOf } from "../../learn/training/runner.ts";
import { withRandomGains } from "../../learn/windows/augment.ts";
import { blend, isStatistic, type Weights } from "../../nn/parameters.ts";
import { argMax, meanRow } from "../../signal/statistics.ts";

const ROUNDS = 5;
const AUGMENTATIONS = 4;
const GAIN_SPREAD = 0.1;
/** Where the source model is less sure than this, the teacher's answer is averaged over augmentations. */
const SURE = 0.9;
/** Per round of two epochs, where CoTTA states them per step. */
const TEACHER_RATE = 0.1;
const RESTORED_SHARE = 0.05;

async function softLabels(
  teacher: Weights,
  sure: readonly boolean[],
  { runner, person }: Context,
): Promise<Float32Array[]> {
  const views = [await runner.probabilities(teacher, person)];
  while (views.length <= AUGMENTATIONS) {
    const windows = person.windows.flatMap((window) =>
      withRandomGains([window], runner.model.info.channels.length, GAIN_SPREAD, runner.random),
    );
    views.push(await runner.probabilities(teacher, { ...person, windows }));
  }
  return views[0].map((plain, i) => (sure[i] ? plain : meanRow(views.map((view) => view[i]))));
}

/** CoTTA: a weight-averaged teacher predicts, a student follows it, and some weights return to the source at random. */
export const cotta: Method = {
  async adapt(state, context) {
    const { runner, person } = context;
    const source = runner.model.weights;
    const sure = (await runner.probabilities(source, person)).map((row) => row[argMax(row)] >= SURE);
    const restore = ([name, values]: [string, Float32Array]) => [
      name,
      values.map((value, i) => (runner.random.uniform() < RESTORED_SHARE ? source[name][i] : value)),
    ];
    // CoTTA normalises by the test batch, which comes to the person's statistics.
    let teacher = await runner.withStatisticsOf(state.weights, windowsOf(person));
    let student = state.memory ?? source;
    for (let round = 0; round < ROUNDS; round++) {
      const targets = (await softLabels(teacher, sure, context)).map((probabilities) => ({ probabilities, weight: 1 }));

      student = await fineTune(runner, student, examplesWithTargets(person, targets), { epochs: 2 });
      teacher = blend(teacher, student, (name) => (isStatistic(name) ? 0 : TEACHER_RATE));
      student = Object.fromEntries(Object.entries(student).map(restore));
    }
    return { ...state, weights: teacher, memory: student };
  },
};
