// What the study of the paper runs: every method and ablation, on each cohort and network.
import { join } from "node:path";
import { openCohort } from "../../../src/cli/cohort-folder.ts";
import { type DesignOptions, designFrom } from "../../../src/cli/design.ts";
import type { Backend } from "../../../src/compute/backend.ts";
import { loadCohort } from "../../../src/evaluate/load-cohort.ts";
import { methods } from "../../../src/evaluate/methods.ts";
import type { SplitPlan } from "../../../src/evaluate/split.ts";
import type { StreamRun } from "../../../src/evaluate/stream.ts";
import { type Cache, runStudy } from "../../../src/evaluate/study.ts";
import { type Ablation, type Variant, variantsOf } from "../../../src/evaluate/variants.ts";
import { defaultCodec, type Preset } from "../../../src/learn/models/presets.ts";
import { ProgressReporter } from "../../../src/progress.ts";
import type { Budget } from "../../../src/replay/selection.ts";
import { mean } from "../../../src/signal/statistics.ts";

const numbered = (from: number, count: number): string[] =>
  Array.from({ length: count }, (_, index) => String(from + index).padStart(2, "0"));

/** The default method has a study of its own. */
export const METHODS = Object.keys(methods).filter((name) => name !== "default");

/** The methods were tuned on eegmat's people 00 to 07, who are never scored. */
export const COHORTS: Readonly<Record<string, { design: DesignOptions; split: SplitPlan }>> = {
  eegmat: { design: { preset: "workload" }, split: { stream: numbered(8, 20) } },
  bci2b: { design: { preset: "motor", rate: 100 }, split: { folds: 2 } },
  ssvep: { design: { preset: "workload" }, split: { folds: 2 } },
};
export const NETWORKS = ["waveform", "spectral"] as const;

/** Each is a change to `adacore`. */
export const ABLATIONS: Readonly<Record<string, Ablation>> = {
  "no compression": { compression: "none" },
  linear: { compression: "linear" },
  "polyphase alone": { compression: "polyphase" },
  "keep 0.5": { keep: 0.5 },
  "coverage 0.02": { coverage: 0.02 },
  "radius 0.05 s": { radius: 0.05 },
  "5 dB noise into the buffer": { noiseDb: 5, noiseMode: "compress_only" },
};

/** Budgets, as shares of the bytes that full replay ends with. */
export const SHARES = [0.005, 0.02, 0.08, 0.32];
export const STORAGES = ["paper's codec", "our codec", "raw"] as const;
export const FULL = "full replay";
export const NO_BUFFER = "no buffer";
export const nameAt = (storage: string, share: number): string => `${storage}, ${100 * share}%`;
/** Selection is compared where the budget binds, and on raw exemplars, so that the codec has no part in it. */
export const SELECTION = { prototype: nameAt("raw", 0.08), random: nameAt("random selection", 0.08) };

const changed = (name: string, ablation: Ablation, budget?: Budget): Variant => ({
  ...ablation,
  name,
  method: "adacore",
  budget,
});

/** Shared 8 to 2, as the method's own budget is. */
const budgetOf = (bytes: number): Budget => ({
  true: { bytes: Math.round(0.8 * bytes) },
  pseudo: { bytes: Math.round(0.2 * bytes) },
});

function underBudgets(preset: Preset, fullBytes: number): Variant[] {
  const { keep, coverage, precision } = defaultCodec(preset);
  const raw = ABLATIONS["no compression"];
  const codecs = { "paper's codec": {}, "our codec": { keep, coverage, precision }, raw };
  return [
    changed(NO_BUFFER, {}, budgetOf(0)),
    changed(SELECTION.random, { ...raw, selection: "random" }, budgetOf(0.08 * fullBytes)),
    ...STORAGES.flatMap((storage) =>
      SHARES.map((share) => changed(nameAt(storage, share), codecs[storage], budgetOf(share * fullBytes))),
    ),
  ];
}

/** One cohort on one network. */
export interface Cell {
  readonly cohort: string;
  readonly network: (typeof NETWORKS)[number];
  /** By variant, then seed, then fold. */
  readonly runs: Record<string, StreamRun[][]>;
}

/** Adds one seed's runs to `cell`. */
export async function runSeed(backend: Backend, cache: Cache, data: string, cell: Cell, seed: number): Promise<void> {
  const reporter = new ProgressReporter();
  const { design: options, split } = COHORTS[cell.cohort];
  const design = await designFrom({ ...options, network: cell.network });
  const cohort = await loadCohort(await openCohort(join(data, cell.cohort)), design.preset, reporter);
  const run = async (variants: readonly Variant[]): Promise<void> => {
    const plan = { source: { design }, seeds: [seed], split, variants };
    for (const [name, runs] of Object.entries((await runStudy(backend, cohort, plan, reporter, cache)).runs))
      cell.runs[name] = [...(cell.runs[name] ?? []), ...runs];
  };
  await run([
    changed(FULL, ABLATIONS["no compression"], { true: {}, pseudo: {} }),
    ...variantsOf(METHODS, {}),
    ...Object.entries(ABLATIONS).map(([name, ablation]) => changed(name, ablation)),
  ]);
  const full = cell.runs[FULL][cell.runs[FULL].length - 1];
  await run(underBudgets(design.preset, mean(full.map(({ buffer }) => buffer.bytes))));
}
