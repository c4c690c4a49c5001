/** The address of word `index`. */
export function at(base: usize, index: i32): usize {
  return base + ((index as usize) << 2);
}

export function bytes(words: i32): usize {
  return (words as usize) << 2;
}

export function zero(): v128 {
  return f32x4.splat(0);
}

/** sum + a x b */
export function madd(sum: v128, a: v128, b: v128): v128 {
  return f32x4.add(sum, f32x4.mul(a, b));
}

/** Type arguments that have a function compiled twice. A constant flag would not do: the optimiser merges the two again. */
export type Fused = i64;
export type Unfused = i32;

/** `madd`, or one instruction that may round only once. See `fuse` in matmul.ts. */
export function maddAs<Way>(sum: v128, a: v128, b: v128): v128 {
  return sizeof<Way>() === sizeof<Fused>() ? f32x4.relaxed_madd(a, b, sum) : madd(sum, a, b);
}

export function sumLanes(v: v128): f32 {
  return f32x4.extract_lane(v, 0) + f32x4.extract_lane(v, 1) + (f32x4.extract_lane(v, 2) + f32x4.extract_lane(v, 3));
}

export function addTo(target: usize, value: v128): void {
  v128.store(target, f32x4.add(v128.load(target), value));
}

export function put(target: usize, value: v128, accumulate: bool): void {
  v128.store(target, accumulate ? f32x4.add(v128.load(target), value) : value);
}

/** `value` where `output` is positive: the gradient through a ReLU. */
export function gated(value: v128, output: v128): v128 {
  return v128.and(value, f32x4.gt(output, zero()));
}

/** 2^n from the exponent bits, times a Taylor series of the remainder. Relative error is about 2e-7. */
export function exp(value: v128): v128 {
  const x = f32x4.pmin(f32x4.pmax(value, f32x4.splat(-60)), f32x4.splat(60));
  const n = f32x4.nearest(f32x4.mul(x, f32x4.splat(Mathf.LOG2E)));
  // ln 2 in two parts, so that the large one multiplies exactly.
  const r = madd(madd(x, n, f32x4.splat(-0.693359375)), n, f32x4.splat(2.1219444e-4));
  let series = madd(f32x4.splat(1.0 / 120), r, f32x4.splat(1.0 / 720));
  series = madd(f32x4.splat(1.0 / 24), r, series);
  series = madd(f32x4.splat(1.0 / 6), r, series);
  series = madd(f32x4.splat(0.5), r, series);
  series = madd(f32x4.splat(1), r, series);
  series = madd(f32x4.splat(1), r, series);
  return f32x4.mul(series, i32x4.shl(i32x4.add(i32x4.trunc_sat_f32x4_s(n), i32x4.splat(127)), 23));
}

export function sigmoid(x: v128): v128 {
  return f32x4.div(f32x4.splat(1), f32x4.add(f32x4.splat(1), exp(f32x4.neg(x))));
}

export function tanh(x: v128): v128 {
  return madd(f32x4.splat(-1), f32x4.splat(2), sigmoid(f32x4.add(x, x)));
}

/** The derivative, from the function's value. */
export function sigmoidSlope(value: v128): v128 {
  return f32x4.sub(value, f32x4.mul(value, value));
}

/** The derivative, from the function's value. */
export function tanhSlope(value: v128): v128 {
  return f32x4.sub(f32x4.splat(1), f32x4.mul(value, value));
}

/** For positive, normal x: the exponent bits, plus the series of 2 atanh((m - 1) / (m + 1)) for a mantissa m near 1. */
export function log(x: v128): v128 {
  const exponent = i32x4.shr_s(i32x4.sub(x, f32x4.splat(Mathf.SQRT1_2)), 23);
  const mantissa = i32x4.sub(x, i32x4.shl(exponent, 23));
  const ratio = f32x4.div(f32x4.sub(mantissa, f32x4.splat(1)), f32x4.add(mantissa, f32x4.splat(1)));
  const square = f32x4.mul(ratio, ratio);
  let series = madd(f32x4.splat(2.0 / 5), square, f32x4.splat(2.0 / 7));
  series = madd(f32x4.splat(2.0 / 3), square, series);
  series = madd(f32x4.splat(2), square, series);
  return madd(f32x4.mul(ratio, series), f32x4.convert_i32x4_s(exponent), f32x4.splat(Mathf.LN2));
}
