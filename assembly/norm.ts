import { addTo, at, bytes, gated, madd, put, zero } from "./simd";
// biome-ignore lint/style/useImportType: AssemblyScript has no such syntax.
import { ARGUMENTS, share, Task } from "./threads";

/**
 * Work is taken in blocks of rows: a block stays in cache, and float32 rounding does not build up. Each block has sums
 * of its own, which are then added in order, so the bits do not depend on the threads.
 */
const ROW_BLOCK = 64;
/** A pass over a value takes about as long as this many multiply-adds. */
const VALUE_COST = 6;

/** The arguments of either pass, for the threads that share it. */
@unmanaged
class Norm {
  x: usize;
  y: usize;
  gamma: usize;
  beta: usize;
  residual: usize;
  saved: usize;
  dy: usize;
  dx: usize;
  dResidual: usize;
  /** [blocks, 2, channels] */
  sums: usize;
  rows: i32;
  channels: i32;
  relu: bool;
  batchStats: bool;
  accumulate: bool;
  accumulateResidual: bool;
}

function norm(): Norm {
  return changetype<Norm>(ARGUMENTS);
}

function blockCount(): i32 {
  return (norm().rows + ROW_BLOCK - 1) / ROW_BLOCK;
}

/** Where a block starts, in bytes. */
function startOf(block: i32): usize {
  return bytes(min(norm().rows, block * ROW_BLOCK) * norm().channels);
}

function shareBlocks(task: Task): void {
  share(task, blockCount(), VALUE_COST * ROW_BLOCK * norm().channels);
}

/** Leaves the totals in the place of the first block's sums. */
function sumBlocks(task: Task): void {
  shareBlocks(task);
  const sums = norm().sums;
  const width = 2 * norm().channels;
  for (let block = 1; block < blockCount(); block++) {
    for (let c = 0; c < width; c += 4) addTo(at(sums, c), v128.load(at(sums, block * width + c)));
  }
}

/** Sums of x - x[0] and of its square. The shift keeps the variance exact when the mean is large. */
function sumMoments(firstBlock: i32, endBlock: i32, _thread: i32): void {
  const job = norm();
  const x = job.x;
  const channels = job.channels;
  for (let block = firstBlock; block < endBlock; block++) {
    const end = startOf(block + 1);
    for (let c = 0; c < channels; c += 4) {
      const origin = v128.load(at(x, c));
      let sum = zero();
      let squares = zero();
      for (let i = at(startOf(block), c); i < end; i += bytes(channels)) {
        const value = f32x4.sub(v128.load(x + i), origin);
        sum = f32x4.add(sum, value);
        squares = madd(squares, value, value);
      }
      v128.store(at(job.sums, 2 * block * channels + c), sum);
      v128.store(at(job.sums, (2 * block + 1) * channels + c), squares);
    }
  }
}

function normalise(firstBlock: i32, endBlock: i32, _thread: i32): void {
  const job = norm();
  const x = job.x;
  const y = job.y;
  const residual = job.residual;
  const channels = job.channels;
  const floor = f32x4.splat(job.relu ? 0 : f32.NEGATIVE_INFINITY);
  for (let block = firstBlock; block < endBlock; block++) {
    const end = startOf(block + 1);
    for (let c = 0; c < channels; c += 4) {
      const center = v128.load(at(job.saved, c));
      const scale = f32x4.mul(v128.load(at(job.saved, channels + c)), v128.load(at(job.gamma, c)));
      const offset = v128.load(at(job.beta, c));
      for (let i = at(startOf(block), c); i < end; i += bytes(channels)) {
        let value = madd(offset, f32x4.sub(v128.load(x + i), center), scale);
        if (residual) value = f32x4.add(value, v128.load(residual + i));
        v128.store(y + i, f32x4.pmax(value, floor));
      }
    }
  }
}

