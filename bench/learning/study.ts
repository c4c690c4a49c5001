// The learner on every real cohort, over five seeds, as docs/study.md.
// Usage: tsx bench/learning/study.ts FOLDER [SEED,SEED [COHORT,COHORT]]
// FOLDER keeps models and finished runs, so empty it after a change to the library. Several processes can share the work
// by seeds or cohorts; each writes the page from all the runs that have finished.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { openBackend } from "../../src/compute/open.ts";
import type { PreparedSplit } from "../../src/evaluate/study.ts";
import { deviation, mean } from "../../src/signal/statistics.ts";
import { COHORTS, type CohortName, modelCache, splitsOf } from "./cohorts.ts";
import { ARMS, type Arm, measure, type Outcome, PROTOCOLS, type Protocol } from "./protocols.ts";

const SEEDS = [0, 1, 2, 3, 4];
/** A score this far under the frozen model's counts as harm. */
const HARM = 0.03;

const [folder, someSeeds, someCohorts] = process.argv.slice(2);
if (!folder) throw new Error("Usage: tsx bench/learning/study.ts FOLDER [SEED,SEED [COHORT,COHORT]]");
const backend = await openBackend("wasm");
const cache = modelCache(folder);

const pathOf = (protocol: Protocol, arm: Arm, seed: number): string =>
  join(folder, `${protocol.cohort} ${protocol.title} ${arm} ${seed}.json`);
const outcomesOf = (protocol: Protocol, arm: Arm, seed: number): Outcome[] =>
  JSON.parse(readFileSync(pathOf(protocol, arm, seed), "utf8"));
const seedsOf = (protocol: Protocol, arm: Arm): number[] =>
  SEEDS.filter((seed) => existsSync(pathOf(protocol, arm, seed)));
const armsOf = ({ ablations = [] }: Protocol): Arm[] => ["frozen", "default", ...ablations];

async function fill(cohort: CohortName, seed: number, arms: readonly Arm[]): Promise<void> {
  let splits: PreparedSplit[] | undefined;
  for (const protocol of PROTOCOLS.filter((each) => each.cohort === cohort)) {
    for (const arm of armsOf(protocol).filter(
      (each) => arms.includes(each) && !existsSync(pathOf(protocol, each, seed)),
    )) {
      splits ??= await splitsOf(backend, cohort, seed, cache);
      // Where no network was kept, the training step changed nothing.
      const whole = arm === "withoutTraining" ? outcomesOf(protocol, "default", seed) : undefined;
      const outcomes = whole?.every(({ wasTrained }) => !wasTrained)
        ? whole
        : await measure(backend, splits, protocol, arm);
      writeFileSync(pathOf(protocol, arm, seed), JSON.stringify(outcomes));
      console.error(
        `Seed ${seed}, ${cohort}, ${protocol.title}, ${arm}: ${mean(outcomes.map(({ score }) => score)).toFixed(3)}`,
      );
    }
  }
}

// The headline figures come first, and then the ablations.
for (const arms of [ARMS.slice(0, 2), ARMS.slice(2)])
  for (const seed of someSeeds?.split(",").map(Number) ?? SEEDS)
    for (const cohort of (someCohorts?.split(",") ?? Object.keys(COHORTS)) as CohortName[])
      await fill(cohort, seed, arms);

const meanOf = (protocol: Protocol, arm: Arm, seed: number, counts = (_id: string) => true): number =>
  mean(outcomesOf(protocol, arm, seed).flatMap(({ id, score }) => (counts(id) ? score : [])));

function cellOf({ byHalves }: Protocol, bySeed: readonly number[]): string {
  if (bySeed.length === 0) return "not run";
  const note = bySeed.length < SEEDS.length ? ` (${bySeed.length} of ${SEEDS.length} seeds)` : "";
  const [scale, digits] = byHalves ? [1, 3] : [100, 1];
  const values = bySeed.length > 1 ? [mean(bySeed), deviation(bySeed)] : bySeed;
  return values.map((value) => (scale * value).toFixed(digits)).join(" ± ") + note;
}

const scoreOf = (protocol: Protocol, arm: Arm, counts?: (id: string) => boolean): string =>
  cellOf(
    protocol,
    seedsOf(protocol, arm).map((seed) => meanOf(protocol, arm, seed, counts)),
  );

const changeOf = (protocol: Protocol, arm: Arm): string =>
  cellOf(
    protocol,
    seedsOf(protocol, arm).map((seed) => meanOf(protocol, arm, seed) - meanOf(protocol, "default", seed)),
  );

function shareOf(protocol: Protocol, test: (own: Outcome, frozen: Outcome) => boolean): string {
  const passes = seedsOf(protocol, "default").flatMap((seed) =>
    outcomesOf(protocol, "default", seed).map((own, i) => Number(test(own, outcomesOf(protocol, "frozen", seed)[i]))),
  );
  return `${Math.round(100 * mean(passes))}%`;
}

const table = (header: readonly string[], rows: readonly (readonly string[])[]): string =>
  [header, header.map(() => "---"), ...rows].map((cells) => `| ${cells.join(" | ")} |`).join("\n");

function page(): string {
  const scores = PROTOCOLS.map((protocol) => [
    protocol.cohort,
    protocol.title,
    scoreOf(protocol, "frozen"),
    scoreOf(protocol, "default"),
    shareOf(protocol, (own, frozen) => own.score < frozen.score - HARM),
    shareOf(protocol, ({ wasTrained }) => wasTrained),
  ]);
  const ablations = PROTOCOLS.filter((protocol) => protocol.ablations).map((protocol) => [
    protocol.cohort,
    protocol.title,
    ...ARMS.slice(2).map((arm) => (armsOf(protocol).includes(arm) ? changeOf(protocol, arm) : "")),
  ]);
  const people = PROTOCOLS.filter(({ cohort }) => cohort === "p300" || cohort === "bci2b").map((protocol) => {
    const ids = seedsOf(protocol, "default")
      .slice(0, 1)
      .flatMap((seed) => outcomesOf(protocol, "default", seed).map(({ id }) => id));
    const own = ids.sort().map((id) => `${id} ${scoreOf(protocol, "default", (other) => other === id).split(" ")[0]}`);
    return [protocol.cohort, protocol.title, own.join(", ")];
  });
  return `# The learner's study

\`tsx bench/learning/study.ts FOLDER\` writes this page; [the results](results.md) say how to read it. Scores are means and
standard deviations over five seeds, on WebAssembly: the area under the curve for p300, and otherwise balanced accuracy in
percent. "Harmed" is the share of people over 3 points under the frozen model, and "trained" the share whose network was
trained and kept at least once.

## Scores

${table(["Cohort", "Scored on", "Frozen", "Spindle", "Harmed", "Trained"], scores)}

## Without each part

Each cell is the change from Spindle's score on the same seeds, so a part that helps has a negative number. A cell is
empty where there is one session, and so nothing to replay.

${table(["Cohort", "Scored on", "No training step", "No replay", "Random selection"], ablations)}

## Person by person

${table(["Cohort", "Scored on", "Spindle"], people)}
`;
}

writeFileSync(new URL("../../docs/study.md", import.meta.url), page());
