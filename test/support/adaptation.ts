// The small network and the synthetic people of test/fixtures/make-adacore.py, and a runner that records what a method
// does with them.
import { openBackend } from "../../src/compute/open.ts";
import { initialState } from "../../src/evaluate/source-model.ts";
import { ModelRunner } from "../../src/learn/training/runner.ts";
import { Builder } from "../../src/nn/builder.ts";
import { ProgressReporter } from "../../src/progress.ts";
import { Random } from "../../src/random.ts";
import { rowsOf } from "../../src/signal/statistics.ts";
import golden from "../fixtures/adacore.json";
import { floats } from "./numbers.ts";

export const weightsIn = ({ weights }) =>
  Object.fromEntries(Object.entries(weights).map(([name, data]) => [name, floats(data)]));

function personIn({ x }, name) {
  const bytes = Int8Array.from(atob(x), (character) => character.charCodeAt(0));
  const windows = rowsOf(
    Float32Array.from(bytes, (value) => golden.unit * value),
    24,
  );
  return { windows, examples: windows.map((_, i) => ({ id: `${name}:${String(i).padStart(2, "0")}`, members: [i] })) };
}

function architecture() {
  const net = new Builder();
  const stem = net.norm("norm", net.conv("stem", { name: "input", length: 200, channels: 2 }, 8, 9, 2));
  const context = net.gru("gru", net.pool("features", stem, "mean", 10), 6);
  net.linear("head", net.pool("embedding", context, "mean"), 2);
  net.linear("cpc", context, 24);
  const cpc = { features: "features", forecast: "cpc", steps: 3 };
  return { channels: 2, samples: 200, sequence: 1, layers: net.layers, logits: "head", embedding: "embedding", cpc };
}

const saliency = {
  // biome-ignore format: a row of bands
  bands: [[8, 13], [13, 30]],
  topBands: 2,
  statistic: "median",
  gamma: 0.3,
  smoothingSeconds: 0.1,
  kappa: 2.5,
  radiusSeconds: 0.1,
};

export const model = {
  info: {
    classes: ["a", "b"],
    channels: ["C3", "C4"],
    windowing: { rate: 100, windowSeconds: 2 },
    paperCodec: { keep: 0.5, coverage: 0.05, precision: "f32", saliency },
  },
  architecture: architecture(),
  weights: weightsIn(golden.source),
};
export const source = { person: personIn(golden.source, "a"), labels: golden.source.labels };
export const people = golden.people.map((person, index) => personIn(person, "bc"[index]));

/** Keeps each training in `trainings`, as `{ from, to, batches }`. */
class RecordingRunner extends ModelRunner {
  trainings = [];

  async train(from, plan) {
    const batches = [];
    const draw = async (step, network) => {
      batches.push(await plan.draw(step, network));
      return batches[step];
    };
    const to = await super.train(from, { ...plan, draw });
    this.trainings.push({ from, to, batches });
    return to;
  }
}

const wasm = await openBackend("wasm");

export const newRunner = (random = new Random(0), backend = wasm) =>
  new RecordingRunner(backend, model, new ProgressReporter(), random);

/** Takes `method` through the stream. Each turn has the state `before` and `after`, and the `trainings` between. */
export async function turnsOf(method, { stream = people, runner = newRunner(), budget, known } = {}) {
  const policy = { ...method.replay?.(model), ...(budget && { budget }) };
  const turns = [];
  let before = await initialState(runner, method, policy, [source]);
  for (const person of stream) {
    const after = await method.adapt(before, { runner, person, policy, known });
    turns.push({ person, before, after, trainings: runner.trainings.splice(0) });
    before = after;
  }
  return turns;
}
