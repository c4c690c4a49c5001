// Duan et al., "Replay with Stochastic Neural Transformation for Online Continual EEG Classification", BIBM 2023.
// Written from memory: we could open neither the paper nor its abstract. Exemplars evolve under a small random network
// and noise, towards what the model finds hard, and are stored as they become.
// Departures: the inner maximisation keeps the hardest of a few random networks, since no gradient reaches our
// networks' input; the stream's labels are pseudo-labels; and the buffer is BrainUICL's, as in ADaCoRe's table.
import { reconstruct } from "../../codec/batch.ts";
import { rememberConfident } from "../../learn/adacore/buffer.ts";
import { EPOCHS, fineTune } from "../../learn/consolidate/fine-tune.ts";
import type { Context, ReplayMethod } from "../../learn/method.ts";
import type { Weights } from "../../nn/parameters.ts";
import type { Random } from "../../random.ts";
import { type Exemplar, UNLABELLED } from "../../replay/exemplar.ts";
import { replaySampler } from "../../replay/sampler.ts";
import { argMax, rowsOf, sum } from "../../signal/statistics.ts";
import { addScaled, inner } from "../../signal/vectors.ts";
import { brainuicl } from "./brainuicl.ts";
import { pseudoLabelledExamples } from "./selftrain.ts";

const ROUNDS = 5;
const EXEMPLARS_A_ROUND = 64;
const CANDIDATES = 3;
const TAPS = 5;
/** The sizes of the network's step and of the noise, as shares of the window's own deviation. */
const DRIFT = 0.05;
const DIFFUSION = 0.05;

/** One step of dx = f(x) dt + noise, where f is a random convolution and a softsign. The window keeps its power. */
function transformed(window: Float32Array, channels: number, random: Random): Float32Array {
  const power = inner(window, window);
  const deviation = Math.sqrt(power / window.length);
  const result = window.slice();
  let at = 0;
  for (const row of rowsOf(window, channels)) {
    const taps = Float32Array.from({ length: TAPS }, () => random.normal() / Math.sqrt(TAPS));
    for (let t = 0; t < row.length; t++) {
      let filtered = 0;
      for (let k = 0; k < TAPS && k <= t; k++) filtered += taps[k] * row[t - k];
      const noise = Math.sqrt(12) * (random.uniform() - 0.5);
      result[at++] += deviation * ((DRIFT * filtered) / (deviation + Math.abs(filtered) || 1) + DIFFUSION * noise);
    }
  }
  return addScaled(new Float32Array(window.length), Math.sqrt(power / (inner(result, result) || 1)), result);
}

/** Each exemplar becomes that of its transformations on which the model's cross-entropy is greatest. */
export async function evolve(
  exemplars: readonly Exemplar[],
  weights: Weights,
  { runner, policy }: Context,
): Promise<Exemplar[]> {
  const { channels } = runner.model.info;
  const restored = await reconstruct(
    runner.backend,
    exemplars.flatMap(({ windows }) => windows),
  );
  const candidates = exemplars.map(({ windows: { length } }) => {
    const windows = restored.splice(0, length);
    return Array.from({ length: CANDIDATES }, () =>
      windows.map((window) => transformed(window, channels.length, runner.random)),
    );
  });
  const readings = await runner.read(weights, candidates.flat());
  const hardest = exemplars.flatMap(({ labels }, index) => {
    const losses = readings
      .splice(0, CANDIDATES)
      .map((read) =>
        sum(labels.map((label, t) => (label === UNLABELLED ? 0 : -Math.log(read[t].probabilities[label])))),
      );
    return candidates[index][argMax(losses)];
  });
  const coded = await runner.compress(hardest, policy.codec);
  return exemplars.map((exemplar) => ({ ...exemplar, windows: coded.splice(0, exemplar.windows.length) }));
}

/** Self-training with replay, in rounds. Before each, the exemplars that it will replay evolve. */
export const resnt: ReplayMethod = {
  replay: brainuicl.replay,

  async adapt(state, context) {
    const { runner, person } = context;
    const trainingExamples = await pseudoLabelledExamples(state.weights, context);
    const memory = new Map(state.buffer.map((exemplar) => [exemplar.id, exemplar]));
    let { weights } = state;
    for (let round = 0; round < ROUNDS; round++) {
      const drawn = new Set(replaySampler([...memory.values()], runner.random)(EXEMPLARS_A_ROUND));
      const replay = await evolve([...drawn], weights, context);
      for (const exemplar of replay) memory.set(exemplar.id, exemplar);
      weights = await fineTune(runner, weights, trainingExamples, { replay, epochs: EPOCHS / ROUNDS });
    }
    const buffer = await rememberConfident([...memory.values()], context, await runner.probabilities(weights, person));
    return { weights, buffer };
  },
};
