import { type Command, InvalidArgumentError, Option } from "commander";
import { PRECISIONS } from "../codec/quantise.ts";
import { SpindleError } from "../errors.ts";
import { CAUSAL_ORDERS, type CausalOrder } from "../evaluate/causal.ts";
import { loadCohort } from "../evaluate/load-cohort.ts";
import { methods } from "../evaluate/methods.ts";
import { differenceRows, differencesFrom } from "../evaluate/paired.ts";
import { reportOf } from "../evaluate/report/report.ts";
import type { Skew } from "../evaluate/skew.ts";
import { runStudy, type StudyPlan } from "../evaluate/study.ts";
import { byPerson, summarise, summaryRows } from "../evaluate/summary.ts";
import { COMPRESSIONS, NOISE_MODES, SELECTIONS, type Sweeps, TRAININGS, variantsOf } from "../evaluate/variants.ts";
import { checkWritable, writeAtomically } from "../node/files.ts";
import { decodeModel } from "../onnx/file.ts";
import { ProgressReporter } from "../progress.ts";
import { addBudgetOptions, type BudgetOptions, budgetFrom } from "./budget.ts";
import { openCache } from "./cache.ts";
import { cohortReading, openCohort, warningLines } from "./cohort-folder.ts";
import {
  addCommand,
  type CommonOptions,
  numberFrom,
  presetOption,
  printResult,
  showProgress,
  table,
  withBackend,
} from "./command.ts";
import { addDesignOptions, type DesignOptions, designFrom, list } from "./design.ts";
import { addSessionOptions, evaluateSessions, type SessionOptions, sessionMethod } from "./evaluate-sessions.ts";
import { addHintOptions, type CohortHintOptions } from "./hints.ts";
import { readModelFiles } from "./model-files.ts";

interface EvaluateOptions
  extends CommonOptions,
    Omit<DesignOptions, "preset">,
    BudgetOptions,
    SessionOptions,
    Sweeps,
    CohortHintOptions {
  readonly preset?: string;
  readonly model?: string;
  readonly methods: string[];
  readonly seeds: number;
  readonly source?: string[];
  readonly stream?: string[];
  readonly people?: string[];
  readonly folds?: number;
  readonly causal?: CausalOrder;
  readonly labelsPerClass?: number;
  readonly versus?: string;
  readonly report?: string;
  readonly resume?: string;
  readonly skew?: Skew;
}

async function sourceFrom({
  preset,
  model: path,
  ...options
}: EvaluateOptions): Promise<Pick<StudyPlan, "source" | "pack">> {
  if (preset) return { source: { design: await designFrom({ ...options, preset }) } };
  if (!path) throw new SpindleError("Give --preset to train source models, or --model to use one.");
  const { model, pack } = await readModelFiles(path);
  return { source: { model: decodeModel(model, path) }, pack };
}

async function evaluate(path: string, options: EvaluateOptions, command: Command): Promise<void> {
  const method = sessionMethod(options, command);
  const { causal, labelsPerClass, folds } = options;
  const variants = variantsOf(options.methods, options, budgetFrom(options));
  const names = variants.map(({ name }) => name);
  const { versus } = options;
  if (versus !== undefined && !names.includes(versus))
    throw new SpindleError(`--versus names "${versus}", but this study runs ${names.join(", ")}.`);
  const { source, pack } = await sourceFrom(options);
  if (options.report) await checkWritable(options.report);
  const reporter = new ProgressReporter({ onProgress: showProgress });
  const wanted = "model" in source ? source.model.info : { ...source.design.preset, channels: options.channels };
  const cohort = await loadCohort(
    await openCohort(path, options.people),
    wanted,
    reporter,
    cohortReading(options, command),
  );
  const seeds = Array.from({ length: options.seeds }, (_, index) => options.seed + index);
  const split = { source: options.source, stream: options.stream, folds, everyoneStreams: "model" in source };
  const plan = { source, pack, variants, seeds, split, causal, labelsPerClass, skew: options.skew };
  if (options.sessions)
    return evaluateSessions(cohort, { ...plan, method, budget: budgetFrom(options) }, options, reporter);
  const { study, backend } = await withBackend(options, async (backend) => ({
    study: await runStudy(backend, cohort, plan, reporter, await openCache(options.resume, backend.info.name)),
    backend: backend.info,
  }));

  const reference = versus === undefined ? undefined : study.runs[versus];
  const describe = ([name, runs]: [string, (typeof study.runs)[string]]) => [
    name,
    { ...summarise(runs), people: byPerson(runs.flat()), versus: reference && differencesFrom(reference, runs) },
  ];
  const summaries = Object.fromEntries(Object.entries(study.runs).map(describe));
  const rows = summaryRows(summaries, seeds.length > 1);
  const differences = versus === undefined ? [] : differenceRows(study.runs, versus);
  const [first] = study.splits;
  const notes = [
    `${first.source.length} source, ${first.stream.length} stream and ${first.heldOut.length} held-out people${folds ? `, in each of ${folds} folds` : ""}.`,
    `Scores are in percent: ${seeds.length > 1 ? `mean ± standard deviation over ${seeds.length} seeds` : "one seed"}.`,
    ...(reference ? ["Differences are in points, paired by person, with 95% intervals over people."] : []),
    `Computed on ${backend.device}${backend.software ? ", a software adapter" : ""}.`,
  ];
  const { classes } = cohort;
  const warnings = [...cohort.warnings, ...study.warnings];
  if (options.report) {
    await writeAtomically(
      options.report,
      reportOf(study, {
        command: ["spindle", ...process.argv.slice(2)].join(" "),
        notes: [...notes, ...study.warnings],
        classes,
        table: rows,
        differences,
      }),
    );
  }
  printResult(options, { methods: summaries, classes, splits: study.splits, backend, warnings }, () => [
    ...table(rows),
    ...(reference ? ["", ...table(differences)] : []),
    notes.join(" "),
    ...warningLines(warnings),
  ]);
}

