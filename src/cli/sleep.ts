import { basename, join, resolve } from "node:path";
import type { Command } from "commander";
import { loadModel, type Model } from "../api/load-model.ts";
import { SpindleError } from "../errors.ts";
import { isCompanion } from "../formats/open.ts";
import { checkWritable, openRecordingAt, writeAtomically } from "../node/files.ts";
import type { Recording } from "../signal/recording.ts";
import { labelsOver } from "../sleep/epochs.ts";
import { eventsAsCsv, trackColumns } from "../sleep/export.ts";
import { lightsOf } from "../sleep/lights.ts";
import { type Night, nightOf, requireSleepStages } from "../sleep/night.ts";
import { renderNight } from "../sleep/page/render.ts";
import { retagged } from "../store/edits.ts";
import { predictionsAsCsv } from "../store/export.ts";
import { outlineOf } from "../store/recordings.ts";
import { freeName } from "../store/records.ts";
import type { RecordingResult } from "../store/results.ts";
import { addCommand, printResult } from "./command.ts";
import { diaryAsText } from "./diary-text.ts";
import { addHintOptions, type HintOptions, hintsFrom } from "./hints.ts";
import { openHypnogram } from "./hypnogram.ts";
import { readModel } from "./model-files.ts";
import { nightAsText } from "./night-text.ts";
import { hoursAndMinutes, lightsFrom } from "./night-time.ts";
import { type NightOptions, type StagedNights, stageEach, stageInProfile } from "./nights.ts";
import { withProfileIn } from "./profile.ts";

interface SleepOptions extends NightOptions, HintOptions {
  readonly model?: string;
  readonly profile?: string;
  readonly report?: string;
  readonly out?: string;
  readonly events?: string;
  readonly nights?: string;
  readonly hypnogram?: string;
}

const SHIPPED_MODEL_NOTE =
  "The model learned from simulated sleepers, and has been scored only on sleep-clinic patients at a central electrode.";

/** One night's report is the file that is named. Several go into it as a folder, each under its night's name. */
function reportPaths(files: readonly Recording[], report: string | undefined): string[] {
  if (!report) return [];
  if (files.length === 1) return [report];
  if (/\.html?$/i.test(report))
    throw new SpindleError(`Each night has a report of its own, so give --report a folder in place of ${report}.`);
  const stems: string[] = [];
  for (const { name } of files) stems.push(freeName(basename(name).replace(/\.\w+$/, ""), stems));
  return stems.map((stem) => join(report, `${stem}.html`));
}

/** Refuses before any long work, and before a profile has changed. */
async function checkRequest(
  paths: readonly string[],
  files: readonly Recording[],
  options: SleepOptions,
): Promise<void> {
  const { out, events, nights, hypnogram, model, report, profile, tag, lightsOff, lightsOn, restage } = options;
  if (files.length === 0 && !profile)
    throw new SpindleError("Give a night's file, or --profile for the nights it keeps.");
  if (files.length === 0 && (report ?? out ?? events ?? tag ?? lightsOff ?? lightsOn ?? restage) !== undefined)
    throw new SpindleError("With no file, only --nights can be written; give the files of the nights that you mean.");
  if (hypnogram && files.length !== 1) throw new SpindleError("A hypnogram is for one night; give that one alone.");
  retagged([], { addTags: tag });
  for (const file of files) lightsFrom(options, outlineOf(file));
  const taken = [...paths, hypnogram, model].flatMap((input) => (input ? [resolve(input)] : []));
  for (const output of [...reportPaths(files, report), out, events, nights]) {
    if (!output) continue;
    if (taken.includes(resolve(output)))
      throw new SpindleError(`${output} is named twice, and one use would overwrite the other.`);
    taken.push(resolve(output));
    await checkWritable(output);
  }
}

function asJson(night: Night, { windows }: RecordingResult): object {
  const { name, start, duration, isClip, epochs, statistics, quality, flags, warnings, events, density, scoring } =
    night;
  const stages = labelsOver(
    windows.map(({ onset }) => ({ onset, duration: epochs[0].duration })),
    epochs.flatMap(({ label, ...span }) => (label === null ? [] : [{ ...span, label }])),
  );
  return {
    name,
    start: start === undefined ? null : new Date(start).toISOString(),
    duration,
    isClip,
    stages: windows.map(({ onset, label, probabilities }, index) => ({
      onset,
      duration: epochs[0].duration,
      stage: stages[index],
      confidence: label !== null && label === stages[index] ? Math.max(...probabilities) : null,
    })),
    offTheHead: night.offTheHead,
    statistics,
    ...events,
    density,
    quality,
    // Its stages are in the file already.
    scoring: scoring ? { ...scoring, stages: undefined, isAdopted: undefined } : null,
    flags,
    warnings,
  };
}

