// Random arguments for every kernel. Outputs start as noise too, which shows a missed or a stray write.
import { twiddlesFor } from "../../src/compute/layout.ts";
import { normals } from "../support/numbers.ts";

const between = (random, low, high) => low + random.below(high - low + 1);
const flag = (random) => random.below(2) === 1;
const maybe = (random, value) => (flag(random) ? value : undefined);
const positive = (random, count) => normals(random, count).map((value) => value * value + 0.05);

function sliding(random) {
  const taps = between(random, 1, 7);
  const stride = between(random, 1, 4);
  const pad = between(random, 0, taps >> 1);
  const inLength = between(random, taps, random.below(4) === 0 ? 150 : 20);
  const outLength = Math.floor((inLength + 2 * pad - taps) / stride) + 1;
  return { batch: between(random, 1, 5), inLength, outLength, taps, stride, pad };
}

function conv(random) {
  const shape = { ...sliding(random), inChannels: 4 * between(random, 1, 9), outChannels: 4 * between(random, 1, 10) };
  const x = normals(random, shape.batch * shape.inLength * shape.inChannels);
  const y = normals(random, shape.batch * shape.outLength * shape.outChannels);
  const weight = normals(random, shape.taps * shape.inChannels * shape.outChannels);
  return { shape, x, y, weight, bias: maybe(random, normals(random, shape.outChannels)) };
}

function pool(random) {
  const windows = sliding(random);
  const lastStep = { taps: 1, stride: 1, pad: 1 - windows.inLength, outLength: 1 };
  const shape = { ...windows, ...(random.below(5) === 0 && lastStep), channels: 4 * between(random, 1, 3) };
  const y = normals(random, shape.batch * shape.outLength * shape.channels);
  const winner = y.map(() => random.below(shape.taps));
  return { shape, x: normals(random, shape.batch * shape.inLength * shape.channels), y, winner: maybe(random, winner) };
}

function segment(random, longest = 12, groups = [1, 5]) {
  const shape = {
    batch: between(random, 1, 5),
    length: between(random, 1, longest),
    channels: 4 * between(random, ...groups),
  };
  const rows = shape.batch * shape.length;
  return { shape, rows, like: (times = 1) => normals(random, times * rows * shape.channels) };
}

/** Now and then too wide for one team to take through all its steps. */
function recurrent(random) {
  return random.below(8) === 0 ? segment(random, 3, [65, 70]) : segment(random);
}

function activation(random) {
  const { shape, rows, like } = segment(random);
  const { channels } = shape;
  const x = like().map((value, i) => (i % 17 === 0 ? 0 : value));
  const used = channels - random.below(4);
  return {
    like,
    shared: { x, rows, channels, used, kind: random.below(6), constant: between(random, 1, 8) / 8, ceiling: 1.25 },
  };
}

