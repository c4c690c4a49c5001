// Eldele et al., "Time-Series Representation Learning via Temporal and Contextual Contrasting", IJCAI 2021. Written
// from its abstract and its authors' code, which gives the weights, the temperature and the number of segments.
// Departures: the network's own GRU and CPC head stand in for the Transformer and the predictors, so a network without
// them has only the contextual loss; there is no projection head; the weak view's gain is about 1, and the jitter is
// ours; and the linear evaluation has the model's earlier pseudo-labels for labels.

import { BATCH, EPOCHS, epochSteps, fineTune, LEARNING_RATE } from "../../learn/consolidate/fine-tune.ts";
import type { Method } from "../../learn/method.ts";
import { nextItems, windowsOf } from "../../learn/training/runner.ts";
import { withRandomGains } from "../../learn/windows/augment.ts";
import type { Random } from "../../random.ts";
import { rowsOf, sum } from "../../signal/statistics.ts";
import { byCosine, pickOut, type Row } from "./host-losses.ts";
import { inEncoder, trainWithHostLoss } from "./host-training.ts";
import { pseudoLabelledExamples } from "./selftrain.ts";

const GAIN_SPREAD = 0.1;
const MOST_SEGMENTS = 12;
/** In the units of an aligned window, whose channels have a deviation near 1. */
const JITTER = 0.1;
const TEMPERATURE = 0.2;
const CONTEXTUAL_WEIGHT = 0.7;

/** The strong view of a [channels, length] window: cut at random, the same in every channel, shuffled, and jittered. */
export function permuted(window: Float32Array, channels: number, jitter: number, random: Random): Float32Array {
  const length = window.length / channels;
  const cuts = Array.from({ length: random.below(MOST_SEGMENTS) }, () => random.below(length)).sort((a, b) => a - b);
  const segments = random.shuffled([0, ...cuts].map((from, index) => [from, cuts[index] ?? length]));
  const view = new Float32Array(window.length);
  let at = 0;
  for (const row of rowsOf(window, channels))
    for (const [from, to] of segments) for (let t = from; t < to; t++) view[at++] = row[t] + jitter * random.normal();
  return view;
}

/** NT-Xent. The first half of the rows are the weak views, and each row must pick out its other view from all the rest. */
export function contextualContrast(embeddings: readonly Row[]): number {
  const count = embeddings.length;
  const contrast = (row: Row, index: number, units: readonly Row[]): number =>
    pickOut(
      row,
      units[(index + count / 2) % count],
      units.toSpliced(index, 1),
      1 / TEMPERATURE,
      CONTEXTUAL_WEIGHT / count,
    );
  return byCosine(embeddings, (units) => sum(units.map(contrast)));
}

/** Each view's forecasts must pick out the other view's later features. Rows are [2 views, pairs, length]. */
export function temporalContrast(forecasts: readonly Row[], features: readonly Row[], pairs: number): number {
  const length = features.length / (2 * pairs);
  const width = features[0].value.length;
  const steps = Math.min(length - 1, forecasts[0].value.length / width);
  const weight = 1 / (pairs * steps * (length - (steps + 1) / 2));
  const contrast = ({ value, slope }: Row, row: number): number => {
    const example = Math.floor(row / length);
    const otherView = example < pairs ? pairs : 0;
    let loss = 0;
    for (let step = 1, later = (row % length) + 1; step <= steps && later < length; step++, later++) {
      const part = (all: Float32Array): Float32Array => all.subarray((step - 1) * width, step * width);
      const keys = Array.from({ length: pairs }, (_, pair) => features[(otherView + pair) * length + later]);
      loss += pickOut({ value: part(value), slope: part(slope) }, keys[example % pairs], keys, width ** -0.5, weight);
    }
    return loss;
  };
  return sum(forecasts.map(contrast));
}

/** The encoder learns from two views of the person's signal, and the head is then fitted to it. */
export const tstcc: Method = {
  async adapt(state, context) {
    const { runner, person } = context;
    const { random, model } = runner;
    const { embedding, cpc } = model.architecture;
    const channels = model.info.channels.length;
    const pairs = Math.min(person.examples.length, runner.batchSize(BATCH) >> 1);
    const examples = random.cycle(windowsOf(person));
    const encoder = await trainWithHostLoss(runner, state.weights, {
      stage: "Contrasting views",
      steps: EPOCHS * epochSteps(person.examples.length, pairs),
      batch: 2 * pairs,
      learningRate: LEARNING_RATE,
      unsupervised: true,
      layers: cpc ? [embedding, cpc.forecast, cpc.features] : [embedding],
      draw() {
        const drawn = nextItems(examples, pairs);
        const weak = drawn.map((windows) => withRandomGains(windows, channels, GAIN_SPREAD, random));
        const strong = drawn.map((windows) => windows.map((window) => permuted(window, channels, JITTER, random)));
        return {
          examples: [...weak, ...strong].map((windows) => ({ windows })),
          loss: ([embeddings, forecasts, features]) =>
            contextualContrast(embeddings) + (cpc ? temporalContrast(forecasts, features, pairs) : 0),
        };
      },
    });
    // The running statistics are those of the views, which the model is never asked about.
    const settled = await runner.withStatisticsOf(encoder, windowsOf(person));
    const isFixed = inEncoder(model.architecture);
    const weights = await fineTune(runner, settled, await pseudoLabelledExamples(state.weights, context), {
      batchStats: false,
      isTrained: (layer) => !isFixed(layer),
    });
    return { ...state, weights };
  },
};
