// The small network that tells EEG from what is not. It reads one channel's summaries, and no gain.
import { inWorkspace } from "../compute/wasm/workspace.ts";
import { GAIN_WEIGHTS, SILENCE } from "./epoch-features.ts";
import { BANDS, type Summary, TRACES, weigh } from "./epoch-summary.ts";
import { PRESENCE_INPUTS, type PresenceLayer } from "./stager.ts";

const LIMIT = 4;

/** Writes an epoch's input: the spectrum's shape, and how far each trace rises and falls. */
export function presenceInput(summary: Summary, into = new Float32Array(PRESENCE_INPUTS)): Float32Array {
  const gain = weigh(GAIN_WEIGHTS, summary);
  for (let band = 0; band < BANDS; band++) into[band] = Math.max(SILENCE, Math.min(summary[band] - gain, 8)) / 2;
  for (let i = TRACES; i < 3 * TRACES; i++) into[i] = Math.min(LIMIT, 2 * Math.log(summary[i] + 0.05));
  into[3 * TRACES] = 1;
  return into;
}

/** For each epoch, the log odds that it holds no EEG. */
export function oddsOfAbsence(layers: readonly PresenceLayer[], summaries: readonly Summary[]): number[] {
  const reach = layers.reduce((total, { taps }) => total + (taps - 1) / 2, 0);
  let length = summaries.length + 2 * reach;
  let width = PRESENCE_INPUTS;
  const inputs = new Float32Array(length * width);
  for (const [epoch, summary] of summaries.entries()) presenceInput(summary, inputs.subarray((reach + epoch) * width));
  return inWorkspace((workspace) => {
    let x = workspace.put(inputs);
    for (const [index, { taps, weight, bias }] of layers.entries()) {
      const [w, b] = [weight, bias].map((values) => workspace.put(new Float32Array(values)));
      const outLength = length - taps + 1;
      const y = workspace.reserve(4 * outLength * bias.length);
      const scratch = workspace.reserve(16 * (weight.length + length) + 2 ** 15);
      workspace.exports.convForward(x, w, b, y, 1, length, outLength, width, bias.length, taps, 1, 0, scratch);
      [x, length, width] = [y, outLength, bias.length];
      const values = workspace.floats(x, length * width);
      if (index < layers.length - 1) for (let i = 0; i < values.length; i++) if (values[i] < 0) values[i] = 0;
    }
    const logits = workspace.floats(x, length * width);
    return summaries.map((_, epoch) => logits[epoch * width + 1] - logits[epoch * width]);
  });
}
