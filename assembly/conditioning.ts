// Preprocessing in float64, for src/signal. A recording is recognised by a hash of its windows, which is stored, so
// the order of every sum here is fixed: test/reference/conditioning.ts must give the same bits.

function double(base: usize, index: i32): usize {
  return base + ((index as usize) << 3);
}

function pair(base: usize, index: i32): v128 {
  return v128.load(base + ((index as usize) << 4));
}

/** A biquad's output, in the transposed direct form II. `section` is its b0, b1, b2, a1 and a2. */
function outputOf(section: usize, input: v128, first: v128): v128 {
  return f64x2.add(f64x2.mul(pair(section, 0), input), first);
}

function firstState(section: usize, input: v128, output: v128, second: v128): v128 {
  return f64x2.sub(f64x2.add(f64x2.mul(pair(section, 1), input), second), f64x2.mul(pair(section, 3), output));
}

function secondState(section: usize, input: v128, output: v128): v128 {
  return f64x2.sub(f64x2.mul(pair(section, 2), input), f64x2.mul(pair(section, 4), output));
}

/**
 * Six biquads in a row, in place, over `count` samples that lie `step` apart. One lane takes the first three, and the
 * other follows `lag` samples behind with the rest. `sections` is [3, 5, 2] and `states`, which it updates, [3, 2, 2].
 */
export function biquads(values: usize, count: i32, step: i32, lag: i32, sections: usize, states: usize): void {
  let first0 = pair(states, 0);
  let second0 = pair(states, 1);
  let first1 = pair(states, 2);
  let second1 = pair(states, 3);
  let first2 = pair(states, 4);
  let second2 = pair(states, 5);
  let behind = double(values, -lag * step);
  for (let i = 0; i < count; i++, values = double(values, step), behind = double(behind, step)) {
    const input = v128.load64_lane(behind, v128.load64_zero(values), 1);
    const output0 = inline.always(outputOf(sections, input, first0));
    first0 = inline.always(firstState(sections, input, output0, second0));
    second0 = inline.always(secondState(sections, input, output0));
    const output1 = inline.always(outputOf(sections + 80, output0, first1));
    first1 = inline.always(firstState(sections + 80, output0, output1, second1));
    second1 = inline.always(secondState(sections + 80, output0, output1));
    const output2 = inline.always(outputOf(sections + 160, output1, first2));
    first2 = inline.always(firstState(sections + 160, output1, output2, second2));
    second2 = inline.always(secondState(sections + 160, output1, output2));
    v128.store64_lane(values, output2, 0);
    v128.store64_lane(behind, output2, 1);
  }
  v128.store(states, first0);
  v128.store(states, second0, 16);
  v128.store(states, first1, 32);
  v128.store(states, second1, 48);
  v128.store(states, first2, 64);
  v128.store(states, second2, 80);
}

function addProduct(sums: v128, taps: v128, samples: usize): v128 {
  return f64x2.add(sums, f64x2.mul(taps, v128.load(samples)));
}

/** The sums over the even and the odd taps, and then the last tap of an odd `count`. */
function total(sums: v128, taps: usize, samples: usize, count: i32): f64 {
  const paired = f64x2.extract_lane(sums, 0) + f64x2.extract_lane(sums, 1);
  return count & 1 ? paired + load<f64>(double(taps, count - 1)) * load<f64>(double(samples, count - 1)) : paired;
}

function dot(taps: usize, samples: usize, count: i32): f64 {
  let sums = f64x2.splat(0);
  for (let n = 0; n + 1 < count; n += 2) sums = addProduct(sums, v128.load(double(taps, n)), double(samples, n));
  return total(sums, taps, samples, max(0, count));
}

/**
 * Resamples x by up / down, as SciPy's resample_poly. The filter has 2 x `half` + 1 taps, and `phases` is
 * [up, width]: row r holds the taps whose place leaves r when divided by `up`, from the last to the first.
 */
