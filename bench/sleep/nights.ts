// The real nights, and what the sleep benches do with them.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { findCohort } from "../../scripts/recordings.js";
import { openBackend } from "../../src/compute/open.ts";
import { fromSamples } from "../../src/formats/samples.ts";
import { Learner } from "../../src/learn/profile/learner.ts";
import { confusionOf, scoresOf } from "../../src/learn/training/metrics.ts";
import { openRecordingAt } from "../../src/node/files.ts";
import { butterworthBandPass, filterBothWays } from "../../src/signal/iir.ts";
import type { Recording } from "../../src/signal/recording.ts";
import type { LabelSpan } from "../../src/signal/spans.ts";
import { SLEEP_STAGES } from "../../src/signal/stages.ts";
import { deviation, dot, mean, median, rowsOf } from "../../src/signal/statistics.ts";
import { scoringIn } from "../../src/sleep/scoring.ts";
import { MemoryStore } from "../../src/store/memory.ts";
import type { RecordingResult } from "../../src/store/results.ts";

export const NIGHTS = {
  /** All five stages. For scoring only. */
  scoring: ["018", "022"],
  /** Wake and N3 alone. These shaped the simulator and chose among variants. */
  tuning: ["002", "006", "008", "011", "015", "019", "023", "027"],
  /** Wake and N3 alone. For scoring only. */
  heldOut: ["005", "007", "010", "013", "017", "021", "026", "028"],
};

export interface ScoredNight {
  readonly path: string;
  readonly recording: Recording;
  /** One for each epoch that was recorded. */
  readonly scoring: readonly LabelSpan[];
}

/** Null where the epoch was unusable. */
export type Stages = readonly (string | null)[];

export async function openNight(id: string): Promise<ScoredNight> {
  const folder = findCohort("ucddb");
  if (!folder) throw new Error("The ucddb recordings were not found; set SPINDLE_DATA.");
  const path = join(folder, `ucddb${id}.edf`);
  const recording = await openRecordingAt(path);
  return { path, recording, scoring: scoringIn(recording.annotations) };
}

/** The epochs from `first` up to `end` as a recording of their own, without its gaps. */
export function excerptOf({ recording }: ScoredNight, first: number, end: number): Recording {
  const epoch = 30 * recording.signals[0].rate;
  return {
    ...recording,
    name: `${recording.name} from epoch ${first}`,
    signals: recording.signals.map((signal) => ({ ...signal, samples: (end - first) * epoch })),
    spans: [{ onset: 0, duration: 30 * (end - first) }],
    annotations: [],
    read: (ranges) => recording.read(ranges.map((range) => ({ ...range, from: range.from + first * epoch }))),
  };
}

/** Of every ucddb night. */
export const RATE = 128;
const USUAL_MICROVOLTS = 20;

/** These files have no unit, so the median epoch is given a usual size, as it is for the peers. The gaps are closed up. */
export async function inMicrovolts({ recording }: ScoredNight): Promise<Float64Array> {
  const [values] = await recording.read([{ signal: 0, from: 0, count: recording.signals[0].samples }]);
  const banded = new Float32Array(filterBothWays(butterworthBandPass([0.4, 30], RATE), values.slice()));
  const sizes = rowsOf(banded, banded.length / (30 * RATE)).map((epoch) => Math.sqrt(dot(epoch, epoch) / epoch.length));
  const [centre, scale] = [median(values), USUAL_MICROVOLTS / median(sizes)];
  return values.map((value) => scale * (value - centre));
}

export const recordingOf = (channels: Record<string, Float64Array>): Recording =>
  fromSamples({ name: "night", rate: RATE, channels });

export const backend = await openBackend("wasm");

export const newProfile = (model: string): Learner =>
  new Learner(backend, new MemoryStore(), { model: readFileSync(model) });

export const stagesOf = ([{ windows }]: readonly RecordingResult[]): Stages => windows.map(({ label }) => label);

/** An epoch without a stage counts as wrong. */
export function kappaOf(scoring: readonly LabelSpan[], stages: Stages): number {
  const classOf = (label: string | null): number =>
    label === null ? SLEEP_STAGES.length : SLEEP_STAGES.indexOf(label);
  const truth = scoring.map(({ label }) => classOf(label));
  return scoresOf(confusionOf(truth, stages.map(classOf), SLEEP_STAGES.length + 1)).kappa;
}

export const recallOf = (scoring: readonly LabelSpan[], stages: Stages, stage: string): number =>
  mean(scoring.flatMap(({ label }, epoch) => (label === stage ? [Number(stages[epoch] === stage)] : [])));

/** The mean, and for several values their standard deviation and range. */
export function spread(values: readonly number[], digits: number): string {
  const text = (value: number): string => value.toFixed(digits);
  if (values.length === 1) return text(values[0]);
  return `${text(mean(values))} ± ${text(deviation(values))} (${text(Math.min(...values))} to ${text(Math.max(...values))})`;
}
