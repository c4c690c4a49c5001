// The accuracy of live learning, as in docs/live.md. Usage: tsx bench/live/study.ts FOLDER [SEED,SEED [PART,PART]]
// FOLDER keeps the source models. The parts are eegmat, muse, and any cohort of trials in bench/learning/cohorts.ts.
import { table } from "../../src/cli/command.ts";
import { openBackend } from "../../src/compute/open.ts";
import { deviation, mean } from "../../src/signal/statistics.ts";
import { type CohortName, modelCache, splitsOf } from "../learning/cohorts.ts";
import { ARMS, accuracyOf, calibrationError, filesOf, inOrder, inTurns, onMuse, type Scored } from "./protocols.ts";

const [folder, someSeeds = "0,1,2", parts = "eegmat,bci2b,ssvep,noisy,muse"] = process.argv.slice(2);
if (!folder) throw new Error("Usage: tsx bench/live/study.ts FOLDER [SEED,SEED [PART,PART]]");
const seeds = someSeeds.split(",").map(Number);
const percent = (share: number): string => (100 * share).toFixed(1);
const spread = (bySeed: number[]): string => `${percent(mean(bySeed))} ± ${percent(deviation(bySeed))}`;
const show = (rows: (string | number)[][]): void => console.log(`${table(rows).join("\n")}\n`);

/** From each seed's people, with all of each one's answers; and the same for the frozen model. */
function summary(bySeed: Scored[][][], frozen: Scored[][][]): string[] {
  const harmed = bySeed.flatMap((people, seed) =>
    people.map((answers, person) => Number(accuracyOf(answers) < accuracyOf(frozen[seed][person]) - 0.03)),
  );
  return [
    spread(bySeed.map((people) => mean(people.map(accuracyOf)))),
    percent(mean(harmed)),
    percent(calibrationError(bySeed.flat(2))),
  ];
}
const SUMMARY = ["right, %", "over 3 points under frozen, % of people", "calibration error, points"];

async function eegmat(): Promise<void> {
  const arms = ["frozen", "live", "afterStay"] as const;
  const bySeed: Scored[][][][] = [];
  for (const seed of seeds) {
    const people: Scored[][][] = [];
    for (const files of filesOf("eegmat").values()) people.push(await inTurns(files, seed, arms));
    bySeed.push(people);
  }
  const ofArm = (arm: number): Scored[][][] => bySeed.map((people) => people.map((outcomes) => outcomes[arm]));
  show([["eegmat", ...SUMMARY], ...arms.map((arm, index) => [arm, ...summary(ofArm(index), ofArm(0))])]);
}

async function trials(cohort: CohortName): Promise<void> {
  const backend = await openBackend("wasm");
  const files = filesOf(cohort);
  /** By arm, seed, person and session. */
  const answers = ARMS.map(() => seeds.map((): Scored[][][] => []));
  for (const [place, seed] of seeds.entries())
    for (const { split, modelFile } of await splitsOf(backend, cohort, seed, modelCache(folder)))
      for (const person of split.stream)
        for (const [index, arm] of ARMS.entries())
          answers[index][place].push(await inOrder(modelFile, files.get(person) ?? [], arm));
  const sessions = [0, 1, 2, 3, 4].filter((session) => answers[0][0].some((person) => person[session]));
  const whole = (arm: number): Scored[][][] => answers[arm].map((people) => people.map((person) => person.flat()));
  const curve = (arm: number): string[] =>
    sessions.map((session) => percent(accuracyOf(answers[arm].flat().flatMap((person) => person[session] ?? []))));
  show([
    [cohort, ...sessions.map((session) => `session ${session + 1}`), ...SUMMARY],
    ...ARMS.map((arm, index) => [arm, ...curve(index), ...summary(whole(index), whole(0))]),
  ]);
}

async function muse(): Promise<void> {
  const outcomes: Awaited<ReturnType<typeof onMuse>> = [];
  // The fourth wearer's second take of concentrating lasts three seconds.
  for (const person of "abc") for (const take of [1, 2]) outcomes.push(...(await onMuse(person, take, 10)));
  const columns = ["answered", "live", "stored", "alone"] as const;
  show([
    ["muse", "answered, %", "right live, %", "stored together, %", "stored alone, %"],
    ...outcomes.map((outcome) => [outcome.name, ...columns.map((column) => percent(outcome[column]))]),
    ["mean", ...columns.map((column) => percent(mean(outcomes.map((outcome) => outcome[column]))))],
  ]);
}

for (const part of parts.split(",")) await ({ eegmat, muse }[part] ?? trials)(part as CohortName);
