import type { Backend } from "../compute/backend.ts";
import { rememberLabelled } from "../learn/adacore/buffer.ts";
import type { LearnerState, Method, ReplayPolicy } from "../learn/method.ts";
import { adopt } from "../learn/models/adopt.ts";
import type { Design } from "../learn/models/design.ts";
import { familiarWith, infoFor, untrainedModel } from "../learn/models/untrained.ts";
import { trainOnPopulation } from "../learn/source/population.ts";
import { type LabelledPerson, type LongRun, pretrain } from "../learn/training/pretrain.ts";
import { ModelRunner } from "../learn/training/runner.ts";
import type { ModelData } from "../model/model.ts";
import { hasFixedFeatures } from "../nn/networks.ts";
import type { ProgressReporter } from "../progress.ts";
import { Random } from "../random.ts";
import type { LoadedCohort } from "./load-cohort.ts";
import { alignedForTraining, eachAligned, type Subject, windowSetsOf } from "./subjects.ts";

export async function trainSourceModel(
  backend: Backend,
  design: Design,
  cohort: LoadedCohort,
  source: readonly Subject[],
  { seed, reporter, ...longRun }: { seed: number; reporter: ProgressReporter } & LongRun,
): Promise<ModelData> {
  const { preset, foreign } = design;
  const draft = infoFor(design, cohort);
  const info = { ...draft, familiar: familiarWith(windowSetsOf(source), draft) };
  const random = new Random(seed);
  const untrained = foreign
    ? (await adopt(backend, foreign.bytes, foreign.name, info, seed)).model
    : untrainedModel(info, preset, design.network, random);
  const settings = { ...preset.pretraining, epochs: design.epochs ?? preset.pretraining.epochs };
  if (!foreign && hasFixedFeatures(design.network)) {
    const people = source.map((subject) => alignedForTraining(subject, info));
    return trainOnPopulation(new ModelRunner(backend, untrained, reporter, random), people, settings);
  }
  const people = eachAligned(source, untrained);
  return {
    ...untrained,
    weights: await pretrain(new ModelRunner(backend, untrained, reporter, random), people, settings, longRun),
  };
}

/** A method's state before its first stream person: the source weights, and what it keeps of the source people. */
export async function initialState(
  runner: ModelRunner,
  method: Method,
  policy: ReplayPolicy,
  source: Iterable<LabelledPerson>,
): Promise<LearnerState> {
  let state: LearnerState = { weights: runner.model.weights, buffer: [] };
  for (const { person, labels } of source) {
    const context = { runner, person, policy };
    if (method.replay) state = { ...state, buffer: await rememberLabelled(state.buffer, context, labels) };
    state = (await method.meetSource?.(state, context, labels)) ?? state;
  }
  return state;
}
