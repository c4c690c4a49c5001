// The algebra of src/signal/alignment.ts, in float64, on one window that `widen` has laid out.
import { at } from "./simd";

/** Samples that are taken at a time. Rows are padded to a multiple of this with zeros. */
const RUN = 8;

function rowBytes(length: i32): usize {
  return (((length + RUN - 1) & -RUN) as usize) << 3;
}

function madd(sum: v128, a: v128, b: v128): v128 {
  return f64x2.add(sum, f64x2.mul(a, b));
}

/** Float32 x[channels, length] to float64 padded rows. */
export function widen(x: usize, rows: usize, channels: i32, length: i32): void {
  for (let c = 0; c < channels; c++, x = at(x, length), rows += rowBytes(length)) {
    let t = 0;
    for (; t + 2 <= length; t += 2) v128.store(at(rows, 2 * t), f64x2.promote_low_f32x4(v128.load64_zero(at(x, t))));
    for (; at(0, 2 * t) < rowBytes(length); t++) store<f64>(at(rows, 2 * t), t < length ? load<f32>(at(x, t)) : 0);
  }
}

/** The inner products of all pairs of rows, as [channels, channels]. */
export function covary(rows: usize, products: usize, channels: i32, length: i32): void {
  const width = rowBytes(length);
  for (let i = 0; i < channels; i++) {
    for (let j = 0; j <= i; j++) {
      let sum0 = f64x2.splat(0);
      let sum1 = sum0;
      let sum2 = sum0;
      let sum3 = sum0;
      for (
        let a = rows + (i as usize) * width, b = rows + (j as usize) * width, end = a + width;
        a < end;
        a += 8 * RUN, b += 8 * RUN
      ) {
        sum0 = madd(sum0, v128.load(a), v128.load(b));
        sum1 = madd(sum1, v128.load(a, 16), v128.load(b, 16));
        sum2 = madd(sum2, v128.load(a, 32), v128.load(b, 32));
        sum3 = madd(sum3, v128.load(a, 48), v128.load(b, 48));
      }
      const lanes = f64x2.add(f64x2.add(sum0, sum1), f64x2.add(sum2, sum3));
      const total = f64x2.extract_lane(lanes, 0) + f64x2.extract_lane(lanes, 1);
      store<f64>(at(products, 2 * (i * channels + j)), total);
      store<f64>(at(products, 2 * (j * channels + i)), total);
    }
  }
}

function storeClipped(target: usize, early: v128, late: v128, limit: f32): void {
  const values = f32x4.shuffle(f32x4.demote_f64x2_zero(early), f32x4.demote_f64x2_zero(late), 0, 1, 4, 5);
  v128.store(target, f32x4.pmax(f32x4.pmin(values, f32x4.splat(limit)), f32x4.splat(-limit)));
}

/** Float32 y[channels, length] = matrix x rows, clipped at plus and minus `limit`. It overruns y by less than a run. */
export function mix(matrix: usize, rows: usize, y: usize, channels: i32, length: i32, limit: f32): void {
  const width = rowBytes(length);
  for (let i = 0; i < channels; i++, matrix = at(matrix, 2 * channels), y = at(y, length)) {
    for (let t = 0; t < length; t += RUN) {
      let sum0 = f64x2.splat(0);
      let sum1 = sum0;
      let sum2 = sum0;
      let sum3 = sum0;
      for (let j = 0, from = at(rows, 2 * t); j < channels; j++, from += width) {
        const weight = v128.load64_splat(at(matrix, 2 * j));
        sum0 = madd(sum0, weight, v128.load(from));
        sum1 = madd(sum1, weight, v128.load(from, 16));
        sum2 = madd(sum2, weight, v128.load(from, 32));
        sum3 = madd(sum3, weight, v128.load(from, 48));
      }
      inline.always(storeClipped(at(y, t), sum0, sum1, limit));
      inline.always(storeClipped(at(y, t + 4), sum2, sum3, limit));
    }
  }
}
