// The training kernels as their definitions read, in float64, with no regard for speed.
import { hash } from "../../src/random.ts";

/** Visits every product of a convolution with its indices into x, the weights and y. */
function eachProduct(a, visit) {
  for (let b = 0; b < a.batch; b++)
    for (let t = 0; t < a.outLength; t++)
      for (let k = 0; k < a.taps; k++) {
        const source = t * a.stride + k - a.pad;
        if (source < 0 || source >= a.inLength) continue;
        for (let i = 0; i < a.inChannels; i++)
          for (let o = 0; o < a.outChannels; o++)
            visit(
              (b * a.inLength + source) * a.inChannels + i,
              (k * a.inChannels + i) * a.outChannels + o,
              (b * a.outLength + t) * a.outChannels + o,
            );
      }
}

/** Visits every input of every pooling window with its index into x, the index into y, and its tap. */
function eachPooled(a, visit) {
  for (let y = 0; y < a.batch * a.outLength * a.channels; y++) {
    const row = Math.floor(y / a.channels);
    for (let k = 0; k < a.taps; k++) {
      const source = (row % a.outLength) * a.stride + k - a.pad;
      const x = (Math.floor(row / a.outLength) * a.inLength + source) * a.channels + (y % a.channels);
      if (source >= 0 && source < a.inLength) visit(x, y, k);
    }
  }
}

export const range = (count) => Array.from({ length: count }, (_, i) => i);
export const sum = (count, term) => range(count).reduce((total, i) => total + term(i), 0);
const sigmoid = (x) => 1 / (1 + Math.exp(-x));

/** In the order of ACTIVATION_KINDS. */
const activations = [
  { value: (x, alpha) => (x > 0 ? x : alpha * Math.expm1(x)), slope: (x, alpha) => (x > 0 ? 1 : alpha * Math.exp(x)) },
  { value: (x) => x * x, slope: (x) => 2 * x },
  {
    value: (x, floor, ceiling) => Math.min(Math.max(x, floor), ceiling),
    slope: (x, floor, ceiling) => (x >= floor && x <= ceiling ? 1 : 0),
  },
  { value: (x) => Math.log(Math.max(x, 1e-30)), slope: (x) => (x > 1e-30 ? 1 / x : 0) },
  { value: sigmoid, slope: (x) => sigmoid(x) * sigmoid(-x) },
  { value: (x) => x * sigmoid(x), slope: (x) => sigmoid(x) * (1 + x * sigmoid(-x)) },
];
const clearUnless = (keep, tensor) => keep || tensor?.fill(0);

function logSoftmax(values) {
  const top = Math.max(...values);
  const normaliser = top + Math.log(sum(values.length, (i) => Math.exp(values[i] - top)));
  return values.map((value) => value - normaliser);
}

