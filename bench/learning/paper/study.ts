// The paper's table, its ablations and the cost of a small buffer, as tables.md beside this file.
// Usage: tsx bench/learning/paper/study.ts DATA FOLDER [SEEDS]
// FOLDER keeps finished runs, so empty it after a change to the library. It also gets the input of plot.py.
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { openCache } from "../../../src/cli/cache.ts";
import { openBackend } from "../../../src/compute/open.ts";
import { curveOf, smallestWithin } from "./curves.ts";
import {
  ABLATIONS,
  type Cell,
  COHORTS,
  FULL,
  METHODS,
  NETWORKS,
  NO_BUFFER,
  nameAt,
  runSeed,
  SELECTION,
  STORAGES,
} from "./runs.ts";
import { methodTable, pairedTable, smallestTable } from "./tables.ts";

const GOAL = 0.02;

const [data, folder, seeds = "2"] = process.argv.slice(2);
if (!folder || !(Number(seeds) >= 1)) throw new Error("Usage: tsx bench/learning/paper/study.ts DATA FOLDER [SEEDS]");
const backend = await openBackend("wasm");
const cache = await openCache(folder, backend.info.name);
const cells = NETWORKS.flatMap((network) =>
  Object.keys(COHORTS).map((cohort): Cell => ({ cohort, network, runs: {} })),
);
for (const cell of cells) {
  // It takes about a third of a seed's time, so it gets half the seeds.
  const isSlow = cell.cohort === "eegmat" && cell.network === "spectral";
  for (let seed = 0; seed < Number(seeds) / (isSlow ? 2 : 1); seed++) {
    console.error(`Seed ${seed}: ${cell.cohort}, ${cell.network}`);
    await runSeed(backend, cache, data, cell, seed);
  }
}

const against = (reference: string, names: readonly string[]): [string, string][] =>
  names.filter((name) => name !== reference).map((name) => [name, reference]);
const byNetwork = NETWORKS.map((network) => cells.filter((cell) => cell.network === network));
const paired = (pairs: [string, string][]): string[] => byNetwork.map((some) => pairedTable(some, pairs));
const curves = cells.map(curveOf);
const page = [
  `# The paper's study

\`tsx bench/learning/paper/study.ts DATA FOLDER\` writes this page; [the results](../../../docs/results.md#which-findings-held) say what it
shows. Differences are in points of balanced accuracy, [paired by person](../../../docs/command.md#comparing-methods), with 95% intervals
over people. "All" and the columns after it pool the cohorts. More forgetting is worse.`,
  "## The table of methods",
  "The buffer is in percent of `brainuicl`'s bytes, for each cohort.",
  ...byNetwork.map(methodTable),
  "## Methods, minus adacore",
  "In eegmat each class is a file, so `tstcc` may gain there by grouping windows by their file.",
  ...paired(against("adacore", METHODS)),
  "## Ablations, minus adacore",
  "Each is at the same budget in timepoints. Random selection is minus the paper's selection, both on raw exemplars in 8% of full replay's bytes, where the budget binds.",
  ...paired([...against("adacore", Object.keys(ABLATIONS)), ...against(SELECTION.prototype, [SELECTION.random])]),
  "## Small buffers, minus full replay",
  "Full replay is `adacore` with an uncompressed buffer and no budget.",
  ...paired(against(FULL, ["adacore", NO_BUFFER, ...STORAGES.map((storage) => nameAt(storage, GOAL))])),
  "## How small a buffer",
  "The smallest of 0.5, 2, 8 and 32% of full replay's bytes that loses under a point to it, in both accuracy and forgetting.",
  smallestTable(curves),
  "![Accuracy and forgetting against the buffer's bytes, for each cohort and network](buffer.png)",
];
await writeFile(new URL("tables.md", import.meta.url), `${page.join("\n\n")}\n`);

const marked = curves.map((curve) => ({
  ...curve,
  smallest: Object.values(curve.storages).map((points) => smallestWithin(points, curve.full) ?? null),
}));
await writeFile(join(folder, "curves.json"), JSON.stringify({ goal: GOAL, curves: marked }));
