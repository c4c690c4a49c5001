import { addTo, at, bytes, madd, sumLanes, zero } from "./simd";
import { ARGUMENTS, share } from "./threads";

/** Values that are summed, or stepped, at a time. */
const BLOCK = 1024;

/** The arguments of `adamw`, for the threads that share it. */
@unmanaged
class Update {
  gradient: usize;
  rates: usize;
  parameters: usize;
  moment1: usize;
  moment2: usize;
  count: i32;
  beta1: f32;
  beta2: f32;
  epsilon: f32;
  decay: f32;
  clip: f32;
  squares: usize;
}

function sumSquares(firstBlock: i32, endBlock: i32, _thread: i32): void {
  const job = changetype<Update>(ARGUMENTS);
  for (let block = firstBlock; block < endBlock; block++) {
    const end = at(job.gradient, min(job.count, (block + 1) * BLOCK));
    let squares = zero();
    for (let from = at(job.gradient, block * BLOCK); from < end; from += 16)
      squares = madd(squares, v128.load(from), v128.load(from));
    store<f32>(at(job.squares, block), sumLanes(squares));
  }
}

function stepBlocks(firstBlock: i32, endBlock: i32, _thread: i32): void {
  const job = changetype<Update>(ARGUMENTS);
  const gradient = job.gradient;
  const parameters = job.parameters;
  const moment1 = job.moment1;
  const moment2 = job.moment2;
  const beta1 = job.beta1;
  const beta2 = job.beta2;
  const epsilon = f32x4.splat(job.epsilon);
  const clip = f32x4.splat(job.clip);
  const shrink = f32x4.splat(1 - load<f32>(job.rates) * job.decay);
  const stepSize = f32x4.splat(-load<f32>(job.rates) / load<f32>(job.rates, 4));
  const unbias = f32x4.splat(1 / load<f32>(job.rates, 8));
  for (let i = bytes(firstBlock * BLOCK), end = bytes(min(job.count, endBlock * BLOCK)); i < end; i += 16) {
    const g = f32x4.mul(v128.load(gradient + i), clip);
    const first = madd(f32x4.mul(f32x4.splat(beta1), v128.load(moment1 + i)), f32x4.splat(1 - beta1), g);
    const second = madd(f32x4.mul(f32x4.splat(beta2), v128.load(moment2 + i)), f32x4.splat(1 - beta2), f32x4.mul(g, g));
    const direction = f32x4.div(first, f32x4.add(f32x4.sqrt(f32x4.mul(second, unbias)), epsilon));
    v128.store(moment1 + i, first);
    v128.store(moment2 + i, second);
    v128.store(parameters + i, madd(f32x4.mul(v128.load(parameters + i), shrink), stepSize, direction));
  }
}

export function adamw(
  gradient: usize,
  rates: usize,
  parameters: usize,
  moment1: usize,
  moment2: usize,
  count: i32,
  beta1: f32,
  beta2: f32,
  epsilon: f32,
  decay: f32,
  maxNorm: f32,
  scratch: usize,
): void {
  const job = changetype<Update>(ARGUMENTS);
  job.gradient = gradient;
  job.rates = rates;
  job.parameters = parameters;
  job.moment1 = moment1;
  job.moment2 = moment2;
  job.count = count;
  job.beta1 = beta1;
  job.beta2 = beta2;
  job.epsilon = epsilon;
  job.decay = decay;
  job.squares = scratch;
  const blocks = (count + BLOCK - 1) / BLOCK;
  share(sumSquares, blocks, 4 * BLOCK);
  let total: f64 = 0;
  for (let block = 0; block < blocks; block++) total += load<f32>(at(scratch, block));
  job.clip = min<f32>(1, maxNorm / ((sqrt(total) as f32) + 1e-6));
  share(stepBlocks, blocks, 20 * BLOCK);
}

export function pullTowards(parameters: usize, anchor: usize, importance: usize, gradient: usize, count: i32): void {
  for (let i: usize = 0; i < bytes(count); i += 16) {
    addTo(
      gradient + i,
      f32x4.mul(v128.load(importance + i), f32x4.sub(v128.load(parameters + i), v128.load(anchor + i))),
    );
  }
}
