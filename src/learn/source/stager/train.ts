// Training a stager on simulated sleepers.
import type { Backend } from "../../../compute/backend.ts";
import type { ModelData, ModelInfo } from "../../../model/model.ts";
import type { Summary } from "../../../nn/epoch-summary.ts";
import { initialWeights } from "../../../nn/parameters.ts";
import { stagerNetwork } from "../../../nn/stager.ts";
import type { ProgressReporter } from "../../../progress.ts";
import { Random } from "../../../random.ts";
import { SLEEP_STAGES } from "../../../signal/stages.ts";
import type { Windowing } from "../../../signal/windows.ts";
import { seedOf } from "../../../simulate/chance.ts";
import { presets } from "../../models/presets.ts";
import { infoFor } from "../../models/untrained.ts";
import { headOf } from "../../sleep/staging.ts";
import { type Checkpoints, hardTargets } from "../../training/loop.ts";
import { ModelRunner } from "../../training/runner.ts";
import { drawPassage, type ScoredEpoch } from "./passages.ts";
import { simulatedCohort, simulatedFaults } from "./simulated.ts";
import { fitDepthRule } from "./train-depth.ts";
import { trainPresence } from "./train-presence.ts";

const WINDOWING: Windowing = {
  ...presets.sleep.windowing,
  band: [0.3, 42],
  leastRate: 45,
  // Wake often drives the amplifier to its limit, and would go uncounted if such epochs were left out.
  mostLost: 0.6,
  mostChannels: 4,
};
/** Exemplars keep the frequencies that the front end reads. */
const KEEP = 0.85;

const STEPS_A_SLEEPER = 5;
const LEARNING_RATE = 5e-3;
const WEIGHT_DECAY = 0.05;
/** In the order of `SLEEP_STAGES`. N1 is rare, and real wake and N3 are often fainter than simulated. */
const STAGE_WEIGHTS = [1.3, 1.2, 1, 1.35, 1];
const BATCH = 32;
/** Real wake is given only in short clips, lest the stager learn that all real EEG is wake. */
const REAL_CLIPS = { share: 0.03, epochs: 6 };
/** With fewer sleepers, a detector of EEG and a rule for microvolts would do more harm than good, and are left out. */
const LEAST_FOR_ADDITIONS = 200;
const FAULTS_A_SLEEPER = 2;
const SLEEPERS_FOR_DEPTH = 200;

export function stagerInfo(): ModelInfo {
  const preset = { ...presets.sleep, windowing: WINDOWING, keep: KEEP };
  const info = infoFor({ name: "sleep", preset, alignment: "channel" }, { classes: SLEEP_STAGES, channels: ["EEG"] });
  return { ...info, recipe: { ...info.recipe, personalStatistics: false } };
}

/** Signals of one channel. The detector learns from both kinds, and the stager from clips of those that are awake. */
export type RealEeg = Readonly<Record<"nights" | "awake", readonly (readonly Summary[])[]>>;

interface StagerOptions {
  readonly seed: number;
  readonly reporter: ProgressReporter;
  readonly checkpoints?: Checkpoints;
  readonly real?: RealEeg;
}

export async function trainStager(
  backend: Backend,
  nights: readonly (readonly ScoredEpoch[])[],
  { seed, reporter, checkpoints, real }: StagerOptions,
): Promise<ModelData> {
  const random = new Random(seed);
  const architecture = stagerNetwork(SLEEP_STAGES.length, presets.sleep.sequence);
  const untrained = { info: stagerInfo(), architecture, weights: initialWeights(architecture, random) };
  const head = new ModelRunner(backend, headOf(untrained), reporter, random);
  const stage = SLEEP_STAGES.indexOf("W");
  const clips = real?.awake.map((signal) => signal.slice(0, REAL_CLIPS.epochs).map((summary) => ({ summary, stage })));
  const drawPassages = (count: number) =>
    Array.from({ length: count }, () => {
      const source = clips && random.uniform() < REAL_CLIPS.share ? clips : nights;
      return drawPassage(source, head.model.architecture.sequence, random);
    });
  const trained = await head.train(untrained.weights, {
    stage: "Training",
    steps: STEPS_A_SLEEPER * nights.length,
    batch: BATCH,
    checkpoints,
    learningRate: LEARNING_RATE,
    weightDecay: WEIGHT_DECAY,
    draw: () =>
      drawPassages(BATCH).map(({ features, epochs }) => ({
        windows: features,
        targets: hardTargets(
          epochs.map(({ stage }) => stage),
          head.classes,
          STAGE_WEIGHTS,
        ),
      })),
  });
  // The running statistics saw dropout, and mostly the last few batches.
  const examples = drawPassages(Math.min(2048, 8 * nights.length)).map(({ features }) => features);
  return { ...untrained, weights: await head.withStatisticsOf(trained, examples) };
}

export async function trainOnSimulation(backend: Backend, people: number, options: StagerOptions): Promise<ModelData> {
  const { seed, reporter, real } = options;
  const nights = await simulatedCohort(people, seed, WINDOWING, reporter);
  const model = await trainStager(backend, nights, options);
  if (people < LEAST_FOR_ADDITIONS) return model;
  const runner = new ModelRunner(backend, model, reporter, new Random(seed));
  const faults = await simulatedFaults(FAULTS_A_SLEEPER * people, seedOf(seed, -1), WINDOWING, reporter);
  const eeg = [nights.map((night) => night.map(({ summary }) => summary)), ...(real ? [real.nights, real.awake] : [])];
  const presence = await trainPresence(runner, eeg, faults, seed);
  const depthRule = await fitDepthRule(runner, SLEEPERS_FOR_DEPTH, seedOf(seed, -2));
  return { ...model, info: { ...model.info, presence, depthRule } };
}
