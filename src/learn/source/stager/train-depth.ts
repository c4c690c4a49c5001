// Fitting the rule of depth.ts, on simulated sleepers for some of whom N2 and N3 are scored again by the 75 µV rule.
import type { DepthRule } from "../../../model/model.ts";
import { type Summary, summariser } from "../../../nn/epoch-summary.ts";
import { butterworthBandPass, filterBothWays } from "../../../signal/iir.ts";
import { dot } from "../../../signal/statistics.ts";
import { Chance, seedOf } from "../../../simulate/chance.ts";
import { depthEvidence, gainOf } from "../../sleep/depth.ts";
import { stageEpochs } from "../../sleep/staging.ts";
import type { ModelRunner } from "../../training/runner.ts";
import { goodEpochs, scatteredSleep } from "./simulated.ts";

const SITES = ["C3", "C4", "Cz", "F4"];
/** The scoring manuals' slow waves: from 0.5 to 2 Hz, and over 75 µV from peak to peak. N3 is a fifth full of them. */
const SLOW_WAVE = { leastSeconds: 0.5, mostSeconds: 2, microvolts: 75, share: 0.2 };
/** Chosen so that the tuning nights lose no N3, at the scale that makes their wake as large as simulated wake. */
const OUTLINE_HZ = 7;
/** Scorers judge by eye, and amplifiers are not exact: the spread of the log of the size that they ask for. */
const LENIENCY = 0.18;
/** The other scorers go by the look of the night, and keep the simulator's own stages. */
const MEASURING_SHARE = 0.75;
/** Half of the sleepers are staged in excerpts this long, where the network has least to go by. */
const EXCERPT_EPOCHS = 40;

/** The share of an epoch that is taken by slow waves of over `microvolts`, each from one fall through zero to the next. */
function slowWaveShare(epoch: Float32Array, rate: number, microvolts: number): number {
  // A scorer measures a wave's outline, and not the ripples on it.
  const [slow, outline] = [3, OUTLINE_HZ].map((hz) =>
    filterBothWays(butterworthBandPass([0.1, hz], rate), new Float64Array(epoch)),
  );
  let [start, filled] = [0, 0];
  for (let end = 1; end < slow.length; end++) {
    if (!(slow[end - 1] > 0 && slow[end] <= 0)) continue;
    const wave = outline.subarray(start, end);
    const seconds = wave.length / rate;
    const isSlow = seconds >= SLOW_WAVE.leastSeconds && seconds <= SLOW_WAVE.mostSeconds;
    if (isSlow && Math.max(...wave) - Math.min(...wave) > microvolts) filled += wave.length;
    start = end;
  }
  return filled / epoch.length;
}

/** Logistic regression, by Newton's method on one weight at a time. */
function fitLogistic(rows: readonly (readonly number[])[], targets: readonly boolean[]): number[] {
  const weights = rows[0].map(() => 0);
  for (let round = 0; round < 200; round++) {
    for (const column of weights.keys()) {
      // A unit normal prior keeps a fit to a handful of sleepers finite.
      let [slope, curvature] = [weights[column], 1];
      for (const [index, row] of rows.entries()) {
        const p = 1 / (1 + Math.exp(-dot(weights, row)));
        slope += (p - Number(targets[index])) * row[column];
        curvature += p * (1 - p) * row[column] ** 2;
      }
      weights[column] -= slope / curvature;
    }
  }
  return weights;
}

/** `runner` has a trained stager, and none of these sleepers was among those that it learned from. */
export async function fitDepthRule(runner: ModelRunner, people: number, seed: number): Promise<DepthRule> {
  const { info, weights } = runner.model;
  const summarise = summariser();
  const rows: number[][] = [];
  const targets: boolean[] = [];
  const gains: number[] = [];
  for (let person = 0; person < people; person++) {
    await runner.reporter.tick("Weighing microvolts", person / people);
    const recording = scatteredSleep(seedOf(seed, person), info.windowing, SITES);
    const scorer = new Chance(seedOf(seed, person, 1));
    const microvolts = scorer.around(SLOW_WAVE.microvolts, LENIENCY);
    const measures = scorer.happens(MEASURING_SHARE);
    const epochs: { summary: Summary; isDeep?: boolean }[] = [];
    for await (const { onset, data } of goodEpochs(recording, info.windowing)) {
      const stage = recording.stages[onset / info.windowing.windowSeconds];
      const scored = (): boolean =>
        measures ? slowWaveShare(data, info.windowing.rate, microvolts) >= SLOW_WAVE.share : stage === "N3";
      const isDeep = stage === "N2" || stage === "N3" ? scored() : undefined;
      epochs.push({ summary: summarise(data), isDeep });
    }
    while (epochs.length > 0) {
      const part = epochs.splice(0, person % 2 ? EXCERPT_EPOCHS : Infinity);
      const summaries = part.map(({ summary }) => summary);
      const readings = await stageEpochs(
        runner,
        weights,
        summaries.map((summary) => [summary]),
      );
      gains.push(gainOf(summaries));
      for (const [epoch, evidence] of depthEvidence(summaries, readings).entries()) {
        const { isDeep } = part[epoch];
        if (isDeep === undefined) continue;
        rows.push(evidence);
        targets.push(isDeep);
      }
    }
  }
  return { weights: fitLogistic(rows, targets), gains: [Math.min(...gains), Math.max(...gains)] };
}
