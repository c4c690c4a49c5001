import { type Command, Option } from "commander";
import { SpindleError } from "../errors.ts";
import { loadCohort } from "../evaluate/load-cohort.ts";
import { windowSetsOf } from "../evaluate/subjects.ts";
import { trainAndValidate, USUAL_VALIDATION } from "../evaluate/train-model.ts";
import { RANGES } from "../learn/models/design.ts";
import { trainOnSimulation } from "../learn/source/stager/train.ts";
import type { Shelf } from "../learn/training/shelf.ts";
import { checkWritable, writeAtomically } from "../node/files.ts";
import { withShelf } from "../node/shelf.ts";
import { encodeModel } from "../onnx/encode.ts";
import { ProgressReporter } from "../progress.ts";
import { CheckpointFile } from "./checkpoint.ts";
import { cohortReading, openCohort, warningLines } from "./cohort-folder.ts";
import {
  addCommand,
  type CommonOptions,
  numberFrom,
  presetOption,
  printResult,
  showProgress,
  withBackend,
} from "./command.ts";
import { addDesignOptions, type DesignOptions, designFrom } from "./design.ts";
import { addHintOptions, type CohortHintOptions } from "./hints.ts";
import { packPathOf } from "./model-files.ts";

interface TrainOptions extends CommonOptions, DesignOptions, CohortHintOptions {
  readonly out: string;
  readonly validation: number;
  readonly pack: boolean;
  readonly simulated?: number;
}

const resumptionLines = (steps: number): string[] =>
  steps > 0 ? [`Carried on from a checkpoint of ${steps} steps.`] : [];

async function train(path: string, options: TrainOptions, command: Command, shelf: Shelf): Promise<void> {
  const { seed, out } = options;
  const design = await designFrom(options);
  const reporter = new ProgressReporter({ onProgress: showProgress });
  const cohort = await loadCohort(
    await openCohort(path),
    { ...design.preset, channels: options.channels, shelf },
    reporter,
    cohortReading(options, command),
  );
  await checkWritable(out);
  const checkpoint = await CheckpointFile.open(out, {
    design,
    seed,
    validation: options.validation,
    people: cohort.subjects.map(({ id, labels }) => [id, labels]),
    recordings: Array.from(windowSetsOf(cohort.subjects), ({ id }) => id),
  });
  const trained = await withBackend(options, (backend) =>
    trainAndValidate(backend, design, cohort, {
      ...options,
      reporter,
      asLongRun: (run, work) => withShelf(out, (shelf) => work({ shelf, checkpoints: checkpoint.forRun(run) })),
    }),
  );
  await writeAtomically(out, trained.bytes);
  if (trained.pack) await writeAtomically(packPathOf(out), trained.pack);
  await checkpoint.remove();

  const { scores, validationPeople, frozenBecause } = trained;
  const { classes, channels, subjects } = cohort;
  const { resumedSteps } = checkpoint;
  const warnings = [...checkpoint.warnings, ...cohort.warnings];
  const pack = options.pack ? packPathOf(out) : null;
  printResult(
    options,
    {
      ...scores,
      validationPeople,
      people: subjects.length,
      classes,
      channels,
      model: out,
      pack,
      trainable: !frozenBecause,
      frozenBecause,
      resumedSteps,
      warnings,
    },
    () => [
      ...resumptionLines(resumedSteps),
      scores
        ? `Validation, on ${validationPeople.join(", ")} left out: ${Object.entries(scores)
            .map(([key, value]) => `${key} ${value.toFixed(3)}`)
            .join(", ")}`
        : "Nobody was left out for validation.",
      `Wrote ${out}, trained on all ${subjects.length} people, for the classes ${classes.join(", ")}.`,
      ...(frozenBecause ? [`${options.from} uses ${frozenBecause}, so it runs frozen under a trained head.`] : []),
      ...(pack
        ? [`Wrote ${pack}. It holds compressed excerpts of their EEG: share it only as you would the recordings.`]
        : []),
      ...warningLines(warnings),
    ],
  );
}

async function trainSimulated(people: number, options: TrainOptions): Promise<void> {
  const { seed, out, preset } = options;
  if (preset !== "sleep")
    throw new SpindleError(`Only sleepers are simulated, so --simulated needs the preset sleep, not ${preset}.`);
  await checkWritable(out);
  const reporter = new ProgressReporter({ onProgress: showProgress });
  const checkpoint = await CheckpointFile.open(out, { people, seed });
  const settings = { seed, reporter, checkpoints: checkpoint.forRun("final") };
  const model = await withBackend(options, (backend) => trainOnSimulation(backend, people, settings));
  await writeAtomically(out, encodeModel(model));
  await checkpoint.remove();
  const { resumedSteps, warnings } = checkpoint;
  const { classes, channels } = model.info;
  printResult(
    options,
    {
      simulated: true,
      validationPeople: [],
      people,
      classes,
      channels,
      model: out,
      pack: null,
      trainable: true,
      resumedSteps,
      warnings,
    },
    () => [
      ...resumptionLines(resumedSteps),
      `Wrote ${out}, trained on ${people} simulated sleepers. Score it on real ones with "spindle evaluate --model".`,
      ...warningLines(warnings),
    ],
  );
}

async function trainEither(path: string | undefined, options: TrainOptions, command: Command): Promise<void> {
  if (path !== undefined && options.simulated === undefined)
    return withShelf(options.out, (shelf) => train(path, options, command, shelf));
  if (path === undefined && options.simulated !== undefined) return trainSimulated(options.simulated, options);
  throw new SpindleError("Give either a cohort or --simulated to train on.");
}

export function addTrain(program: Command): void {
  addHintOptions(
    addDesignOptions(addCommand(program, "train [cohort]", "train a source model on labelled people")),
    "--file-rate",
  )
    .addOption(presetOption().makeOptionMandatory())
    .requiredOption("--out <model.onnx>", "where to write the model")
    .option(
      "--validation <share>",
      "share of the people that a first model is scored on",
      numberFrom(...RANGES.validation),
      USUAL_VALIDATION,
    )
    .option("--no-pack", "write no replay pack")
    .addOption(
      new Option("--simulated <people>", "train the sleep stager on simulated sleepers, in place of a cohort")
        .argParser(numberFrom(2, 20_000, true))
        .conflicts([
          "network",
          "from",
          "alignment",
          "epochs",
          "channels",
          "rate",
          "window",
          "band",
          "trials",
          "delay",
          "validation",
        ]),
    )
    .action(trainEither);
}
