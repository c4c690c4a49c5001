import { join } from "node:path";
import { type Command, Option } from "commander";
import { csvFormat } from "d3-dsv";
import { SpindleError } from "../errors.ts";
import { writeEdf } from "../formats/edf-writer.ts";
import { checkWritable, exists, writeAtomically } from "../node/files.ts";
import { normalAt, seedOf } from "../simulate/chance.ts";
import { RECORDING_KINDS, type RecordingKind } from "../simulate/excerpts.ts";
import { SITE_NAMES } from "../simulate/sites.ts";
import { type SimulatedSleep, simulateSleep } from "../simulate/sleep.ts";
import { addCommand, type CommonOptions, numberFrom, printResult, showProgress } from "./command.ts";
import { list } from "./design.ts";

interface SimulateOptions extends CommonOptions {
  readonly people?: number;
  readonly nights?: number;
  readonly kind: RecordingKind;
  readonly hours?: number;
  readonly sites: string[];
  readonly rate: number;
  readonly age?: number;
}

function eventsAsCsv(recording: SimulatedSleep): string {
  const rows = recording.signals.flatMap(({ label }, signal) =>
    recording.events(signal).map(({ kind, onset, duration, frequency, amplitude }) => ({
      channel: label,
      kind,
      onset: onset.toFixed(3),
      duration: duration.toFixed(3),
      frequency: frequency.toFixed(2),
      amplitude: amplitude.toFixed(1),
    })),
  );
  return `${csvFormat(rows, ["channel", "kind", "onset", "duration", "frequency", "amplitude"])}\n`;
}

/** Around eleven on successive evenings, by the local clock. */
const bedtimeOf = (seed: number, night: number): number =>
  new Date(2025, 0, 1 + night, 23, Math.round(30 * normalAt(seedOf(seed, night)))).getTime();

async function simulate(folder: string, options: SimulateOptions): Promise<void> {
  const { kind, hours, sites, rate, age, nights, people: count = nights ? 1 : 10 } = options;
  const table = join(folder, "cohort.csv");
  const numbered = (index: number): string => String(index + 1).padStart(3, "0");
  const plans = Array.from({ length: count * (nights ?? 1) }, (_, index) => {
    const [person, night] = [Math.floor(index / (nights ?? 1)), index % (nights ?? 1)];
    const subject = `simulated${numbered(person)}`;
    const stem = nights ? `${subject}-night${numbered(night)}` : subject;
    return { seed: seedOf(options.seed, person), night, subject, file: `${stem}.edf`, events: `${stem}.events.csv` };
  });
  for (const path of [table, ...plans.map(({ file }) => join(folder, file))])
    if (await exists(path)) throw new SpindleError(`${path} exists already; choose a new folder.`);

  const people = [];
  for (const [index, { seed, night, ...names }] of plans.entries()) {
    showProgress({ stage: "Simulating sleepers", fraction: index / plans.length });
    const recording = simulateSleep({ seed, night, kind, hours, sites, rate, age });
    await checkWritable(table);
    const edf = await writeEdf({ ...recording, start: nights && bedtimeOf(seed, night) });
    await writeAtomically(join(folder, names.file), new Uint8Array(await edf.arrayBuffer()));
    await writeAtomically(join(folder, names.events), eventsAsCsv(recording));
    people.push({ ...names, age: Math.round(recording.sleeper.age), ...(nights && { session: night + 1 }) });
  }
  const rows = people.map((person) => ({ ...person, label: "" }));
  const columns = ["subject", "file", "label", "events", "age", ...(nights ? ["session"] : [])];
  await writeAtomically(table, `${csvFormat<Record<string, unknown>>(rows, columns)}\n`);
  printResult(options, { simulated: true, cohort: table, people }, () => [
    `Wrote ${table} and its ${count} simulated ${count === 1 ? "sleeper" : "sleepers"}${nights ? `, on ${nights} dated ${nights === 1 ? "night" : "nights"}` : ""}. They can train a model, but only real people can score one.`,
  ]);
}

export function addSimulate(program: Command): void {
  addCommand(program, "simulate <folder>", "write a cohort of simulated sleepers, with their stages and events")
    .option("--people <n>", "how many (default: 10, or 1 with --nights)", numberFrom(1, 10_000, true))
    .option("--nights <n>", "record each of them on this many successive nights", numberFrom(1, 999, true))
    .addOption(new Option("--kind <kind>", "what is recorded").choices(RECORDING_KINDS).default("night"))
    .option(
      "--hours <n>",
      "the length of a recording (default: 8 for a night, and less for the others)",
      numberFrom(0.01, 48),
    )
    .option("--sites <a,b>", `any of ${SITE_NAMES.join(", ")}`, list, ["C4"])
    .option("--rate <hz>", "the sampling rate", numberFrom(32, 2048, true), 128)
    .option("--age <years>", "everyone's age (default: from 16 to 85)", numberFrom(16, 100))
    .action(simulate);
}