export function polyphase(
  x: usize,
  inLength: i32,
  y: usize,
  outLength: i32,
  phases: usize,
  width: i32,
  up: i32,
  down: i32,
  half: i32,
): void {
  const gain = up as f64;
  const apart = (down as usize) << 3;
  // Divisions cost as much as a short filter does, so each output's place is found from the one before.
  const wholeStep = down / up;
  const phaseStep = down % up;
  const firstPhase = half % up;
  const longest = (2 * half) / up + 1;
  const lastLongPhase = (2 * half) % up;
  // Outputs `up` apart meet the same taps, so four of them are taken together.
  for (let block = 0, start = half / up; block < outLength; block += 4 * up, start += 4 * down) {
    for (let m = block, next = start, phase = firstPhase; m < min(outLength, block + up); m++) {
      const last = next;
      const count = phase <= lastLongPhase ? longest : longest - 1;
      const first = last - count + 1;
      const taps = double(phases, phase * width);
      phase += phaseStep;
      next += phase < up ? wholeStep : wholeStep + 1;
      if (phase >= up) phase -= up;
      if (first < 0 || last + 3 * down >= inLength || m + 3 * up >= outLength) {
        for (let k = 0; k < 4 && m + k * up < outLength; k++) {
          const from = max(0, first + k * down);
          const present = min(inLength - 1, last + k * down) - from + 1;
          const sum = dot(double(taps, from - first - k * down), double(x, from), present);
          store<f64>(double(y, m + k * up), gain * sum);
        }
        continue;
      }
      const samples = double(x, first);
      let sums0 = f64x2.splat(0);
      let sums1 = sums0;
      let sums2 = sums0;
      let sums3 = sums0;
      for (let tap = taps, at = samples, end = double(taps, count & ~1); tap < end; tap += 16, at += 16) {
        const two = v128.load(tap);
        sums0 = addProduct(sums0, two, at);
        sums1 = addProduct(sums1, two, at + apart);
        sums2 = addProduct(sums2, two, at + 2 * apart);
        sums3 = addProduct(sums3, two, at + 3 * apart);
      }
      store<f64>(double(y, m), gain * inline.always(total(sums0, taps, samples, count)));
      store<f64>(double(y, m + up), gain * inline.always(total(sums1, taps, samples + apart, count)));
      store<f64>(double(y, m + 2 * up), gain * inline.always(total(sums2, taps, samples + 2 * apart, count)));
      store<f64>(double(y, m + 3 * up), gain * inline.always(total(sums3, taps, samples + 3 * apart, count)));
    }
  }
}

/** y = scale x x, rounded to float32. */
export function narrow(x: usize, y: usize, count: i32, scale: f64): void {
  let i = 0;
  for (; i + 2 <= count; i += 2) {
    const scaled = f64x2.mul(f64x2.splat(scale), v128.load(double(x, i)));
    v128.store64_lane(y + ((i as usize) << 2), f32x4.demote_f64x2_zero(scaled), 0);
  }
  if (i < count) store<f32>(y + ((i as usize) << 2), (scale * load<f64>(double(x, i))) as f32);
}

function countIn(lanes: v128): f64 {
  return (i64x2.extract_lane(lanes, 0) + i64x2.extract_lane(lanes, 1)) as f64;
}

/**
 * Of two or more values, writes the lowest and the highest, and then how many are NaN, equal the next, and are at an
 * extreme. The last two are taken twice, so those counts may be a little high, but are never low.
 */
export function survey(values: usize, count: i32, result: usize): void {
  const tail = v128.load(double(values, count - 2));
  const end = double(values, count - 2);
  let lowest = tail;
  let highest = tail;
  let unordered = i64x2.neg(f64x2.ne(tail, tail));
  let repeats = i64x2(1, 0);
  for (let at = values; at < end; at += 16) {
    const two = v128.load(at);
    lowest = f64x2.pmin(lowest, two);
    highest = f64x2.pmax(highest, two);
    unordered = i64x2.sub(unordered, f64x2.ne(two, two));
    repeats = i64x2.sub(repeats, f64x2.eq(two, v128.load(at, 8)));
  }
  lowest = f64x2.pmin(lowest, f64x2.shuffle(lowest, lowest, 1, 0));
  highest = f64x2.pmax(highest, f64x2.shuffle(highest, highest, 1, 0));
  let extremes = i64x2.splat(1);
  for (let at = values; at < end; at += 16) {
    const two = v128.load(at);
    extremes = i64x2.sub(extremes, v128.or(f64x2.eq(two, lowest), f64x2.eq(two, highest)));
  }
  store<f64>(result, f64x2.extract_lane(lowest, 0));
  store<f64>(result, f64x2.extract_lane(highest, 0), 8);
  store<f64>(result, countIn(unordered), 16);
  store<f64>(result, countIn(repeats), 24);
  store<f64>(result, countIn(extremes), 32);
}