export const trainingKernels = {
  convForward(a) {
    for (let i = 0; i < a.y.length; i++) a.y[i] = a.bias?.[i % a.outChannels] ?? 0;
    eachProduct(a, (x, w, y) => (a.y[y] += a.x[x] * a.weight[w]));
  },

  convBackwardInput(a) {
    clearUnless(a.accumulate, a.dx);
    eachProduct(a, (x, w, y) => (a.dx[x] += a.dy[y] * a.weight[w]));
  },

  convBackwardWeight(a) {
    a.dWeight.fill(0);
    eachProduct(a, (x, w, y) => (a.dWeight[w] += a.dy[y] * a.x[x]));
    a.dBias?.set(range(a.outChannels).map((c) => sum(a.batch * a.outLength, (row) => a.dy[row * a.outChannels + c])));
  },

  normForward(a) {
    for (let c = 0; c < a.channels; c++) {
      const column = range(a.rows).map((row) => row * a.channels + c);
      let mean = a.mean[c];
      let variance = a.variance[c];
      if (a.batchStats) {
        mean = sum(a.rows, (row) => a.x[column[row]]) / a.rows;
        variance = sum(a.rows, (row) => (a.x[column[row]] - mean) ** 2) / a.rows;
        a.mean[c] += a.momentum[0] * (mean - a.mean[c]);
        a.variance[c] += a.momentum[0] * ((variance * a.rows) / Math.max(1, a.rows - 1) - a.variance[c]);
      }
      a.saved[c] = mean;
      a.saved[a.channels + c] = 1 / Math.sqrt(variance + a.epsilon);
      for (const i of column) {
        const value = (a.x[i] - mean) * a.saved[a.channels + c] * a.gamma[c] + a.beta[c] + (a.residual?.[i] ?? 0);
        a.y[i] = a.relu ? Math.max(0, value) : value;
      }
    }
  },

  normBackward(a) {
    clearUnless(a.accumulate, a.dx);
    clearUnless(a.accumulateResidual, a.dResidual);
    for (let c = 0; c < a.channels; c++) {
      const column = range(a.rows).map((row) => row * a.channels + c);
      const g = column.map((i) => (a.relu && a.y[i] <= 0 ? 0 : a.dy[i]));
      const normalised = column.map((i) => (a.x[i] - a.saved[c]) * a.saved[a.channels + c]);
      a.dBeta[c] = sum(a.rows, (row) => g[row]);
      a.dGamma[c] = sum(a.rows, (row) => g[row] * normalised[row]);
      for (const [row, i] of column.entries()) {
        const throughStatistics = a.batchStats ? (a.dBeta[c] + normalised[row] * a.dGamma[c]) / a.rows : 0;
        a.dx[i] += a.gamma[c] * a.saved[a.channels + c] * (g[row] - throughStatistics);
        if (a.dResidual) a.dResidual[i] += g[row];
      }
    }
  },

  logSpectrum(a) {
    for (let frame = 0; frame < a.batch * a.outLength; frame++)
      for (let c = 0; c < a.used; c++) {
        const start = Math.floor(frame / a.outLength) * a.length + (frame % a.outLength) * a.stride;
        const windowed = (t) => a.x[(start + t) * a.channels + c] * Math.sin((Math.PI * t) / a.size) ** 2;
        const part = (wave, k) => sum(a.size, (t) => windowed(t) * wave((2 * Math.PI * k * t) / a.size));
        const bin = (k) => (2 * (part(Math.cos, k) ** 2 + part(Math.sin, k) ** 2)) / (0.375 * a.size ** 2);
        for (let band = 0; band < a.bands; band++) {
          const power = sum(a.edges[band + 1] - a.edges[band], (i) => bin(a.edges[band] + i));
          a.y[frame * a.outChannels + c * a.bands + band] = Math.log(a.floor + power);
        }
      }
  },

  addForward(a) {
    for (let i = 0; i < a.count; i++) a.y[i] = Math.max(a.x[i] + (a.residual?.[i] ?? 0), a.relu ? 0 : -Infinity);
  },

  addBackward(a) {
    clearUnless(a.accumulate, a.dx);
    for (let i = 0; i < a.count; i++) if (!a.relu || a.y[i] > 0) a.dx[i] += a.dy[i];
  },

  activationForward(a) {
    for (let i = 0; i < a.rows * a.channels; i++)
      a.y[i] = i % a.channels < a.used ? activations[a.kind].value(a.x[i], a.constant, a.ceiling) : 0;
  },

  activationBackward(a) {
    clearUnless(a.accumulate, a.dx);
    for (let i = 0; i < a.rows * a.channels; i++)
      if (i % a.channels < a.used) a.dx[i] += a.dy[i] * activations[a.kind].slope(a.x[i], a.constant, a.ceiling);
  },

  rearrange(a) {
    clearUnless(a.accumulate, a.y);
    for (let b = 0; b < a.batch; b++)
      for (let i = 0; i < a.outSize; i++)
        if (a.sources[i] > 0) a.y[b * a.outSize + i] += a.x[b * a.inSize + a.sources[i] - 1];
  },

  gather(a) {
    for (let row = 0; row < a.rows; row++)
      for (let i = 0; i < a.jobs[2 * row + 1]; i++) a.y[row * a.width + i] = a.x[a.jobs[2 * row] + i];
  },

  poolForward(a) {
    a.y.fill(a.winner ? -Infinity : 0);
    eachPooled(a, (x, y, tap) => {
      if (!a.winner) a.y[y] += a.x[x] / a.taps;
      else if (a.x[x] > a.y[y]) [a.y[y], a.winner[y]] = [a.x[x], tap];
    });
  },

  poolBackward(a) {
    clearUnless(a.accumulate, a.dx);
    eachPooled(a, (x, y, tap) => (a.dx[x] += a.dy[y] * (a.winner ? Number(a.winner[y] === tap) : 1 / a.taps)));
  },

  dropout(a) {
    clearUnless(a.accumulate, a.y);
    const threshold = Math.floor(a.rate * 256);
    for (let i = 0; i < a.count; i++) {
      const draw = (hash(hash(a.seed[0] ^ hash(a.salt)) + (i >> 2)) >>> (8 * (i % 4))) & 255;
      if (draw >= threshold) a.y[i] += a.x[i] / (1 - threshold / 256);
    }
  },

  lstmForward(a) {
    const n = a.channels;
    for (let row = 0; row < a.batch * a.length; row++) {
      const isFirst = row % a.length === 0;
      const before = range(n).map((c) => (isFirst ? 0 : a.y[(row - 1) * n + c]));
      const sums = range(4 * n).map(
        (o) => a.gates[4 * row * n + o] + a.bias[o] + sum(n, (c) => before[c] * a.weight[c * 4 * n + o]),
      );
      for (let c = 0; c < n; c++) {
        const [input, output, forget] = range(3).map((gate) => sigmoid(sums[gate * n + c]));
        const candidate = Math.tanh(sums[3 * n + c]);
        const cell = input * candidate + (isFirst ? 0 : forget * a.saved[(5 * row - 1) * n + c]);
        a.y[row * n + c] = output * Math.tanh(cell);
        a.previous[row * n + c] = before[c];
        for (const [part, value] of [input, output, forget, candidate, cell].entries())
          a.saved[(5 * row + part) * n + c] = value;
      }
    }
  },

  lstmBackward(a) {
    const n = a.channels;
    const dStates = Float64Array.from(a.dy);
    const dCells = new Float64Array(a.dy.length);
    for (let row = a.batch * a.length - 1; row >= 0; row--) {
      const isFirst = row % a.length === 0;
      for (let c = 0; c < n; c++) {
        const [input, output, forget, candidate, cell] = range(5).map((part) => a.saved[(5 * row + part) * n + c]);
        const dState = dStates[row * n + c];
        const dCell = dCells[row * n + c] + dState * output * (1 - Math.tanh(cell) ** 2);
        const cellBefore = isFirst ? 0 : a.saved[(5 * row - 1) * n + c];
        a.dGates[4 * row * n + c] = dCell * candidate * input * (1 - input);
        a.dGates[(4 * row + 1) * n + c] = dState * Math.tanh(cell) * output * (1 - output);
        a.dGates[(4 * row + 2) * n + c] = dCell * cellBefore * forget * (1 - forget);
        a.dGates[(4 * row + 3) * n + c] = dCell * input * (1 - candidate ** 2);
        if (!isFirst) dCells[(row - 1) * n + c] = dCell * forget;
      }
      if (isFirst) continue;
      for (let c = 0; c < n; c++)
        dStates[(row - 1) * n + c] += sum(4 * n, (o) => a.dGates[4 * row * n + o] * a.weight[c * 4 * n + o]);
    }
  },

  gruForward(a) {
    const n = a.channels;
    for (let row = 0; row < a.batch * a.length; row++) {
      const before = range(n).map((c) => (row % a.length === 0 ? 0 : a.y[(row - 1) * n + c]));
      const recurrent = range(3 * n).map((o) => a.bias[o] + sum(n, (c) => before[c] * a.weight[c * 3 * n + o]));
      for (let c = 0; c < n; c++) {
        const reset = sigmoid(a.gates[3 * row * n + c] + recurrent[c]);
        const update = sigmoid(a.gates[(3 * row + 1) * n + c] + recurrent[n + c]);
        const candidate = Math.tanh(a.gates[(3 * row + 2) * n + c] + reset * recurrent[2 * n + c]);
        a.y[row * n + c] = (1 - update) * candidate + update * before[c];
        a.previous[row * n + c] = before[c];
        for (const [part, value] of [reset, update, candidate, recurrent[2 * n + c]].entries()) {
          a.saved[(4 * row + part) * n + c] = value;
        }
      }
    }
  },

  gruBackward(a) {
    const n = a.channels;
    const dState = Float64Array.from(a.dy);
    for (let row = a.batch * a.length - 1; row >= 0; row--) {
      for (let c = 0; c < n; c++) {
        const [reset, update, candidate, recalled] = range(4).map((part) => a.saved[(4 * row + part) * n + c]);
        const dNew = dState[row * n + c] * (1 - update) * (1 - candidate ** 2);
        const dUpdate = dState[row * n + c] * (a.previous[row * n + c] - candidate) * update * (1 - update);
        for (const [part, value] of [dNew * recalled * reset * (1 - reset), dUpdate, dNew].entries()) {
          a.dGates[(3 * row + part) * n + c] = value;
          a.dRecurrent[(3 * row + part) * n + c] = part === 2 ? value * reset : value;
        }
      }
      if (row % a.length === 0) continue;
      for (let c = 0; c < n; c++) {
        dState[(row - 1) * n + c] +=
          dState[row * n + c] * a.saved[(4 * row + 1) * n + c] +
          sum(3 * n, (o) => a.dRecurrent[3 * row * n + o] * a.weight[c * 3 * n + o]);
      }
    }
  },

  divergence(a) {
    clearUnless(a.accumulate, a.dLogits);
    for (let row = 0; row < a.rows; row++) {
      const places = range(a.classes)
        .map((c) => row * a.channels + c)
        .filter((i) => a.targets[i] >= 0);
      const logP = logSoftmax(places.map((i) => a.logits[i]));
      const target = places.map((i) => a.targets[i]);
      a.loss[row] =
        a.weights[row] * sum(places.length, (c) => target[c] && target[c] * (Math.log(target[c]) - logP[c]));
      for (const [c, i] of places.entries()) a.dLogits[i] += a.weights[row] * (Math.exp(logP[c]) - target[c]);
    }
  },

  infoNce(a) {
    for (const tensor of [a.loss, a.dForecast, a.dFeatures]) tensor.fill(0);
    for (let own = 0; own < a.batch; own++)
      for (let t = 0; t < a.length; t++)
        for (let step = 0; step < a.steps && t + step + 1 < a.length; step++) {
          const query = (own * a.length + t) * a.steps + step;
          const guess = (c) => query * a.channels + c;
          const actual = (b, c) => (b * a.length + t + step + 1) * a.channels + c;
          const dot = (b) => sum(a.channels, (c) => a.forecast[guess(c)] * a.features[actual(b, c)]);
          const logP = logSoftmax(range(a.batch).map((b) => a.scale * dot(b)));
          a.loss[query] = -a.weight * logP[own];
          for (const b of range(a.batch))
            for (const c of range(a.channels)) {
              const slope = a.weight * a.scale * (Math.exp(logP[b]) - Number(b === own));
              a.dForecast[guess(c)] += slope * a.features[actual(b, c)];
              a.dFeatures[actual(b, c)] += slope * a.forecast[guess(c)];
            }
        }
  },

  discrepancy(a) {
    clearUnless(a.accumulate, a.dFeatures);
    const share = (row) => (row < a.split ? 1 / a.split : -1 / (a.rows - a.split));
    const difference = (i, j, c) => a.features[i * a.channels + c] - a.features[j * a.channels + c];
    const term = (i, j) =>
      a.weight * share(i) * share(j) * Math.exp(-a.gamma * sum(a.channels, (c) => difference(i, j, c) ** 2));
    for (const i of range(a.rows)) {
      a.loss[i] = sum(a.rows, (j) => term(i, j));
      for (const c of range(a.channels))
        a.dFeatures[i * a.channels + c] += sum(a.rows, (j) => -4 * a.gamma * term(i, j) * difference(i, j, c));
    }
  },

  pullTowards(a) {
    for (let i = 0; i < a.count; i++) a.gradient[i] += a.importance[i] * (a.parameters[i] - a.anchor[i]);
  },

  adamw(a) {
    const [rate, correction1, correction2] = a.rates;
    const clip = Math.min(1, a.maxNorm / (Math.sqrt(sum(a.count, (i) => a.gradient[i] ** 2)) + 1e-6));
    for (let i = 0; i < a.count; i++) {
      a.moment1[i] = a.beta1 * a.moment1[i] + (1 - a.beta1) * clip * a.gradient[i];
      a.moment2[i] = a.beta2 * a.moment2[i] + (1 - a.beta2) * (clip * a.gradient[i]) ** 2;
      const direction = a.moment1[i] / correction1 / (Math.sqrt(a.moment2[i] / correction2) + a.epsilon);
      a.parameters[i] -= rate * (a.decay * a.parameters[i] + direction);
    }
  },
};