/** A profile that exists keeps the model that it was made with. */
async function stage(
  files: readonly Recording[],
  options: SleepOptions,
): Promise<StagedNights & { model: Omit<Model, "bytes">; isShipped: boolean }> {
  const given = await (options.model ? readModel(options.model) : loadModel("sleep"));
  requireSleepStages(given.classes);
  if (!options.profile) return { ...(await stageEach(files, given, options)), model: given, isShipped: !options.model };
  return withProfileIn(options.profile, files.length > 0 ? given : undefined, options, async (profile) => {
    const { model = given, classes } = await profile.status();
    requireSleepStages(classes);
    const isGiven = model.checksum === given.checksum;
    if (options.model && !isGiven)
      throw new SpindleError(`The profile in ${options.profile} has another model than ${options.model}.`);
    return { ...(await stageInProfile(files, profile, options)), model, isShipped: isGiven && !options.model };
  });
}

async function sleep(paths: readonly string[], options: SleepOptions): Promise<void> {
  const files: Recording[] = [];
  for (const path of new Set(paths.filter((each) => !isCompanion(each, paths)))) {
    const name = freeName(
      basename(path),
      files.map((file) => file.name),
    );
    files.push({ ...(await openRecordingAt(path, hintsFrom(options))), name });
  }
  await checkRequest(paths, files, options);
  const checkHypnogram = options.hypnogram ? await openHypnogram(options.hypnogram, options, "compare") : undefined;

  const { staged, diary, warnings, model, isShipped } = await stage(files, options);
  const { classes, windowSeconds: epochSeconds } = model;
  const nights = staged.map(({ recording, summary, result, events, faults }, index) => {
    const scored = checkHypnogram?.(recording, classes, result.windows);
    const night = nightOf(
      { ...summary, warnings: [...summary.warnings, ...warnings, ...(scored?.warnings ?? [])] },
      {
        epochSeconds,
        result,
        events,
        faults,
        scoring: scored?.labels,
        usual: diary.nights.find(({ id }) => id === summary.id)?.usual,
        modelNote: isShipped ? SHIPPED_MODEL_NOTE : undefined,
      },
    );
    if (scored && !night.scoring)
      throw new SpindleError(`${options.hypnogram} scores none of the usable epochs of ${recording.name}.`);
    return { ...staged[index], night, lights: lightsOf(summary) };
  });

  for (const [index, path] of reportPaths(files, options.report).entries())
    await writeAtomically(path, renderNight(nights[index].night).page);
  if (options.out) {
    const results = nights.map(({ result }) => result);
    const tracks = nights.map(({ night, lights, result }) => trackColumns({ ...night, ...result, lights }));
    await writeAtomically(options.out, predictionsAsCsv(results, classes, tracks));
  }
  if (options.events)
    await writeAtomically(options.events, eventsAsCsv(nights.map((each) => ({ ...each, name: each.night.name }))));
  if (options.nights) await writeAtomically(options.nights, diary.csv);

  const reports = nights.map(({ night, result }) => asJson(night, result));
  const isOne = nights.length === 1;
  const doubts = nights.flatMap(({ night }) =>
    [...night.flags.map(({ message }) => message), ...night.warnings].map((text) => `Warning, ${night.name}: ${text}`),
  );
  printResult(options, { ...(isOne ? reports[0] : { nights: reports }), diary: { ...diary, csv: undefined } }, () => [
    ...(isOne ? nightAsText(nights[0].night) : [...diaryAsText(diary), ...doubts]),
    ...nights
      .filter(({ summary }) => summary.keepsStages)
      .map(({ night }) => `${night.name} keeps the stages that it was exported with; --restage gives the model's.`),
    ...(options.report ? [`The ${isOne ? "report is" : "reports are"} in ${options.report}.`] : []),
  ]);
}

export function addSleep(program: Command): void {
  const time = "as a time of day, or from the start of a file that gives none";
  addHintOptions(
    addCommand(program, "sleep [files...]", "stage nights, find their spindles and slow waves, and report on them"),
  )
    .option("--profile <dir>", "keep the nights there, learn from them, and set each against the earlier ones")
    .option("--report <night.html>", "write the night report, as one page; for several nights, name a folder")
    .option("--out <stages.csv>", "write the stages, a row an epoch")
    .option("--events <events.csv>", "write the spindles and slow waves")
    .option("--nights <nights.csv>", "write the figures of all nights, a row each")
    .option("--tag <word>", "tag the nights, as with coffee; may be repeated", (tag, tags: string[] = []) => [
      ...tags,
      tag,
    ])
    .option("--hypnogram <file>", "a scoring to compare with, in place of the file's own")
    .option("--lights-off <h:mm>", `when the time in bed began, ${time}`, hoursAndMinutes)
    .option("--lights-on <h:mm>", "when it ended", hoursAndMinutes)
    .option("--restage", "for a night that Spindle exported: the model's stages, in place of those in the file")
    .option("--model <model.onnx>", "a sleep model, in place of the shipped one")
    .action(sleep);
}
