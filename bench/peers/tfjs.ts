import "@tensorflow/tfjs-backend-webgpu";
import * as tf from "@tensorflow/tfjs-core";
import { layers, sequential } from "@tensorflow/tfjs-layers";
import { PROBE, WORKLOAD } from "../networks.ts";
import type { Contender } from "../timing.ts";
import { learning } from "./learning.ts";

/** Classes in turn, as one-hot rows. */
const labelsFor = (batch: number, classes: number): tf.Tensor =>
  tf.oneHot(
    Array.from({ length: batch }, (_, i) => i % classes),
    classes,
  );

function probe(): Contender {
  const { batch, channels, samples, width, taps, classes } = PROBE;
  const block = () => [
    layers.conv1d({ filters: width, kernelSize: taps, strides: 2, padding: "same", useBias: false }),
    layers.batchNormalization(),
    layers.reLU(),
  ];
  const model = sequential({
    layers: [
      layers.conv1d({ filters: width, kernelSize: 1, inputShape: [samples, channels] }),
      ...[1, 2, 3].flatMap(block),
      layers.globalAveragePooling1d(),
      layers.dense({ units: classes, activation: "softmax" }),
    ],
  });
  model.compile({ optimizer: tf.train.adam(1e-3), loss: "categoricalCrossentropy" });
  const x = tf.randomNormal([batch, samples, channels], 0, 1, "float32", 1);
  const y = labelsFor(batch, classes);
  return learning(async () => Number(await model.trainOnBatch(x, y)));
}

/** Its layers have no square or logarithm, so this is written in operations. */
function workload(): Contender {
  const { batch, channels, samples, filters, taps, stride, hop, floor, features, dropout, classes } = WORKLOAD;
  const bound = (taps * channels) ** -0.5;
  const kernel = tf.variable(tf.randomUniform<tf.Rank.R3>([taps, channels, filters], -bound, bound, "float32", 1));
  const norm = layers.batchNormalization();
  const head = layers.dense({ units: classes });
  const x = tf.randomNormal<tf.Rank.R3>([batch, samples, channels], 0, 1, "float32", 1);
  const y = labelsFor(batch, classes);
  const loss = (): tf.Scalar => {
    const power = tf.expandDims<tf.Tensor4D>(tf.square(tf.conv1d(x, kernel, stride, "same")), 1);
    const pooled = tf.avgPool(power, [1, 2 * hop], [1, hop], "valid");
    const row = tf.reshape(tf.log(tf.maximum(pooled, floor)), [batch, features]);
    // The same mask at each step, so that even two steps show the loss falling.
    const kept = tf.dropout(norm.apply(row, { training: true }) as tf.Tensor, dropout, undefined, 1);
    return tf.losses.softmaxCrossEntropy(y, head.apply(kept) as tf.Tensor);
  };
  for (const layer of [norm, head]) layer.apply(tf.zeros([batch, features]));
  const optimiser = tf.train.adam(1e-3);
  return learning(async () => {
    const value = optimiser.minimize(loss, true) as tf.Scalar;
    const [number] = await value.data();
    value.dispose();
    return number;
  });
}

/** A case's training step in TensorFlow.js on WebGPU, with its batch already on the device. */
export async function tfjsTraining(name: string): Promise<Contender> {
  if (!(await tf.setBackend("webgpu"))) throw new Error("It could not start WebGPU.");
  return name === "train-workload" ? workload() : probe();
}
