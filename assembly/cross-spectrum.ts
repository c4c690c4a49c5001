import { at, bytes, madd, zero } from "./simd";
import { ARGUMENTS, share } from "./threads";

/** The arguments of `project`, for the threads that share it. A series is four channels of one frame. */
@unmanaged
class Projection {
  x: usize;
  basis: usize;
  y: usize;
  series: i32;
  length: i32;
  channels: i32;
  frames: i32;
  size: i32;
  stride: i32;
  rows: i32;
}

function samplesOf(job: Projection, series: i32): usize {
  const frame = (4 * series) / job.channels;
  const start = (frame / job.frames) * job.length + (frame % job.frames) * job.stride;
  return at(job.x, start * job.channels + ((4 * series) % job.channels));
}

function storeRows(job: Projection, series: i32, row: i32, r0: v128, r1: v128, r2: v128, r3: v128): void {
  const channels = job.channels;
  const target = at(job.y, (((4 * series) / channels) * job.rows + row) * channels + ((4 * series) % channels));
  v128.store(target, r0);
  v128.store(at(target, channels), r1);
  v128.store(at(target, 2 * channels), r2);
  v128.store(at(target, 3 * channels), r3);
}

/** Four rows of two series at a time, so that each load serves several sums. An odd last series is taken twice. */
function projectPairs(firstPair: i32, endPair: i32, _thread: i32): void {
  const job = changetype<Projection>(ARGUMENTS);
  const step = bytes(job.channels);
  for (let series = 2 * firstPair; series < 2 * endPair; series += 2) {
    const other = min(series + 1, job.series - 1);
    for (let row = 0; row < job.rows; row += 4) {
      let left0 = zero();
      let left1 = zero();
      let left2 = zero();
      let left3 = zero();
      let right0 = zero();
      let right1 = zero();
      let right2 = zero();
      let right3 = zero();
      let leftSample = samplesOf(job, series);
      let rightSample = samplesOf(job, other);
      const end = at(job.basis, (row + 4) * job.size);
      for (let from = at(job.basis, row * job.size); from < end; from += 16, leftSample += step, rightSample += step) {
        const left = v128.load(leftSample);
        const right = v128.load(rightSample);
        let weight = v128.load32_splat(from);
        left0 = madd(left0, left, weight);
        right0 = madd(right0, right, weight);
        weight = v128.load32_splat(from, 4);
        left1 = madd(left1, left, weight);
        right1 = madd(right1, right, weight);
        weight = v128.load32_splat(from, 8);
        left2 = madd(left2, left, weight);
        right2 = madd(right2, right, weight);
        weight = v128.load32_splat(from, 12);
        left3 = madd(left3, left, weight);
        right3 = madd(right3, right, weight);
      }
      inline.always(storeRows(job, series, row, left0, left1, left2, left3));
      inline.always(storeRows(job, other, row, right0, right1, right2, right3));
    }
  }
}

export function project(
  x: usize,
  basis: usize,
  y: usize,
  batch: i32,
  length: i32,
  channels: i32,
  frames: i32,
  size: i32,
  stride: i32,
  rows: i32,
): void {
  const job = changetype<Projection>(ARGUMENTS);
  job.x = x;
  job.basis = basis;
  job.y = y;
  job.length = length;
  job.channels = channels;
  job.frames = frames;
  job.size = size;
  job.stride = stride;
  job.rows = rows;
  job.series = (batch * frames * channels) / 4;
  share(projectPairs, (job.series + 1) / 2, 8 * rows * size);
}

const JOB_WORDS = 5;
const LOG_POWER = 0;
const CORRELATION = 1;

/** Whether one pass serves two jobs: they differ only in which lane of a vector of channels they ask for. */
function sharePass(job: usize, other: usize): bool {
  const isOwn = load<i32>(job, 12) === load<i32>(job, 16);
  const isOtherOwn = load<i32>(other, 12) === load<i32>(other, 16);
  return (
    load<i32>(job) === load<i32>(other) &&
    load<i64>(job, 4) === load<i64>(other, 4) &&
    load<i32>(job, 16) >> 2 === load<i32>(other, 16) >> 2 &&
    isOwn === isOtherOwn &&
    (isOwn || load<i32>(job, 12) === load<i32>(other, 12))
  );
}

/** What a job asks for, before any logarithm, with each channel of channel b's vector in its place. */
function summarise(x: usize, job: usize, frames: i32, rows: i32, channels: i32, floor: f32): v128 {
  const a = bytes(load<i32>(job, 12));
  const b = bytes(load<i32>(job, 16));
  let total = zero();
  let product = zero();
  let power = zero();
  let otherPower = zero();
  for (let frame = 0; frame < frames; frame++, x = at(x, rows * channels)) {
    const end = at(x, load<i32>(job, 8) * channels);
    for (let values = at(x, load<i32>(job, 4) * channels); values < end; values += bytes(channels)) {
      const other = v128.load(values + (b & ~15));
      const value = a === b ? other : v128.load32_splat(values + a);
      total = f32x4.add(total, value);
      product = madd(product, value, other);
      power = madd(power, value, value);
      otherPower = madd(otherPower, other, other);
    }
  }
  const weight = f32x4.splat(1 / (frames as f32));
  power = madd(f32x4.splat(floor), weight, power);
  otherPower = madd(f32x4.splat(floor), weight, otherPower);
  if (load<i32>(job) === LOG_POWER) return power;
  if (load<i32>(job) !== CORRELATION) return f32x4.mul(weight, total);
  return f32x4.div(f32x4.mul(weight, product), f32x4.sqrt(f32x4.mul(power, otherPower)));
}

export function bandFeatures(
  x: usize,
  jobs: usize,
  y: usize,
  batch: i32,
  frames: i32,
  rows: i32,
  channels: i32,
  features: i32,
  outChannels: i32,
  floor: f32,
): void {
  for (let b = 0; b < batch; b++, x = at(x, frames * rows * channels)) {
    let results = zero();
    for (let feature = 0; feature < features; feature++) {
      const job = at(jobs, JOB_WORDS * feature);
      if (feature === 0 || !sharePass(job, at(job, -JOB_WORDS)))
        results = summarise(x, job, frames, rows, channels, floor);
      const lane = i32x4.splat(0x03020100 + 0x04040404 * (load<i32>(job, 16) & 3));
      const result = f32x4.extract_lane(v128.swizzle(results, lane), 0);
      store<f32>(at(y, b * outChannels + feature), load<i32>(job) === LOG_POWER ? Mathf.log(result) : result);
    }
  }
}
