// A narrow band's power varies slowly. So it is found at a low rate for each channel, and only the sum is interpolated.
import { POINT, transform } from "./fft";
import { addTo, at, bytes, madd, sumLanes, zero } from "./simd";

/** Outside the bins where a band's response exceeds this, it is taken as zero. */
const NEGLIGIBLE: f32 = 1e-4;
/** Two bins whose gains have a smaller product than this may beat too fast for the low rate. In a pass band it is 4. */
const FAINT_BEAT: f32 = 1e-3;

/** Eight channels into the points: four as real parts, and as imaginary parts the next four, or zeros if `isLast`. */
function extend(x: usize, target: usize, length: i32, channels: i32, size: i32, isLast: bool): void {
  for (let t = 0, from = x; t < length; t++, from += bytes(channels), target += POINT) {
    v128.store(target, v128.load(from));
    v128.store(target, isLast ? zero() : v128.load(from, 16), 16);
  }
  for (let t = length; t < size; t++, target += POINT) {
    const afterEnd = target - (t - max(0, 2 * length - 2 - t)) * POINT;
    const beforeStart = target - (t - min(length - 1, size - t)) * POINT;
    const fade = f32x4.splat(((t - length + 1) as f32) / ((size - length + 1) as f32));
    for (let half: usize = 0; half < 32; half += 16) {
      const mirrored = v128.load(afterEnd + half);
      v128.store(target + half, madd(mirrored, fade, f32x4.sub(v128.load(beforeStart + half), mirrored)));
    }
  }
}

/** Whether two bins that are `lag` or more apart can beat together, which is what puts that frequency in the power. */
function beats(response: usize, first: i32, last: i32, lag: i32): bool {
  let strongest: f32 = 0;
  for (let k = first; k + lag <= last; k++) {
    const gain = abs(load<f32>(at(response, k)));
    if (gain > strongest) strongest = gain;
    if (strongest * abs(load<f32>(at(response, k + lag))) >= FAINT_BEAT) return true;
  }
  return false;
}

/** Stores the first bin of a band, how many it has, and at how many points its power must be known. A fourth word is for its peak. */
function planBand(plan: usize, response: usize, size: i32, mayDecimate: bool): void {
  let first = 0;
  let last = size / 2;
  while (first < last && abs(load<f32>(at(response, first))) < NEGLIGIBLE) first++;
  while (first < last && abs(load<f32>(at(response, last))) < NEGLIGIBLE) last--;
  let points = size;
  while (mayDecimate && points >= max(8, 2 * (last - first + 1)) && !beats(response, first, last, points / 4))
    points >>= 1;
  store<i32>(plan, points < size ? first : 0);
  store<i32>(plan, points < size ? last - first + 1 : size / 2 + 1, 4);
  store<i32>(plan, points, 8);
}

function pointsOf(plans: usize, band: i32): i32 {
  return load<i32>(at(plans, 4 * band + 2));
}

function powerAt(point: usize): v128 {
  const re = v128.load(point);
  const im = v128.load(point, 16);
  return madd(f32x4.mul(re, re), im, im);
}

/** The sums of neighbouring lanes: first those of `a`, and then those of `b`. */
function addPairs(a: v128, b: v128): v128 {
  return f32x4.add(f32x4.shuffle(a, b, 0, 2, 4, 6), f32x4.shuffle(a, b, 1, 3, 5, 7));
}

/**
 * Filters one band of the positive or the negative frequencies into `target`. Only the magnitude is wanted, so the band
 * may be moved down to bin 0, and its conjugate transformed forwards. Swapping the real and imaginary parts conjugates,
 * but for a factor of i; and mirroring the negative side has that effect already.
 */
function pickBand(
  spectrum: usize,
  target: usize,
  response: usize,
  plan: usize,
  size: i32,
  isNegative: bool,
  weight: f32,
): void {
  const first = load<i32>(plan);
  const bins = load<i32>(plan, 4);
  const swap: usize = isNegative ? 0 : 16;
  for (let k = first; k < first + bins; k++, target += POINT) {
    const from = spectrum + (isNegative ? -k & (size - 1) : k) * POINT;
    const pass = f32x4.splat(weight * load<f32>(at(response, k)));
    v128.store(target, f32x4.mul(pass, v128.load(from + swap)));
    v128.store(target, f32x4.mul(pass, v128.load(from + 16 - swap)), 16);
  }
  memory.fill(target, 0, (load<i32>(plan, 8) - bins) * POINT);
}

/** Adds the power of the band that `work` holds to `sums`. It has room for two transforms. */
function addPower(work: usize, sums: usize, twiddles: usize, points: i32, size: i32): void {
  let point = transform(work, work + points * POINT, twiddles, points, size / points);
  for (let t = 0; t < points; t += 4, point += 4 * POINT) {
    const early = addPairs(powerAt(point), powerAt(point + POINT));
    const late = addPairs(powerAt(point + 2 * POINT), powerAt(point + 3 * POINT));
    addTo(at(sums, t), addPairs(early, late));
  }
}

