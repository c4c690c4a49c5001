import { at, exp, gated, log, madd, put, sigmoid, sigmoidSlope, zero } from "./simd";

// As ACTIVATION_KINDS in src/compute/kernels.ts. What is left is the logarithm.
const ELU = 0;
const SQUARE = 1;
const CLAMP = 2;
const SIGMOID = 4;
const SILU = 5;

/** Above this, a float32 and its reciprocal are normal numbers. */
const LEAST: f32 = 1e-30;

/** All ones in the lanes of the vector at word `index` that are not padding. */
function usedLanes(index: i32, channels: i32, used: i32): v128 {
  return i32x4.lt_s(i32x4(0, 1, 2, 3), i32x4.splat(used - (index % channels)));
}

export function activationForward(
  x: usize,
  y: usize,
  rows: i32,
  channels: i32,
  used: i32,
  kind: i32,
  constant: f32,
  ceiling: f32,
): void {
  const level = f32x4.splat(constant);
  for (let i = 0; i < rows * channels; i += 4) {
    let value = v128.load(at(x, i));
    if (kind === ELU) {
      const negative = f32x4.mul(level, f32x4.sub(exp(value), f32x4.splat(1)));
      value = v128.bitselect(value, negative, f32x4.gt(value, zero()));
    } else if (kind === SQUARE) value = f32x4.mul(value, value);
    else if (kind === CLAMP) value = f32x4.pmin(f32x4.pmax(value, level), f32x4.splat(ceiling));
    else if (kind === SIGMOID) value = sigmoid(value);
    else if (kind === SILU) value = f32x4.mul(value, sigmoid(value));
    else value = log(f32x4.pmax(value, f32x4.splat(LEAST)));
    v128.store(at(y, i), v128.and(value, usedLanes(i, channels, used)));
  }
}

export function activationBackward(
  x: usize,
  dy: usize,
  dx: usize,
  rows: i32,
  channels: i32,
  used: i32,
  kind: i32,
  constant: f32,
  ceiling: f32,
  accumulate: bool,
): void {
  const level = f32x4.splat(constant);
  const one = f32x4.splat(1);
  for (let i = 0; i < rows * channels; i += 4) {
    const value = v128.load(at(x, i));
    let slope: v128;
    if (kind === ELU) slope = v128.bitselect(one, f32x4.mul(level, exp(value)), f32x4.gt(value, zero()));
    else if (kind === SQUARE) slope = f32x4.add(value, value);
    else if (kind === CLAMP)
      slope = v128.and(one, v128.and(f32x4.ge(value, level), f32x4.le(value, f32x4.splat(ceiling))));
    else if (kind === SIGMOID) slope = sigmoidSlope(sigmoid(value));
    else if (kind === SILU) {
      const gate = sigmoid(value);
      slope = madd(gate, value, sigmoidSlope(gate));
    } else slope = gated(f32x4.div(one, value), f32x4.sub(value, f32x4.splat(LEAST)));
    put(at(dx, i), v128.and(f32x4.mul(slope, v128.load(at(dy, i))), usedLanes(i, channels, used)), accumulate);
  }
}
