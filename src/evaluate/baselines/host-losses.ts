// Small losses that only baselines use, computed on the host. Each returns its value, and adds its gradient to the
// slopes of the rows that it read.
import { meanRow, softmax, sum } from "../../signal/statistics.ts";
import { addScaled, inner } from "../../signal/vectors.ts";

/** A layer's output for one window or time step, and the loss's gradient there. */
export interface Row {
  readonly value: Float32Array;
  readonly slope: Float32Array;
}

/** Keeps logarithms and divisions finite. */
const TINY = 1e-12;

export const rowOf = (value: Float32Array): Row => ({ value, slope: new Float32Array(value.length) });

/** InfoNCE for one query: `weight` times the cross-entropy of picking `right` among `keys`, by scaled dot product. */
export function pickOut(query: Row, right: Row, keys: readonly Row[], scale: number, weight: number): number {
  const shares = softmax(Float32Array.from(keys, ({ value }) => scale * inner(query.value, value)));
  for (const [index, key] of keys.entries()) {
    const pull = weight * scale * (shares[index] - Number(key === right));
    addScaled(query.slope, pull, key.value);
    addScaled(key.slope, pull, query.value);
  }
  return -weight * Math.log(shares[keys.indexOf(right)] + TINY);
}

const lengthOf = (value: Float32Array): number => Math.sqrt(inner(value, value) + TINY);

export const unit = (value: Float32Array): Float32Array =>
  addScaled(new Float32Array(value.length), 1 / lengthOf(value), value);

/** `loss` of the rows scaled to length 1, where dot products are cosines. */
export function byCosine(rows: readonly Row[], loss: (units: readonly Row[]) => number): number {
  const units = rows.map(({ value }) => rowOf(unit(value)));
  const total = loss(units);
  for (const [index, { value, slope }] of units.entries()) {
    const across = addScaled(slope, -inner(slope, value), value);
    addScaled(rows[index].slope, 1 / lengthOf(rows[index].value), across);
  }
  return total;
}

/** The mean entropy of the predictions, plus KL(even classes || their mean), which keeps them out of one class. */
export function informationLoss(logits: readonly Row[]): number {
  const predictions = logits.map(({ value }) => softmax(value));
  const shares = meanRow(predictions);
  const even = 1 / shares.length;
  let entropy = 0;
  for (const [index, row] of predictions.entries()) {
    const logs = row.map((probability) => Math.log(probability + TINY));
    entropy -= inner(row, logs) / logits.length;
    const byProbability = logs.map((log, c) => -(log + even / (shares[c] + TINY)) / logits.length);
    const expected = inner(row, byProbability);
    for (const c of row.keys()) logits[index].slope[c] += row[c] * (byProbability[c] - expected);
  }
  return entropy + sum(shares.map((share) => even * Math.log(even / (share + TINY))));
}
