// Keeps an old task in a TensorFlow.js model while it learns a new one, with Spindle's compressed replay buffer.
// The signals are simulated. It needs:
//   npm install @tensorflow/tfjs-core @tensorflow/tfjs-layers @tensorflow/tfjs-backend-cpu
import assert from "node:assert";
import "@tensorflow/tfjs-backend-cpu";
import tf from "@tensorflow/tfjs-core";
import tfl from "@tensorflow/tfjs-layers";
import { openBuffer } from "spindle-eeg/replay";
import { noise } from "./noise.js";

const [RATE, CHANNELS, SAMPLES] = [100, 2, 100];
/** Each class is a rhythm in noise. The first two are the old task, and the last two the new one. */
const RHYTHMS_HZ = [6, 14, 10, 19];
const BATCH = 8;

function examplesOf(labels, count) {
  return Array.from({ length: count }, (_, index) => {
    const label = labels[index % labels.length];
    const phase = 10 * noise();
    const wave = (t) => Math.sin((2 * Math.PI * RHYTHMS_HZ[label] * t) / RATE + phase);
    return { label, signal: Float32Array.from({ length: CHANNELS * SAMPLES }, (_, i) => wave(i % SAMPLES) + noise()) };
  });
}

/** The same form as the buffer's batches. */
const batchOf = (examples) => ({
  signals: examples.flatMap(({ signal }) => [...signal]),
  shape: [examples.length, CHANNELS, SAMPLES],
  labels: examples.map(({ label }) => label),
});

const initializer = (seed) => tfl.initializers.glorotUniform({ seed });
const input = tfl.input({ shape: [CHANNELS, SAMPLES] });
const features = [
  tfl.layers.permute({ dims: [2, 1] }),
  tfl.layers.conv1d({ filters: 8, kernelSize: 24, strides: 4, activation: "relu", kernelInitializer: initializer(1) }),
  tfl.layers.globalAveragePooling1d({}),
].reduce((values, layer) => layer.apply(values), input);
const head = tfl.layers.dense({ units: RHYTHMS_HZ.length, activation: "softmax", kernelInitializer: initializer(2) });
const model = tfl.model({ inputs: input, outputs: head.apply(features) });
const extractor = tfl.model({ inputs: input, outputs: features });

function outputsOf(network, examples) {
  const { signals, shape } = batchOf(examples);
  return tf.tidy(() => network.predict(tf.tensor(signals, shape)).arraySync());
}

function accuracyOn(examples) {
  const isRight = (row, index) => row.indexOf(Math.max(...row)) === examples[index].label;
  return outputsOf(model, examples).filter(isRight).length / examples.length;
}

async function train(examples, toBatch) {
  model.compile({ optimizer: tf.train.adam(0.03), loss: "sparseCategoricalCrossentropy" });
  for (let step = 0; step < 40; step++) {
    const first = (step * BATCH) % examples.length;
    const { signals, shape, labels } = await toBatch(examples.slice(first, first + BATCH));
    const tensors = [tf.tensor(signals, shape), tf.tensor1d(Float32Array.from(labels))];
    await model.trainOnBatch(...tensors);
    tf.dispose(tensors);
  }
}

const [oldTask, newTask] = [examplesOf([0, 1], 160), examplesOf([2, 3], 160)];
const [oldTest, newTest] = [examplesOf([0, 1], 100), examplesOf([2, 3], 100)];
await train(oldTask, batchOf);
const afterOldTask = model.getWeights().map((weights) => weights.clone());

// The budget is a tenth of the old task's timepoints. Give a name, and under Node a folder, to store the buffer.
const buffer = await openBuffer({
  rate: RATE,
  channels: CHANNELS,
  samples: SAMPLES,
  preset: "motor",
  budget: { true: { timepoints: (oldTask.length * CHANNELS * SAMPLES) / 10 } },
});
const extracted = outputsOf(extractor, oldTask);
const kept = await buffer.add(oldTask.map((example, index) => ({ ...example, features: extracted[index] })));
console.log(`The buffer keeps ${kept.examples.length} of ${oldTask.length} examples in ${kept.true.bytes} bytes.`);

async function learnNewTask(title, toBatch) {
  model.setWeights(afterOldTask);
  await train(newTask, toBatch);
  const [old, fresh] = [accuracyOn(oldTest), accuracyOn(newTest)];
  console.log(`${title}: ${Math.round(100 * old)}% on the old task, ${Math.round(100 * fresh)}% on the new one.`);
  return { old, fresh };
}

const without = await learnNewTask("Without the buffer", batchOf);
const replaying = await learnNewTask("With the buffer", (examples) => buffer.mix(examples));
await buffer.close();

assert(replaying.old > without.old + 0.5, "The buffer should keep the old task.");
assert(replaying.fresh > without.fresh - 0.1, "The new task should be learned about as well.");
