// The network that stages sleep from the features of epoch-features.ts.
import type { Windowing } from "../signal/windows.ts";
import type { Architecture } from "./architecture.ts";
import { Builder } from "./builder.ts";
import { FEATURES } from "./epoch-features.ts";
import { EPOCH_RATE, EPOCH_SAMPLES, TRACES } from "./epoch-summary.ts";

const VERSION = 1;
const CONTEXT_EPOCHS = 40;

/**
 * Two layers read each epoch alone. Convolutions then look four epochs each way, and a GRU carries the past.
 * `sequence` is only the length of an exemplar: the same weights read any number of epochs.
 */
export function stagerNetwork(classes: number, sequence: number): Architecture {
  const net = new Builder();
  const input = { name: "input", length: 1, channels: FEATURES.length };
  const first = net.norm("epoch1.norm", net.conv("epoch1", net.dropout("dropout", input, 0.1), 96, 1));
  const epochs = net.join("epochs", net.norm("epoch2.norm", net.conv("epoch2", first, 48, 1)), sequence);
  const nearby = net.residualBlock("nearby", epochs, 48, 5, 1);
  const past = net.linear("past", net.gru("gru", nearby, 32), 48);
  const embedding = net.norm("embedding", past, true, nearby);
  const logits = net.linear("head", embedding, classes);
  return {
    channels: FEATURES.length,
    samples: 1,
    sequence,
    layers: net.layers,
    logits: logits.name,
    embedding: embedding.name,
    stager: { version: VERSION, context: CONTEXT_EPOCHS },
  };
}

/** Throws a plain error if the front end cannot feed `architecture` from such windows. */
export function checkStager({ stager, channels, samples }: Architecture, windowing: Windowing, signals: number): void {
  if (!stager) return;
  if (stager.version !== VERSION) throw new RangeError(`its front end has the unknown version ${stager.version}`);
  const { rate, windowSeconds } = windowing;
  if (signals !== 1 || rate !== EPOCH_RATE || rate * windowSeconds !== EPOCH_SAMPLES)
    throw new RangeError(`a stager takes 30 s of one channel at ${EPOCH_RATE} Hz`);
  const { context } = stager;
  if (channels !== FEATURES.length || samples !== 1 || !(Number.isInteger(context) && context > 0 && context <= 1000))
    throw new RangeError("its network does not fit its front end");
}

/** In the detector of presence.ts: a convolution over epochs, without padding. `weight` is [taps, inputs, outputs], and widths are multiples of four. */
export interface PresenceLayer {
  readonly taps: number;
  readonly weight: readonly number[];
  readonly bias: readonly number[];
}

/** A summary's values, a one that marks an epoch from the blanks around a recording, and padding. */
export const PRESENCE_INPUTS = 3 * TRACES + 2;

/** Throws a plain error if the layers do not fit each other. */
export function checkPresence(layers: readonly PresenceLayer[]): void {
  const fits = layers.every(({ taps, weight, bias }, index) => {
    const inputs = layers[index - 1]?.bias.length ?? PRESENCE_INPUTS;
    const isWhole = taps % 2 === 1 && bias.length % 4 === 0 && weight.length === taps * inputs * bias.length;
    return isWhole && bias.length > 0 && weight.every(Number.isFinite) && bias.every(Number.isFinite);
  });
  if (!fits || layers.length === 0) throw new RangeError("its detector of EEG is impossible");
}
