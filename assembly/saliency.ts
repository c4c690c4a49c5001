import { at, bytes, sumLanes, zero } from "./simd";

export function teager(x: usize, energy: usize, batch: i32, length: i32, channels: i32, scale: f32): void {
  const step = bytes(channels);
  for (let row = 0, t = 0; row < batch * length; row++, t = t + 1 < length ? t + 1 : 0) {
    const center = at(x, (row - t + min(max(t, 1), length - 2)) * channels);
    let sum = zero();
    for (let from = center, end = center + (length < 3 ? 0 : step); from < end; from += 16) {
      const value = v128.load(from);
      const neighbours = f32x4.mul(v128.load(from - step), v128.load(from + step));
      sum = f32x4.add(sum, f32x4.abs(f32x4.sub(f32x4.mul(value, value), neighbours)));
    }
    store<f32>(at(energy, row), scale * sumLanes(sum));
  }
}

export function smooth(x: usize, y: usize, rows: i32, length: i32, width: i32, stride: i32): void {
  for (let row = 0; row < rows; row++) {
    const values = at(x, row * length);
    for (let center = 0; center < length; center += stride, y += 4) {
      const first = max(0, center - width / 2);
      const end = min(length, center - width / 2 + width);
      let lanes = zero();
      let t = first;
      // Pairs of pairs, since each addition to the total waits for the one before.
      for (let from = at(values, t); t + 16 <= end; t += 16, from += 64) {
        const early = f32x4.add(v128.load(from), v128.load(from, 16));
        lanes = f32x4.add(lanes, f32x4.add(early, f32x4.add(v128.load(from, 32), v128.load(from, 48))));
      }
      for (; t + 4 <= end; t += 4) lanes = f32x4.add(lanes, v128.load(at(values, t)));
      let sum = sumLanes(lanes);
      for (; t < end; t++) sum += load<f32>(at(values, t));
      store<f32>(y, sum / ((end - first) as f32));
    }
  }
}

function countBelow(values: usize, length: i32, center: f32, limit: f32): i32 {
  let lanes = i32x4.splat(0);
  const centers = f32x4.splat(center);
  const limits = f32x4.splat(limit);
  let t = 0;
  for (; t + 8 <= length; t += 8) {
    const early = f32x4.lt(f32x4.abs(f32x4.sub(v128.load(at(values, t)), centers)), limits);
    const late = f32x4.lt(f32x4.abs(f32x4.sub(v128.load(at(values, t), 16), centers)), limits);
    lanes = i32x4.sub(lanes, i32x4.add(early, late));
  }
  let count = sumLanes(f32x4.convert_i32x4_s(lanes)) as i32;
  for (; t < length; t++) if (abs(load<f32>(at(values, t)) - center) < limit) count++;
  return count;
}

/** Non-negative floats sort as their bits do, so the value of a rank is built bit by bit, with no sorting. */
function valueOfRank(values: usize, length: i32, center: f32, rank: i32): f32 {
  let bits = 0;
  for (let bit = 1 << 30; bit > 0; bit >>= 1) {
    if (countBelow(values, length, center, reinterpret<f32>(bits | bit)) <= rank) bits |= bit;
  }
  return reinterpret<f32>(bits);
}

export function robustLevel(x: usize, center: usize, level: usize, rows: i32, length: i32, trim: i32): void {
  for (let row = 0; row < rows; row++) {
    const values = at(x, row * length);
    const origin = center ? load<f32>(at(center, row)) : 0;
    const low = valueOfRank(values, length, origin, trim);
    const high = 2 * trim + 1 === length ? low : valueOfRank(values, length, origin, length - 1 - trim);
    let excess = ((length - trim - countBelow(values, length, origin, high)) as f64) * (high - low);
    for (let t = 0; t < length; t++) {
      const distance = abs(load<f32>(at(values, t)) - origin);
      if (distance > low && distance < high) excess += distance - low;
    }
    store<f32>(at(level, row), low + ((excess / (length - 2 * trim)) as f32));
  }
}

/** A band's level, or 0 if `topBands` others beat it. Ties go to the lower band. */
function topLevel(levels: usize, batch: i32, bands: i32, topBands: i32, band: i32): f32 {
  const own = load<f32>(at(levels, band * batch));
  let rank = 0;
  for (let other = 0; other < bands; other++) {
    const level = load<f32>(at(levels, other * batch));
    if (level > own || (level === own && other < band)) rank++;
  }
  return rank < topBands ? own : 0;
}

export function saliencyTrace(
  power: usize,
  energy: usize,
  levels: usize,
  trace: usize,
  batch: i32,
  length: i32,
  bands: i32,
  topBands: i32,
  gamma: f32,
): void {
  for (let b = 0; b < batch; b++) {
    let total: f32 = 1e-30;
    for (let band = 0; band < bands; band++) total += topLevel(at(levels, b), batch, bands, topBands, band);
    const output = at(trace, b * length);
    for (let band = 0; band <= bands; band++) {
      const weight = band < bands ? topLevel(at(levels, b), batch, bands, topBands, band) / total : gamma;
      const cue = band < bands ? at(power, (band * batch + b) * length) : at(energy, b * length);
      for (let t = 0; t < length; t++) {
        store<f32>(at(output, t), (band > 0 ? load<f32>(at(output, t)) : 0) + weight * load<f32>(at(cue, t)));
      }
    }
  }
}
