import { at, bytes, madd, zero } from "./simd";

export function resample(
  x: usize,
  filters: usize,
  jobs: usize,
  y: usize,
  batch: i32,
  inCapacity: i32,
  outCapacity: i32,
  channels: i32,
): void {
  const rowBytes = bytes(channels);
  for (let b = 0; b < batch; b++, jobs += 24) {
    const inLength = load<i32>(jobs);
    const outLength = load<i32>(jobs, 4);
    const up = load<i32>(jobs, 8);
    const down = load<i32>(jobs, 12);
    const filter = at(filters, load<i32>(jobs, 16));
    const half = load<i32>(jobs, 20);
    const gain = f32x4.splat(up as f32);
    for (let m = 0; m < outLength; m++) {
      // Only every up-th tap meets a real sample: that is the polyphase saving.
      const position = m * down + half;
      const first = max(0, (position - 2 * half + up - 1) / up);
      const count = min(inLength - 1, position / up) - first + 1;
      const firstTap = at(filter, position - first * up);
      const source = at(x, (b * inCapacity + first) * channels);
      const target = at(y, (b * outCapacity + m) * channels);
      let c = 0;
      for (; c + 32 <= channels; c += 32) {
        let sum0 = zero();
        let sum1 = zero();
        let sum2 = zero();
        let sum3 = zero();
        let sum4 = zero();
        let sum5 = zero();
        let sum6 = zero();
        let sum7 = zero();
        for (let n = 0, tap = firstTap, from = at(source, c); n < count; n++, tap -= bytes(up), from += rowBytes) {
          const coefficient = v128.load32_splat(tap);
          sum0 = madd(sum0, coefficient, v128.load(from, 0));
          sum1 = madd(sum1, coefficient, v128.load(from, 16));
          sum2 = madd(sum2, coefficient, v128.load(from, 32));
          sum3 = madd(sum3, coefficient, v128.load(from, 48));
          sum4 = madd(sum4, coefficient, v128.load(from, 64));
          sum5 = madd(sum5, coefficient, v128.load(from, 80));
          sum6 = madd(sum6, coefficient, v128.load(from, 96));
          sum7 = madd(sum7, coefficient, v128.load(from, 112));
        }
        v128.store(at(target, c), f32x4.mul(sum0, gain), 0);
        v128.store(at(target, c), f32x4.mul(sum1, gain), 16);
        v128.store(at(target, c), f32x4.mul(sum2, gain), 32);
        v128.store(at(target, c), f32x4.mul(sum3, gain), 48);
        v128.store(at(target, c), f32x4.mul(sum4, gain), 64);
        v128.store(at(target, c), f32x4.mul(sum5, gain), 80);
        v128.store(at(target, c), f32x4.mul(sum6, gain), 96);
        v128.store(at(target, c), f32x4.mul(sum7, gain), 112);
      }
      for (; c + 16 <= channels; c += 16) {
        let sum0 = zero();
        let sum1 = zero();
        let sum2 = zero();
        let sum3 = zero();
        for (let n = 0, tap = firstTap, from = at(source, c); n < count; n++, tap -= bytes(up), from += rowBytes) {
          const coefficient = v128.load32_splat(tap);
          sum0 = madd(sum0, coefficient, v128.load(from));
          sum1 = madd(sum1, coefficient, v128.load(from, 16));
          sum2 = madd(sum2, coefficient, v128.load(from, 32));
          sum3 = madd(sum3, coefficient, v128.load(from, 48));
        }
        v128.store(at(target, c), f32x4.mul(sum0, gain));
        v128.store(at(target, c), f32x4.mul(sum1, gain), 16);
        v128.store(at(target, c), f32x4.mul(sum2, gain), 32);
        v128.store(at(target, c), f32x4.mul(sum3, gain), 48);
      }
      for (; c < channels; c += 4) {
        let sum = zero();
        for (let n = 0, tap = firstTap, from = at(source, c); n < count; n++, tap -= bytes(up), from += rowBytes) {
          sum = madd(sum, v128.load32_splat(tap), v128.load(from));
        }
        v128.store(at(target, c), f32x4.mul(sum, gain));
      }
    }
  }
}

export function restoreKeyframes(
  values: usize,
  times: usize,
  jobs: usize,
  y: usize,
  batch: i32,
  length: i32,
  channels: i32,
  capacity: i32,
): void {
  for (let b = 0; b < batch; b++, jobs += 8) {
    const count = load<i32>(jobs);
    const interpolate = load<i32>(jobs, 4) !== 0;
    for (let k = 0; k < count; k++) {
      const time = load<i32>(at(times, b * capacity + k));
      const source = at(values, (b * capacity + k) * channels);
      const target = at(y, (b * length + time) * channels);
      for (let c = 0; c < channels; c += 4) v128.store(at(target, c), v128.load(at(source, c)));
      const span = interpolate && k + 1 < count ? load<i32>(at(times, b * capacity + k + 1)) - time : 0;
      for (let step = 1; step < span; step++) {
        const fraction = f32x4.splat((step as f32) / (span as f32));
        for (let c = 0; c < channels; c += 4) {
          const start = v128.load(at(source, c));
          const rise = f32x4.sub(v128.load(at(source, channels + c)), start);
          v128.store(at(target, step * channels + c), madd(start, fraction, rise));
        }
      }
    }
  }
}
