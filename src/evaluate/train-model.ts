// Training a source model: first without some people, to score it on them, and then on everyone.
import type { Backend } from "../compute/backend.ts";
import { scoresBySession } from "../learn/head/predict.ts";
import type { Design } from "../learn/models/design.ts";
import { defaultMethod } from "../learn/steps.ts";
import { meanScores, type Scores, scoresFrom } from "../learn/training/metrics.ts";
import type { LongRun } from "../learn/training/pretrain.ts";
import { ModelRunner } from "../learn/training/runner.ts";
import type { ModelData } from "../model/model.ts";
import { encodeModel } from "../onnx/encode.ts";
import type { ProgressReporter } from "../progress.ts";
import { Random } from "../random.ts";
import { encodePack } from "../store/pack.ts";
import type { LoadedCohort } from "./load-cohort.ts";
import { initialState, trainSourceModel } from "./source-model.ts";
import { eachAligned, type Subject } from "./subjects.ts";

/** The share of the people that the first model is scored on. */
export const USUAL_VALIDATION = 0.2;

interface Training {
  readonly seed: number;
  readonly validation: number;
  readonly pack: boolean;
  readonly reporter: ProgressReporter;
  /** Gives each of the two trainings a shelf and checkpoints. */
  readonly asLongRun?: (run: string, train: (longRun: LongRun) => Promise<ModelData>) => Promise<ModelData>;
}

interface Trained {
  readonly bytes: Uint8Array;
  readonly pack?: Uint8Array;
  /** The mean over `validationPeople`, if there are any. */
  readonly scores?: Scores;
  readonly validationPeople: string[];
  readonly frozenBecause?: string;
}

export async function trainAndValidate(
  backend: Backend,
  design: Design,
  cohort: LoadedCohort,
  { seed, validation, pack, reporter, asLongRun = (_, train) => train({}) }: Training,
): Promise<Trained> {
  const trainOn = async (source: readonly Subject[], run: string): Promise<ModelRunner> => {
    const model = await asLongRun(run, (longRun) =>
      trainSourceModel(backend, design, cohort, source, { seed, reporter, ...longRun }),
    );
    return new ModelRunner(backend, model, reporter, new Random(seed));
  };
  const shuffled = new Random(seed).shuffled(cohort.subjects);
  const heldOut = shuffled.splice(0, Math.min(shuffled.length - 1, Math.ceil(validation * shuffled.length)));
  const perPerson: Scores[] = [];
  if (heldOut.length > 0) {
    const trial = await trainOn(shuffled, "validation");
    for (const { person, labels } of eachAligned(heldOut, trial.model))
      perPerson.push(scoresFrom(labels, await scoresBySession(trial, trial.model.weights, person), trial.classes));
  }
  const runner = await trainOn(cohort.subjects, "final");
  const { model } = runner;
  const bytes = encodeModel(model);
  const source = pack ? eachAligned(cohort.subjects, model) : [];
  const { buffer } = await initialState(runner, defaultMethod, defaultMethod.replay(model), source);
  return {
    bytes,
    pack: pack ? encodePack(bytes, buffer) : undefined,
    scores: perPerson.length > 0 ? meanScores(perPerson) : undefined,
    validationPeople: heldOut.map(({ id }) => id).sort(),
    frozenBecause: model.info.frozenBecause,
  };
}
