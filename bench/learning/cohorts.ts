// The real cohorts of the learner's study, and a source model for each fold of each seed.
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { findCohort } from "../../scripts/recordings.js";
import { openCohort } from "../../src/cli/cohort-folder.ts";
import { type DesignOptions, designFrom } from "../../src/cli/design.ts";
import type { Backend } from "../../src/compute/backend.ts";
import { type LoadedCohort, loadCohort } from "../../src/evaluate/load-cohort.ts";
import { excerptOf } from "../../src/evaluate/skew.ts";
import { type Cache, modelsFor, type PreparedSplit } from "../../src/evaluate/study.ts";
import { type Subject, sessionsOf } from "../../src/evaluate/subjects.ts";
import { ProgressReporter } from "../../src/progress.ts";
import { Random } from "../../src/random.ts";
import { crc32 } from "../../src/store/checksum.ts";

const SHORT_SESSION = 10;

/** Deals each session into three of ten trials, whose classes are then uneven. */
function inShortSessions(subject: Subject, random: Random): Subject {
  const parts = sessionsOf(subject).flatMap(([whole]) => {
    const order = random.shuffled([...whole.labels.keys()]);
    const partOf = (window: number): number => Math.floor(order[window] / SHORT_SESSION);
    return [0, 1, 2].map((part) => excerptOf(whole, (window) => partOf(window) === part, `part${part}`));
  });
  return {
    id: subject.id,
    windowSets: parts.map(({ windowSet }) => windowSet),
    labels: parts.flatMap(({ labels }) => labels),
  };
}

export const COHORTS = {
  p300: { folder: "p300", folds: 5, design: { preset: "erp" } },
  ssvep: { folder: "ssvep", folds: 3, design: { preset: "workload" } },
  short: { folder: "ssvep", folds: 3, design: { preset: "workload" } },
  noisy: { folder: "noisy", folds: 3, design: { preset: "workload" } },
  bci2b: { folder: "bci2b", folds: 3, design: { preset: "motor", rate: 100 } },
  eegmat: { folder: "eegmat", folds: 3, design: { preset: "workload" } },
} as const satisfies Record<string, { folder: string; folds: number; design: DesignOptions }>;

export type CohortName = keyof typeof COHORTS;

/** Keeps source models in `folder`, which must be emptied when their training changes. */
export function modelCache(folder: string): Cache {
  mkdirSync(folder, { recursive: true });
  return async (key, compute) => {
    const path = join(folder, `${crc32(new TextEncoder().encode(JSON.stringify(key))) >>> 0}.onnx`);
    try {
      return readFileSync(path);
    } catch {
      const bytes = await compute();
      writeFileSync(path, bytes);
      return bytes;
    }
  };
}

async function load(name: CohortName): Promise<LoadedCohort> {
  const folder = findCohort(COHORTS[name].folder);
  if (!folder) throw new Error(`The real recordings "${COHORTS[name].folder}" are not on this machine.`);
  const { preset } = await designFrom(COHORTS[name].design);
  const cohort = await loadCohort(await openCohort(folder), preset, new ProgressReporter());
  const random = new Random(0);
  return name === "short"
    ? { ...cohort, subjects: cohort.subjects.map((each) => inShortSessions(each, random)) }
    : cohort;
}

/** Nobody is scored by a model that trained on them. */
export async function splitsOf(
  backend: Backend,
  name: CohortName,
  seed: number,
  cache: Cache = (_, compute) => compute(),
): Promise<PreparedSplit[]> {
  const { folds, design } = COHORTS[name];
  const plan = { source: { design: await designFrom(design) }, seeds: [seed], split: { folds } };
  const splits: PreparedSplit[] = [];
  for await (const split of modelsFor(backend, await load(name), plan, new ProgressReporter(), cache))
    splits.push(split);
  return splits;
}
