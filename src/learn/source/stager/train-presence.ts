// Training the detector of EEG, on passages spliced from simulated sleepers and from electrodes that are on no head.
import { padded } from "../../../compute/layout.ts";
import type { Architecture } from "../../../nn/architecture.ts";
import { Builder } from "../../../nn/builder.ts";
import type { Summary } from "../../../nn/epoch-summary.ts";
import { initialWeights, type Weights } from "../../../nn/parameters.ts";
import { presenceInput } from "../../../nn/presence.ts";
import { PRESENCE_INPUTS, type PresenceLayer } from "../../../nn/stager.ts";
import { UNLABELLED } from "../../../replay/exemplar.ts";
import { Chance } from "../../../simulate/chance.ts";
import { shifted } from "../../sleep/remembered.ts";
import { hardTargets } from "../../training/loop.ts";
import type { ModelRunner } from "../../training/runner.ts";
import { curve, stretchOf } from "./passages.ts";
import type { Fault } from "./simulated.ts";

const PASSAGE_EPOCHS = 32;
/** The width and the taps of each layer but the last. Two read each epoch alone, and two look around it. */
const LAYERS = [
  [64, 1],
  [16, 1],
  [16, 7],
  [12, 9],
];
const [EEG, NO_EEG] = [0, 1];
const BLANK = new Float32Array(PRESENCE_INPUTS);
/** The spread of a colouring of the spectrum, as by another amplifier. */
const COLOUR = 0.2;
const BATCH = 32;
const EPSILON = 1e-5;

function network(): Architecture {
  const net = new Builder();
  let x = { name: "input", length: 1, channels: PRESENCE_INPUTS };
  for (const [index, [width, taps]] of LAYERS.entries()) {
    if (taps > 1 && x.length === 1) x = net.join("epochs", x, PASSAGE_EPOCHS);
    x = net.norm(`norm${index}`, net.conv(`conv${index}`, x, width, taps));
  }
  const logits = net.linear(`conv${LAYERS.length}`, x, 2).name;
  const { layers } = net;
  return { channels: PRESENCE_INPUTS, samples: 1, sequence: PASSAGE_EPOCHS, layers, logits, embedding: x.name };
}

/** With each batch norm folded into the convolution before it, and rounded to keep the model file small. */
function folded(weights: Weights): PresenceLayer[] {
  const rounded = (value: number): number => Number(value.toPrecision(3));
  return [...LAYERS, [2, 1]].map(([outputs, taps], index) => {
    const inputs = LAYERS[index - 1]?.[0] ?? PRESENCE_INPUTS;
    const [gamma, beta, mean, variance] = ["gamma", "beta", "mean", "variance"].map(
      (part): Float32Array | undefined => weights[`norm${index}.${part}`],
    );
    const width = padded(outputs);
    const weight = new Array<number>(taps * inputs * width).fill(0);
    const bias = new Array<number>(width).fill(0);
    for (let output = 0; output < outputs; output++) {
      const scale = gamma && variance ? gamma[output] / Math.sqrt(variance[output] + EPSILON) : 1;
      bias[output] = rounded(beta && mean ? beta[output] - scale * mean[output] : weights[`conv${index}.bias`][output]);
      for (let i = 0; i < inputs * taps; i++) {
        const place = ((i % taps) * inputs + Math.floor(i / taps)) * width + output;
        weight[place] = rounded(scale * weights[`conv${index}.weight`][output * inputs * taps + i]);
      }
    }
    return { taps, weight, bias };
  });
}

/** One channel, which may come off or go back on, and may begin or end within the passage. */
function drawJudgedPassage(
  signal: readonly Summary[],
  fault: readonly Summary[],
  chance: Chance,
): { windows: Float32Array[]; labels: number[] } {
  const eeg = stretchOf(signal, PASSAGE_EPOCHS, chance);
  const [eegColour, faultColour] = [COLOUR, COLOUR / 2].map((spread) => curve(chance, spread));
  const switching = chance.oneOf([0, 0, 0.03, 0.03, 0.15]);
  const length = chance.happens(0.35) ? Math.ceil(PASSAGE_EPOCHS ** chance.uniform()) : PASSAGE_EPOCHS;
  const first = chance.below(PASSAGE_EPOCHS - length + 1);
  // A clip of a minute or two is seldom made of an empty headset, and has little to show for itself.
  let isOff = chance.happens(0.4 * Math.min(1, length / 5));
  const epochs = Array.from({ length: PASSAGE_EPOCHS }, (_, step) => {
    if (chance.happens(switching)) isOff = !isOff;
    const summary = isOff ? fault[step % fault.length] : eeg[step % eeg.length];
    if (!summary || step < first || step >= first + length) return { input: BLANK, label: UNLABELLED };
    const colour = isOff ? faultColour : eegColour;
    return { input: presenceInput(shifted(summary, (band) => colour[band])), label: isOff ? NO_EEG : EEG };
  });
  return { windows: epochs.map(({ input }) => input), labels: epochs.map(({ label }) => label) };
}

export async function trainPresence(
  stager: ModelRunner,
  /** Kinds of EEG, each of many signals. A kind is drawn first, so a small one counts as much as a large one. */
  eeg: readonly (readonly (readonly Summary[])[])[],
  faults: readonly Fault[],
  seed: number,
): Promise<PresenceLayer[]> {
  const chance = new Chance(seed);
  const architecture = network();
  const weights = initialWeights(architecture, chance);
  const runner = stager.withModel({ info: stager.model.info, architecture, weights });
  const kinds = [...eeg, faults.map(({ overEeg }) => overEeg)];
  const draw = (count: number) =>
    Array.from({ length: count }, () =>
      drawJudgedPassage(chance.oneOf(chance.oneOf(kinds)), chance.oneOf(faults).alone, chance),
    );
  const trained = await runner.train(weights, {
    stage: "Training the detector of EEG",
    steps: 2 * faults.length,
    batch: BATCH,
    learningRate: 5e-3,
    weightDecay: 0.05,
    draw: () => draw(BATCH).map(({ windows, labels }) => ({ windows, targets: hardTargets(labels, 2) })),
  });
  const examples = draw(Math.min(2048, faults.length)).map(({ windows }) => windows);
  return folded(await runner.withStatisticsOf(trained, examples));
}
