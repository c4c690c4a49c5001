// The paper's table, its ablations and the cost of a small buffer, as the tables of docs/results.md.
// Usage: tsx bench/learning/paper/study.ts DATA FOLDER [SEEDS]
// FOLDER keeps finished runs, so empty it after a change to the library. It also gets the input of plot.py.
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { openCache } from "../../../src/cli/cache.ts";
import { openBackend } from "../../../src/compute/open.ts";
import { methods } from "../../../src/evaluate/methods.ts";
import { curveOf, smallestWithin } from "./curves.ts";
import {
  ABLATIONS,
  type Cell,
  COHORTS,
  FULL,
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
const comparisons = {
  "Methods, minus adacore": against("adacore", Object.keys(methods)),
  "Ablations, minus adacore; random selection, minus the paper's": [
    ...against("adacore", Object.keys(ABLATIONS)),
    ...against(SELECTION.prototype, [SELECTION.random]),
  ],
  "Small buffers, minus full replay": against(FULL, [
    "adacore",
    NO_BUFFER,
    ...STORAGES.map((storage) => nameAt(storage, GOAL)),
  ]),
};
const curves = cells.map(curveOf);
const sections = [
  ...byNetwork.map(methodTable),
  ...Object.entries(comparisons).flatMap(([title, pairs]) => [
    title,
    ...byNetwork.map((some) => pairedTable(some, pairs)),
  ]),
  smallestTable(curves),
];
console.log(sections.join("\n\n"));

const marked = curves.map((curve) => ({
  ...curve,
  smallest: Object.values(curve.storages).map((points) => smallestWithin(points, curve.full) ?? null),
}));
await writeFile(join(folder, "curves.json"), JSON.stringify({ goal: GOAL, curves: marked }));
