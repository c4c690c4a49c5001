// Stockham FFTs of four channels at once. A point is 32 bytes: four real parts, then four imaginary parts.
import { bytes, madd } from "./simd";

export const POINT = 32;

function storePoint(target: usize, re: v128, im: v128, cos: v128, sin: v128, rotates: bool): void {
  if (!rotates) {
    v128.store(target, re);
    v128.store(target, im, 16);
    return;
  }
  v128.store(target, f32x4.sub(f32x4.mul(re, cos), f32x4.mul(im, sin)));
  v128.store(target, madd(f32x4.mul(re, sin), im, cos), 16);
}

function radix4(source: usize, target: usize, twiddles: usize, skip: i32, size: i32, stride: i32): void {
  const quarter = (size >> 2) * POINT;
  const step = stride * POINT;
  let from = source;
  for (let first = 0; first < size >> 2; first += stride) {
    const turn = bytes(2 * first * skip);
    const cos1 = v128.load32_splat(twiddles + turn);
    const sin1 = v128.load32_splat(twiddles + turn, 4);
    const cos2 = v128.load32_splat(twiddles + 2 * turn);
    const sin2 = v128.load32_splat(twiddles + 2 * turn, 4);
    const cos3 = v128.load32_splat(twiddles + 3 * turn);
    const sin3 = v128.load32_splat(twiddles + 3 * turn, 4);
    // The first twiddles of a pass are 1, and the last pass has no others.
    const rotates = first > 0;
    for (let to = target + 4 * first * POINT, end = to + step; to < end; from += POINT, to += POINT) {
      const second = from + quarter;
      const third = second + quarter;
      const fourth = third + quarter;
      const aRe = v128.load(from);
      const cRe = v128.load(third);
      const evenRe = f32x4.add(aRe, cRe);
      const evenDiffRe = f32x4.sub(aRe, cRe);
      const aIm = v128.load(from, 16);
      const cIm = v128.load(third, 16);
      const evenIm = f32x4.add(aIm, cIm);
      const evenDiffIm = f32x4.sub(aIm, cIm);
      const bRe = v128.load(second);
      const dRe = v128.load(fourth);
      const oddRe = f32x4.add(bRe, dRe);
      const oddDiffRe = f32x4.sub(bRe, dRe);
      const bIm = v128.load(second, 16);
      const dIm = v128.load(fourth, 16);
      const oddIm = f32x4.add(bIm, dIm);
      const oddDiffIm = f32x4.sub(bIm, dIm);
      v128.store(to, f32x4.add(evenRe, oddRe));
      v128.store(to, f32x4.add(evenIm, oddIm), 16);
      let re = f32x4.sub(evenRe, oddRe);
      let im = f32x4.sub(evenIm, oddIm);
      inline.always(storePoint(to + 2 * step, re, im, cos2, sin2, rotates));
      re = f32x4.add(evenDiffRe, oddDiffIm);
      im = f32x4.sub(evenDiffIm, oddDiffRe);
      inline.always(storePoint(to + step, re, im, cos1, sin1, rotates));
      re = f32x4.sub(evenDiffRe, oddDiffIm);
      im = f32x4.add(evenDiffIm, oddDiffRe);
      inline.always(storePoint(to + 3 * step, re, im, cos3, sin3, rotates));
    }
  }
}

/**
 * Transforms `data`, using `spare` too, and returns whichever of them holds the result.
 * The twiddles are those of a transform `skip` times as long.
 */
export function transform(data: usize, spare: usize, twiddles: usize, size: i32, skip: i32 = 1): usize {
  let stride = 1;
  for (; 4 * stride <= size; stride *= 4) {
    radix4(data, spare, twiddles, skip, size, stride);
    const result = spare;
    spare = data;
    data = result;
  }
  // An odd power of two ends on one radix-2 pass, whose twiddles are all 1.
  const half = stride < size ? stride * POINT : 0;
  for (let i = data; i < data + half; i += 16) {
    const a = v128.load(i);
    const b = v128.load(i + half);
    v128.store(i, f32x4.add(a, b));
    v128.store(i + half, f32x4.sub(a, b));
  }
  return data;
}
