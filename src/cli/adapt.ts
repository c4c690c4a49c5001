import { basename } from "node:path";
import { type Command, Option } from "commander";
import { SpindleError } from "../errors.ts";
import { isCompanion } from "../formats/open.ts";
import { numberIn, readTable } from "../formats/text.ts";
import type { ProfileMethod } from "../learn/method.ts";
import type { Label } from "../learn/windows/labels.ts";
import { checkWritable, clearLeftovers, openRecordingAt, readWhole, writeAtomically } from "../node/files.ts";
import { classNamed } from "../signal/labels.ts";
import type { Recording } from "../signal/recording.ts";
import { SLEEP_STAGES } from "../signal/stages.ts";
import { sum } from "../signal/statistics.ts";
import { predictionsAsCsv } from "../store/export.ts";
import type { RecordingResult } from "../store/results.ts";
import { addBudgetOptions, type BudgetOptions, budgetFrom } from "./budget.ts";
import { addCommand, type CommonOptions, printResult, showProgress, table } from "./command.ts";
import { addHintOptions, type HintOptions, hintsFrom } from "./hints.ts";
import { openHypnogram } from "./hypnogram.ts";
import { packBeside, readModel } from "./model-files.ts";
import { asSources, withProfile } from "./profile.ts";
import { FolderStore } from "./state-folder.ts";

interface AdaptOptions extends CommonOptions, BudgetOptions, HintOptions {
  readonly model: string;
  readonly state?: string;
  readonly out?: string;
  readonly labels?: string;
  readonly hypnogram?: string;
  readonly export?: string;
  readonly method: ProfileMethod;
}

async function readLabels(
  path: string,
  classes: readonly string[],
  nameOf: (file: string) => string,
): Promise<{ labels: Label[]; warnings: string[] }> {
  const { rows, notes } = readTable(await readWhole(path), path, ["file", "label"]);
  const labels = rows.map((row) => {
    const { file, label } = row.cells;
    const [onset, duration] = ["onset", "duration"].map((column) => numberIn(row, column, path));
    return { recording: nameOf(file), label: classNamed(label, classes) ?? label, onset, duration };
  });
  return { labels, warnings: rows.length > 0 ? notes : [`${path} has no rows, so no labels were given.`] };
}

async function adapt(paths: string[], options: AdaptOptions): Promise<void> {
  const model = await readModel(options.model);
  const { classes } = model;
  // Files go by their base names, unless two share one.
  const nameOf = (path: string): string =>
    paths.filter((other) => basename(other) === basename(path)).length > 1 ? path : basename(path);
  const recordings: Recording[] = [];
  for (const path of paths.filter((each) => !isCompanion(each, paths)))
    recordings.push(await openRecordingAt(path, hintsFrom(options), nameOf(path)));
  const given = options.labels ? [await readLabels(options.labels, classes, nameOf)] : [];
  if (options.hypnogram && recordings.length > 1)
    throw new SpindleError("A hypnogram is for one recording; give that one alone.");
  const checkHypnogram = options.hypnogram ? await openHypnogram(options.hypnogram, options) : undefined;
  for (const path of [options.out, options.export]) if (path) await checkWritable(path);

  const store = options.state ? new FolderStore(options.state) : undefined;
  const wasCutOff = store && (await clearLeftovers(store.path));
  const settings = {
    ...options,
    budget: budgetFrom(options),
    pack: await packBeside(options.model),
    checkpoints: store,
    threads: options.threads,
  };
  const {
    accepted,
    reason,
    trained,
    steps = [],
    contradictions = [],
    results,
    buffer,
    adaptations,
    backend,
    warnings: faults,
  } = await withProfile(model, settings, async (profile) => {
    if (checkHypnogram) {
      const isSleep = classes.every((name) => SLEEP_STAGES.includes(name));
      const [staged] = isSleep ? await profile.predict(asSources(recordings), { onProgress: showProgress }) : [];
      const { labels, warnings } = checkHypnogram(recordings[0], classes, staged?.windows);
      given.push({ labels: labels.map((span) => ({ recording: recordings[0].name, ...span })), warnings });
    }
    const labels = given.flatMap((each) => each.labels);
    const adaptation = await profile.adapt(asSources(recordings), { labels, onProgress: showProgress });
    if (options.export) await writeAtomically(options.export, await profile.exportModel());
    return {
      ...adaptation,
      ...(await profile.status()),
      results: adaptation.recordings,
      contradictions: adaptation.warnings,
    };
  });
  if (options.out) await writeAtomically(options.out, predictionsAsCsv(results, classes));

  const windows = sum(results.map((result) => result.windows.length));
  const [bufferTimepoints, bufferBytes] = (["timepoints", "bytes"] as const).map(
    (unit) => buffer.true[unit] + buffer.pseudo[unit],
  );
  const warnings = [
    ...new Set([...results, ...given, { warnings: [...contradictions, ...faults] }].flatMap((each) => each.warnings)),
  ];
  if (wasCutOff)
    warnings.push("An earlier run was cut off before it had saved, so what it learned is not in the profile.");
  const countIn = (result: RecordingResult, name: string | null): number =>
    result.windows.filter(({ label }) => label === name).length;
  printResult(
    options,
    {
      windows,
      bufferTimepoints,
      bufferBytes,
      accepted,
      reason,
      trained,
      steps,
      warnings,
      adaptations,
      buffer,
      backend,
    },
    () => [
      ...table([
        ["file", ...classes, "unusable"],
        ...results.map((result) => [result.name, ...[...classes, null].map((name) => countIn(result, name))]),
      ]),
      accepted ? "The model was adapted." : `The model was left as it was. ${reason}`,
      ...steps,
      `The buffer holds ${buffer.true.exemplars + buffer.pseudo.exemplars} exemplars: ${bufferTimepoints} timepoints in ${bufferBytes} bytes.`,
      ...warnings.map((warning) => `Warning: ${warning}`),
      ...(options.state ? [] : ["Nothing was kept; give --state DIR to carry on from here next time."]),
    ],
  );
}

export function addAdapt(program: Command): void {
  addBudgetOptions(
    addHintOptions(
      addCommand(program, "adapt <files...>", "adapt a model to one person's recordings, and classify them"),
    ),
  )
    .requiredOption("--model <model.onnx>", "the source model")
    .option("--state <dir>", "where the profile is kept between runs")
    .option("--out <file.csv>", "write the predictions, a row a window or a marker")
    .option("--labels <file.csv>", "the wearer's own labels: file, label, and optionally onset and duration")
    .option("--hypnogram <file>", "the wearer's own sleep stages, as EDF, text, XML or JSON")
    .option("--export <model.onnx>", "write the adapted model")
    .addOption(new Option("--method <name>", "how to adapt").choices(["default", "adacore"]).default("default"))
    .action(adapt);
}