export const cases = {
  convForward(random) {
    const { shape, ...tensors } = conv(random);
    return { ...shape, ...tensors };
  },
  convBackwardInput(random) {
    const { shape, x, y, weight } = conv(random);
    return { ...shape, dx: x, dy: y, weight, accumulate: flag(random) };
  },
  convBackwardWeight(random) {
    const { shape, x, y, weight, bias } = conv(random);
    return { ...shape, x, dy: y, dWeight: weight, dBias: bias };
  },
  normForward(random) {
    const { shape, rows, like } = segment(random, 200);
    const { channels } = shape;
    const [gamma, beta, mean] = [0, 1, 2].map(() => normals(random, channels));
    const x = like().map((value) => value + 20);
    return {
      x,
      gamma,
      beta,
      mean,
      variance: positive(random, channels),
      saved: normals(random, 2 * channels),
      residual: maybe(random, like()),
      y: like(),
      momentum: Float32Array.of(0.3),
      rows,
      channels,
      epsilon: 1e-5,
      relu: flag(random),
      batchStats: flag(random),
    };
  },
  normBackward(random) {
    const { shape, rows, like } = segment(random, 200);
    const [gamma, dGamma, dBeta] = [0, 1, 2].map(() => normals(random, shape.channels));
    return {
      x: like(),
      y: like(),
      dy: like(),
      dx: like(),
      dResidual: maybe(random, like()),
      gamma,
      dGamma,
      dBeta,
      saved: positive(random, 2 * shape.channels),
      rows,
      channels: shape.channels,
      relu: flag(random),
      batchStats: flag(random),
      accumulate: flag(random),
      accumulateResidual: flag(random),
    };
  },
  addForward(random) {
    const { like } = segment(random);
    return { x: like(), residual: maybe(random, like()), y: like(), count: like().length, relu: flag(random) };
  },
  addBackward(random) {
    const { like } = segment(random);
    return { y: like(), dy: like(), dx: like(), count: like().length, relu: flag(random), accumulate: flag(random) };
  },
  poolForward(random) {
    const { shape, ...tensors } = pool(random);
    return { ...shape, ...tensors };
  },
  poolBackward(random) {
    const { shape, x, y, winner } = pool(random);
    return { ...shape, dx: x, dy: y, winner, accumulate: flag(random) };
  },
  dropout(random) {
    const { like } = segment(random);
    const settings = { rate: random.below(4) / 5, salt: random.below(99), accumulate: flag(random) };
    return { x: like(), y: like(), seed: Uint32Array.of(random.uint32()), count: like().length, ...settings };
  },
  activationForward(random) {
    const { like, shared } = activation(random);
    return { ...shared, y: like() };
  },
  activationBackward(random) {
    const { like, shared } = activation(random);
    return { ...shared, dy: like(), dx: like(), accumulate: flag(random) };
  },
  rearrange(random) {
    const batch = between(random, 1, 5);
    const inSize = 4 * between(random, 1, 9);
    const outSize = 4 * between(random, 1, 40);
    const sources = new Uint32Array(outSize).map(() => random.below(inSize + 1));
    const x = normals(random, batch * inSize);
    return { x, sources, y: normals(random, batch * outSize), batch, inSize, outSize, accumulate: flag(random) };
  },
  gather(random) {
    const rows = between(random, 1, 9);
    const width = between(random, 1, 90);
    const jobs = new Uint32Array(2 * rows).map((_, i) => random.below(i % 2 ? width + 1 : 200));
    return { x: normals(random, 200 + width), jobs, y: normals(random, rows * width), rows, width };
  },
  lstmForward(random) {
    const { shape, like } = recurrent(random);
    const gates = like(4).map((value, i) => (i % 17 === 0 ? 200 * value : value));
    const weight = normals(random, 4 * shape.channels ** 2, 0.3);
    const bias = normals(random, 4 * shape.channels);
    return { ...shape, gates, weight, bias, y: like(), previous: like(), saved: like(5) };
  },
  lstmBackward(random) {
    const { shape, like } = recurrent(random);
    const weight = normals(random, 4 * shape.channels ** 2, 0.3);
    return { ...shape, dy: like(), weight, saved: like(5).map(() => random.uniform()), dGates: like(4) };
  },
  gruForward(random) {
    const { shape, like } = recurrent(random);
    const gates = like(3).map((value, i) => (i % 17 === 0 ? 200 * value : value));
    const weight = normals(random, 3 * shape.channels ** 2, 0.3);
    const bias = normals(random, 3 * shape.channels);
    return { ...shape, gates, weight, bias, y: like(), previous: like(), saved: like(4) };
  },
  gruBackward(random) {
    const { shape, like } = recurrent(random);
    const weight = normals(random, 3 * shape.channels ** 2, 0.3);
    const saved = like(4).map(() => random.uniform());
    return { ...shape, dy: like(), weight, previous: like(), saved, dGates: like(3), dRecurrent: like(3) };
  },
  divergence(random) {
    const { shape, rows, like } = segment(random);
    const targets = like().map((_, i) => (flag(random) ? random.uniform() : i % 4 === 1 ? -1 : 0));
    return {
      logits: like().map((value) => 40 * value),
      targets,
      weights: positive(random, rows),
      dLogits: like(),
      loss: normals(random, rows),
      rows,
      channels: shape.channels,
      classes: shape.channels - random.below(3),
      accumulate: flag(random),
    };
  },
  infoNce(random) {
    const { shape, rows, like } = segment(random);
    const steps = between(random, 1, 3);
    const outputs = { loss: normals(random, rows * steps), dForecast: like(steps), dFeatures: like() };
    return { ...shape, ...outputs, forecast: like(steps), features: like(), steps, scale: 0.5, weight: 0.25 };
  },
  discrepancy(random) {
    const rows = between(random, 2, 20);
    const channels = 4 * between(random, 1, 3);
    const [features, dFeatures] = [0, 1].map(() => normals(random, rows * channels));
    const settings = { split: between(random, 1, rows - 1), gamma: 0.05, weight: 3, accumulate: flag(random) };
    return { features, dFeatures, loss: normals(random, rows), rows, channels, ...settings };
  },
  pullTowards(random) {
    const { like } = segment(random);
    return { parameters: like(), anchor: like(), importance: like(), gradient: like(), count: like().length };
  },
  adamw(random) {
    const count = 4 * between(random, 1, 3000);
    const [gradient, parameters, moment1] = [0, 1, 2].map(() => normals(random, count));
    return {
      gradient,
      parameters,
      moment1,
      moment2: positive(random, count),
      rates: Float32Array.of(0.1, 0.3, 0.02),
      count,
      beta1: 0.9,
      beta2: 0.99,
      epsilon: 1e-8,
      decay: 0.1,
      maxNorm: flag(random) ? 1 : 1000,
    };
  },
  bandPower(random) {
    const { shape, rows, like } = segment(random, 40);
    const size = Math.max(4, 2 ** (Math.ceil(Math.log2(shape.length)) + random.below(2)));
    const bands = between(random, 1, 10);
    const bins = size / 2 + 1;
    const twiddles = twiddlesFor(size);
    const response = positive(random, bands * bins);
    // A narrow band is computed at a lower rate.
    for (let band = 0; band < bands; band++) {
      const row = response.subarray(band * bins, (band + 1) * bins);
      const first = random.below(bins);
      if (flag(random)) row.fill(0, 0, first).fill(0, first + between(random, 1, bins >> 1));
    }
    return { ...shape, x: like(), response, twiddles, power: normals(random, bands * rows), size, bands, scale: 0.3 };
  },
  logSpectrum(random) {
    const [batch, used, outLength, stride, bands] = [3, 9, 4, 9, 3].map((most) => between(random, 1, most));
    const size = 2 ** between(random, 4, 6);
    const channels = 4 * Math.ceil(used / 4);
    const length = size + (outLength - 1) * stride + random.below(3);
    const outChannels = 4 * Math.ceil((used * bands) / 4);
    const edges = Uint32Array.from({ length: bands + 1 }, (_, band) => 2 * band + random.below(2));
    const x = normals(random, batch * length * channels);
    const y = normals(random, batch * outLength * outChannels);
    const shape = { batch, length, channels, used, outLength, outChannels, size, stride, bands };
    return { ...shape, x, y, edges, twiddles: twiddlesFor(size), floor: 1e-3 };
  },
  project(random) {
    const [batch, frames, size, stride, blocks, groups] = [3, 3, 30, 9, 4, 3].map((most) => between(random, 1, most));
    const length = size + (frames - 1) * stride + random.below(3);
    const shape = { batch, length, channels: 4 * groups, frames, size, stride, rows: 4 * blocks };
    const x = normals(random, batch * length * shape.channels);
    const y = normals(random, batch * frames * shape.rows * shape.channels);
    return { ...shape, x, y, basis: normals(random, shape.rows * size) };
  },
  bandFeatures(random) {
    const [batch, frames, rows, groups, features] = [3, 3, 12, 3, 70].map((most) => between(random, 1, most));
    const shape = { batch, frames, rows, channels: 4 * groups, features, outChannels: 4 * Math.ceil(features / 4) };
    const job = () => {
      const from = random.below(rows);
      return [
        random.below(3),
        from,
        between(random, from + 1, rows),
        random.below(4 * groups),
        random.below(4 * groups),
      ];
    };
    const jobs = Uint32Array.from(Array.from({ length: features }, job).flat());
    const x = normals(random, batch * frames * rows * shape.channels);
    return { ...shape, x, jobs, y: normals(random, batch * shape.outChannels), floor: 1e-3 };
  },
  teager(random) {
    const { shape, rows, like } = segment(random, 6);
    return { ...shape, x: like(), energy: normals(random, rows), scale: 0.3 };
  },
  smooth(random) {
    const [rows, length, width, stride] = [4, 90, 30, 6].map((most) => between(random, 1, most));
    const y = normals(random, rows * Math.ceil(length / stride));
    return { x: normals(random, rows * length), y, rows, length, width, stride };
  },
  robustLevel(random) {
    const rows = between(random, 1, 4);
    const length = between(random, 1, 200);
    const withTies = flag(random);
    const x = normals(random, rows * length, 2).map((value) => (withTies ? Math.round(value) : value));
    const trim = flag(random) ? (length - 1) >> 1 : Math.floor(length / 10);
    return { x, center: maybe(random, normals(random, rows)), level: normals(random, rows), rows, length, trim };
  },
  saliencyTrace(random) {
    const [batch, length, bands, topBands] = [4, 50, 5, 3].map((most) => between(random, 1, most));
    const levels = new Float32Array(bands * batch).map(() => random.below(4));
    const [power, energy] = [bands, 1].map((rows) => positive(random, rows * batch * length));
    return {
      power,
      energy,
      levels,
      trace: normals(random, batch * length),
      batch,
      length,
      bands,
      topBands,
      gamma: 0.3,
    };
  },
  resample(random) {
    const { shape, like } = segment(random, 40);
    const job = () => [shape.length, shape.length, 7, 7, 20, 30].map((most) => between(random, 1, most));
    const jobs = Uint32Array.from(Array.from({ length: shape.batch }, job).flat());
    const sizes = { batch: shape.batch, inCapacity: shape.length, outCapacity: shape.length, channels: shape.channels };
    return { ...sizes, x: like(), y: like(), filters: normals(random, 100), jobs };
  },
  restoreKeyframes(random) {
    const { shape, like } = segment(random, 30);
    const times = new Uint32Array(shape.batch * shape.length);
    const jobs = new Uint32Array(2 * shape.batch);
    for (let b = 0; b < shape.batch; b++) {
      const chosen = Array.from({ length: shape.length }, (_, t) => t).filter(() => random.below(3) === 0);
      times.set(chosen, b * shape.length);
      jobs.set([chosen.length, random.below(2)], 2 * b);
    }
    return { ...shape, values: like(), y: like(), times, jobs, capacity: shape.length };
  },
};