function peakOf(values: usize, count: i32): f32 {
  let peaks = f32x4.splat(1e-30);
  for (let t = 0; t < count; t += 4) peaks = f32x4.pmax(peaks, v128.load(at(values, t)));
  return sumLanes(peaks) / 4;
}

/** Eight bands go through a transform together: four in the lanes of its real part, and four in the imaginary. */
const BANDS_AT_ONCE = 8;

/** Adds to `target` what transforms into the interpolation of those of the bands that were found at `points` points. */
function placeSpectra(
  sums: usize,
  plans: usize,
  bands: i32,
  points: i32,
  target: usize,
  work: usize,
  twiddles: usize,
  size: i32,
): void {
  let isCleared = false;
  for (let band = 0; band < bands; band++) {
    if (pointsOf(plans, band) !== points) continue;
    if (!isCleared) memory.fill(work, 0, points * POINT);
    isCleared = true;
    // Real and imaginary parts share their rounding, so a strong band would drown a weak one unless they were levelled.
    const peak = peakOf(at(sums, band * size), points);
    store<f32>(at(plans, 4 * band + 3), peak);
    const gain: f32 = 1 / peak;
    for (let t = 0; t < points; t++)
      store<f32>(at(work + t * POINT, band), gain * load<f32>(at(sums, band * size + t)));
  }
  if (!isCleared) return;
  const spectrum = transform(work, work + points * POINT, twiddles, points, size / points);
  const weight = f32x4.splat(1 / (points as f32));
  // Each bin goes to the opposite frequency, so that a forward transform undoes the first.
  for (let k = 1 - points / 2; k < points / 2; k++) {
    const from = spectrum + (k & (points - 1)) * POINT;
    const to = target + (-k & (size - 1)) * POINT;
    addTo(to, f32x4.mul(weight, v128.load(from)));
    addTo(to + 16, f32x4.mul(weight, v128.load(from, 16)));
  }
}

/** Brings the `sums` of up to eight bands to the full rate, in place. */
function interpolate(sums: usize, plans: usize, bands: i32, scratch: usize, twiddles: usize, size: i32): void {
  let fewest = size;
  for (let band = 0; band < bands; band++) fewest = min(fewest, pointsOf(plans, band));
  if (fewest === size) return;
  const work = scratch + size * POINT;
  memory.fill(scratch, 0, size * POINT);
  for (let points = fewest; points < size; points *= 2)
    placeSpectra(sums, plans, bands, points, scratch, work, twiddles, size);
  const full = transform(scratch, work, twiddles, size);
  for (let band = 0; band < bands; band++) {
    if (pointsOf(plans, band) === size) continue;
    const peak = load<f32>(at(plans, 4 * band + 3));
    for (let t = 0; t < size; t++) store<f32>(at(sums, band * size + t), peak * load<f32>(at(full + t * POINT, band)));
  }
}

export function bandPower(
  x: usize,
  response: usize,
  twiddles: usize,
  power: usize,
  batch: i32,
  length: i32,
  channels: i32,
  size: i32,
  bands: i32,
  scale: f32,
  scratch: usize,
): void {
  const bins = size / 2 + 1;
  const signal = scratch;
  const work = signal + size * POINT;
  const sums = work + 2 * size * POINT;
  const plans = at(sums, bands * size);
  const gain = f32x4.splat(scale / 2 / (size as f32) / (size as f32));
  // With one vector of channels, interpolating costs what decimating saves.
  for (let band = 0; band < bands; band++) planBand(at(plans, 4 * band), at(response, band * bins), size, channels > 4);
  for (let b = 0; b < batch; b++) {
    memory.fill(sums, 0, bytes(bands * size));
    // One transform takes eight channels, as a + ib. With A and B their analytic signals, its two sides are A + iB and
    // the conjugate of A - iB, whose powers add up to twice those of A and B. With no b, one side is enough.
    for (let c = 0; c < channels; c += 8) {
      const sides = c + 4 < channels ? 2 : 1;
      extend(at(x, b * length * channels + c), signal, length, channels, size, sides === 1);
      const spectrum = transform(signal, work, twiddles, size);
      if (spectrum !== signal) memory.copy(signal, spectrum, size * POINT);
      for (let i = 0; i < sides * bands; i++) {
        const band = i % bands;
        const plan = at(plans, 4 * band);
        const weight: f32 = sides === 1 ? Mathf.SQRT2 : 1;
        pickBand(signal, work, at(response, band * bins), plan, size, i >= bands, weight);
        addPower(work, at(sums, band * size), twiddles, pointsOf(plans, band), size);
      }
    }
    for (let band = 0; band < bands; band++) {
      const from = at(sums, band * size);
      if (band % BANDS_AT_ONCE === 0)
        interpolate(from, at(plans, 4 * band), min(BANDS_AT_ONCE, bands - band), signal, twiddles, size);
      // Rounding can take a quiet stretch just below zero.
      for (let t = 0; t < length; t += 4)
        v128.store(at(from, t), f32x4.pmax(zero(), f32x4.mul(gain, v128.load(at(from, t)))));
      memory.copy(at(power, (band * batch + b) * length), from, bytes(length));
    }
  }
}