export function normForward(
  x: usize,
  gamma: usize,
  beta: usize,
  residual: usize,
  momentum: usize,
  mean: usize,
  variance: usize,
  saved: usize,
  y: usize,
  rows: i32,
  channels: i32,
  epsilon: f32,
  relu: bool,
  batchStats: bool,
  scratch: usize,
): void {
  const job = norm();
  job.x = x;
  job.y = y;
  job.gamma = gamma;
  job.beta = beta;
  job.residual = residual;
  job.saved = saved;
  job.rows = rows;
  job.channels = channels;
  job.relu = relu;
  job.sums = scratch;
  if (batchStats) sumBlocks(sumMoments);
  const count = rows as f32;
  for (let c = 0; c < channels; c++) {
    let center = load<f32>(at(mean, c));
    let spread = load<f32>(at(variance, c));
    if (batchStats) {
      const rate = load<f32>(momentum);
      const shift = load<f32>(at(scratch, c)) / count;
      const batchMean = load<f32>(at(x, c)) + shift;
      const batchVariance = max<f32>(0, load<f32>(at(scratch, channels + c)) / count - shift * shift);
      store<f32>(at(mean, c), center * (1 - rate) + rate * batchMean);
      store<f32>(at(variance, c), spread * (1 - rate) + (rate * batchVariance * count) / max<f32>(1, count - 1));
      center = batchMean;
      spread = batchVariance;
    }
    store<f32>(at(saved, c), center);
    store<f32>(at(saved, channels + c), 1 / sqrt(spread + epsilon));
  }
  shareBlocks(normalise);
}

/** The gradients of beta, and then those of gamma. */
function sumGradients(firstBlock: i32, endBlock: i32, _thread: i32): void {
  const job = norm();
  const x = job.x;
  const y = job.y;
  const dy = job.dy;
  const channels = job.channels;
  const relu = job.relu;
  for (let block = firstBlock; block < endBlock; block++) {
    const end = startOf(block + 1);
    for (let c = 0; c < channels; c += 4) {
      const center = v128.load(at(job.saved, c));
      let sum = zero();
      let products = zero();
      for (let i = at(startOf(block), c); i < end; i += bytes(channels)) {
        const g = relu ? gated(v128.load(dy + i), v128.load(y + i)) : v128.load(dy + i);
        sum = f32x4.add(sum, g);
        products = madd(products, g, f32x4.sub(v128.load(x + i), center));
      }
      const inverse = v128.load(at(job.saved, channels + c));
      v128.store(at(job.sums, 2 * block * channels + c), sum);
      v128.store(at(job.sums, (2 * block + 1) * channels + c), f32x4.mul(products, inverse));
    }
  }
}

function propagate(firstBlock: i32, endBlock: i32, _thread: i32): void {
  const job = norm();
  const x = job.x;
  const y = job.y;
  const dy = job.dy;
  const dx = job.dx;
  const dResidual = job.dResidual;
  const channels = job.channels;
  const relu = job.relu;
  const accumulate = job.accumulate;
  const accumulateResidual = job.accumulateResidual;
  // Fixed statistics do not depend on x, so the two mean terms vanish.
  const weight = f32x4.splat(job.batchStats ? -1 / (job.rows as f32) : 0);
  for (let block = firstBlock; block < endBlock; block++) {
    const end = startOf(block + 1);
    for (let c = 0; c < channels; c += 4) {
      const center = v128.load(at(job.saved, c));
      const inverse = v128.load(at(job.saved, channels + c));
      const scale = f32x4.mul(inverse, v128.load(at(job.gamma, c)));
      const offset = f32x4.mul(weight, v128.load(at(job.sums, c)));
      const slope = f32x4.mul(f32x4.mul(weight, inverse), v128.load(at(job.sums, channels + c)));
      for (let i = at(startOf(block), c); i < end; i += bytes(channels)) {
        const g = relu ? gated(v128.load(dy + i), v128.load(y + i)) : v128.load(dy + i);
        if (dResidual) put(dResidual + i, g, accumulateResidual);
        const centred = madd(f32x4.add(g, offset), slope, f32x4.sub(v128.load(x + i), center));
        put(dx + i, f32x4.mul(scale, centred), accumulate);
      }
    }
  }
}

export function normBackward(
  x: usize,
  y: usize,
  dy: usize,
  gamma: usize,
  saved: usize,
  dx: usize,
  dResidual: usize,
  dGamma: usize,
  dBeta: usize,
  rows: i32,
  channels: i32,
  relu: bool,
  batchStats: bool,
  accumulate: bool,
  accumulateResidual: bool,
  scratch: usize,
): void {
  const job = norm();
  job.x = x;
  job.y = y;
  job.dy = dy;
  job.gamma = gamma;
  job.saved = saved;
  job.dx = dx;
  job.dResidual = dResidual;
  job.rows = rows;
  job.channels = channels;
  job.relu = relu;
  job.batchStats = batchStats;
  job.accumulate = accumulate;
  job.accumulateResidual = accumulateResidual;
  job.sums = scratch;
  sumBlocks(sumGradients);
  memory.copy(dBeta, scratch, bytes(channels));
  memory.copy(dGamma, at(scratch, channels), bytes(channels));
  shareBlocks(propagate);
}