const numbers =
  (low: number, high?: number) =>
  (text: string): number[] =>
    list(text).map(numberFrom(low, high));

const among =
  (choices: readonly string[]) =>
  (text: string): string[] => {
    if (list(text).every((item) => choices.includes(item))) return list(text);
    throw new InvalidArgumentError(`Choose from ${choices.join(", ")}.`);
  };

function skewOption(text: string): Skew {
  const entries = list(text).map((item) => {
    const [, name, parts] = /^(.+)=([^=]+)$/.exec(item) ?? [];
    if (!name) throw new InvalidArgumentError("It must name classes and their parts, like rest=1,arithmetic=3.");
    return [name.trim(), numberFrom(0.001, 1000)(parts)];
  });
  return Object.fromEntries(entries);
}

export function addEvaluate(program: Command): void {
  const command = addCommand(program, "evaluate <cohort>", "run methods over a stream of people, and score them");
  const trainingOnly = [
    "preset",
    "network",
    "alignment",
    "epochs",
    "channels",
    "from",
    "rate",
    "window",
    "band",
    "trials",
    "delay",
    "folds",
    "source",
  ];
  addBudgetOptions(addDesignOptions(command.addOption(presetOption())))
    .addOption(
      new Option("--model <model.onnx>", "a trained model; everyone is then in the stream").conflicts(trainingOnly),
    )
    .option(
      "--methods <a,b>",
      `from ${Object.keys(methods).join(", ")}; or all`,
      (text) => (text === "all" ? Object.keys(methods) : list(text)),
      ["frozen", "adabn", "default"],
    )
    .option("--seeds <n>", "how many seeds, counting from --seed", numberFrom(1, 1000, true), 1)
    .option("--people <a,b>", "use only these people", list)
    .option("--source <a,b>", "people who are always in the source, and never scored", list)
    .option("--stream <a,b>", "score only these people, and train on the rest", list)
    .option("--folds <k>", "cross-validate instead of splitting 30/50/20", numberFrom(2, 1000, true))
    .addOption(
      new Option("--causal [order]", "also predict each window before learning from it")
        .choices(CAUSAL_ORDERS)
        .preset("recorded"),
    )
    .option(
      "--labels-per-class <n>",
      "labels that each person gives default, adacore and brainuicl",
      numberFrom(0, Infinity, true),
    )
    .option("--versus <method>", "give each method's paired differences from this one, with intervals over people")
    .option("--report <file.html>", "write a self-contained report")
    .option("--resume <dir>", "keep finished runs here, and reuse them")
    .option("--skew <a=1,b=3>", "thin each scored person's classes to this ratio; a class not named has 1", skewOption);
  addSessionOptions(addHintOptions(command, "--file-rate"))
    .optionsGroup("Ablations (each takes a list, and every combination is run):")
    .option("--compression <kinds>", COMPRESSIONS.join(", "), among(COMPRESSIONS))
    .option("--selection <kinds>", SELECTIONS.join(", "), among(SELECTIONS))
    .option("--training <on,off>", "whether the default method may train its network", among(TRAININGS))
    .option("--keep <r>", "the keep ratio", numbers(0.001, 1))
    .option("--coverage <phi>", "the coverage cap", numbers(0, 1))
    .option("--radius <rho>", "the protected radius, in seconds", numbers(0, 60))
    .option("--precision <types>", PRECISIONS.join(", "), among(PRECISIONS))
    .option("--noise-db <snr>", "add muscle-like noise at this signal-to-noise ratio", numbers(-40, 100))
    .option("--noise-mode <modes>", `${NOISE_MODES.join(", ")} (default: all)`, among(NOISE_MODES))
    .action(evaluate);
}
