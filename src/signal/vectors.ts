// Arithmetic on rows of features. These loops see only Float32Array, which keeps them several times faster than the
// general ones in signal/statistics.ts.

export function inner(a: Float32Array, b: Float32Array): number {
  let total = 0;
  for (let i = 0; i < a.length; i++) total += a[i] * b[i];
  return total;
}

/** target += factor x values. */
export function addScaled(target: Float32Array, factor: number, values: Float32Array): Float32Array {
  for (let i = 0; i < target.length; i++) target[i] += factor * values[i];
  return target;
}

export function times(a: Float32Array, b: Float32Array): Float32Array {
  const product = new Float32Array(a.length);
  for (let i = 0; i < a.length; i++) product[i] = a[i] * b[i];
  return product;
}

/** The rows one after another. */
export function joined(rows: readonly Float32Array[]): Float32Array {
  const values = new Float32Array(rows.reduce((length, row) => length + row.length, 0));
  let start = 0;
  for (const row of rows) {
    values.set(row, start);
    start += row.length;
  }
  return values;
}

export const minus = (a: Float32Array, b: Float32Array): Float32Array => addScaled(a.slice(), -1, b);

/** The mean of `rows`, with even weights unless others are given. */
export function weightedMean(rows: readonly Float32Array[], weights?: readonly number[]): Float32Array {
  const total = weights?.reduce((sum, weight) => sum + weight, 0) ?? rows.length;
  const mean = new Float32Array(rows[0].length);
  for (const [index, row] of rows.entries()) addScaled(mean, (weights?.[index] ?? 1) / total, row);
  return mean;
}

/** The mean squared distance of `rows` from their mean. */
export function totalVariance(rows: readonly Float32Array[]): number {
  const mean = weightedMean(rows);
  return rows.map((row) => minus(row, mean)).reduce((total, row) => total + inner(row, row), 0) / rows.length;
}

/** The positions of each distinct key, in the order in which the keys first occur. */
export function positionsByKey<Key>(keys: readonly Key[]): number[][] {
  const positions = new Map<Key, number[]>();
  for (const [position, key] of keys.entries()) if (!positions.get(key)?.push(position)) positions.set(key, [position]);
  return [...positions.values()];
}

export const pick = <T>(values: readonly T[], positions: readonly number[]): T[] =>
  positions.map((position) => values[position]);

/** At most `most` of `values`, evenly spread. */
export function thinned<T>(values: readonly T[], most: number): T[] {
  const count = Math.max(0, Math.min(values.length, Math.floor(most)));
  return Array.from({ length: count }, (_, index) => values[Math.floor(((index + 0.5) * values.length) / count)]);
}
