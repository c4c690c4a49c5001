// Fourier transforms in two ways: within a workgroup's memory, or by Stockham's passes over [batch, size, groups], a
// dispatch each, which need no barriers and take any size. A point holds four channels: column 0 is real and column 1
// imaginary. Twiddles come from a table, because WGSL promises sin and cos only to 2^-11.
import { shader, unroll, WORKGROUP_SIZE } from "./shader.ts";

export const POINT_BYTES = 32;

export const ROTATE = `
fn rotate(point: mat2x4f, w: vec2f) -> mat2x4f {
  return mat2x4f(fma(point[0], vec4f(w.x), point[1] * -w.y), fma(point[0], vec4f(w.y), point[1] * w.x));
}`;

/** Past its length, a series of x fades from its mirror image at the end into that at the start. */
export const EXTENDED = `
fn extended(origin: i32, t: i32) -> vec4f {
  if (t < p.length) { return x[origin + t * p.groups]; }
  let afterEnd = x[origin + max(0, 2 * p.length - 2 - t) * p.groups];
  let beforeStart = x[origin + min(p.length - 1, p.size - t) * p.groups];
  return mix(afterEnd, beforeStart, f32(t - p.length + 1) / f32(p.size - p.length + 1));
}`;

const RADIX_2 = `
    let a = spectrum[2 * n];
    let b = spectrum[2 * n + 1];
    spectrum[2 * n] = a + b;
    spectrum[2 * n + 1] = a - b;`;

/** Two of Cooley and Tukey's steps at once. The twiddles of the first pass are all 1. */
function radix4(gap: number): string {
  const turned = (place: number, power: number): string =>
    gap === 1 ? `spectrum[i + ${place}]` : `rotate(spectrum[i + ${place * gap}], twiddles[${power} * angle])`;
  return `
    let i = (n / ${gap}) * ${4 * gap} + n % ${gap};
    let angle = (n % ${gap}) * (u32(p.size) / ${4 * gap});
    let a = spectrum[i];
    let b = ${turned(1, 2)};
    let c = ${turned(2, 1)};
    let d = ${turned(3, 3)};
    let quarterTurn = mat2x4f(c[1] - d[1], d[0] - c[0]);
    spectrum[i] = (a + b) + (c + d);
    spectrum[i + ${gap}] = (a - b) + quarterTurn;
    spectrum[i + ${2 * gap}] = (a + b) - (c + d);
    spectrum[i + ${3 * gap}] = (a - b) - quarterTurn;`;
}

/**
 * Declares `spectrum` in workgroup memory. The threads `place` its `points`, and then all call `transform`. It needs
 * ROTATE, and `twiddles` for a `p.size` that is a multiple of `points`.
 */
export function inWorkgroup(points: number): string {
  const bits = Math.log2(points);
  const pass = (butterflies: number, butterfly: string): string => `
  for (var turn = 0u; turn < ${Math.ceil(butterflies / WORKGROUP_SIZE)}; turn++) {
    let n = local + ${WORKGROUP_SIZE} * turn;
    if (n < ${butterflies}) { ${butterfly} }
  }
  workgroupBarrier();`;
  return `
var<workgroup> spectrum: array<mat2x4f, ${points}>;
fn place(i: i32, point: mat2x4f) { spectrum[reverseBits(u32(i)) >> ${32 - bits}] = point; }
fn transform(local: u32) {
  workgroupBarrier();
  ${bits % 2 ? pass(points / 2, RADIX_2) : ""}
  ${unroll(bits >> 1, (step) => pass(points / 4, radix4(2 ** (2 * step + (bits % 2)))))}
}`;
}

export const fftExtend = shader({
  name: "fftExtend",
  uniforms: { length: "i32", size: "i32", groups: "i32" },
  reads: { x: "vec4f" },
  writes: { result: "mat2x4f" },
  declarations: EXTENDED,
  main: `
  let origin = (id / (p.groups * p.size)) * p.length * p.groups + id % p.groups;
  result[id] = mat2x4f(extended(origin, (id / p.groups) % p.size), vec4f());`,
});

/**
 * With `responseStart` set, the pass reads the conjugate of the filtered one-sided spectrum. Only the magnitude is
 * wanted afterwards, so the forward transform of that conjugate serves as the inverse.
 */
export const fftRadix4 = shader({
  name: "fftRadix4",
  uniforms: { size: "i32", groups: "i32", stride: "i32", responseStart: "i32" },
  reads: { source: "mat2x4f", twiddles: "vec2f", response: "f32" },
  writes: { result: "mat2x4f" },
  declarations: `
fn fetch(origin: i32, k: i32) -> mat2x4f {
  if (p.responseStart < 0) { return source[origin + k * p.groups]; }
  if (2 * k > p.size) { return mat2x4f(); }
  let point = source[origin + k * p.groups] * response[p.responseStart + k];
  return mat2x4f(point[0], -point[1]);
}${ROTATE}`,
  main: `
  let quarter = p.size / 4;
  let k = (id / p.groups) & (quarter - 1);
  let origin = (id / (p.groups * quarter)) * p.size * p.groups + id % p.groups;
  let a = fetch(origin, k);
  let b = fetch(origin, k + quarter);
  let c = fetch(origin, k + 2 * quarter);
  let d = fetch(origin, k + 3 * quarter);
  let turned = mat2x4f(b[1] - d[1], d[0] - b[0]);
  let first = k & -p.stride;
  let to = origin + (3 * first + k) * p.groups;
  let gap = p.stride * p.groups;
  result[to] = (a + c) + (b + d);
  result[to + gap] = rotate((a - c) + turned, twiddles[first]);
  result[to + 2 * gap] = rotate((a + c) - (b + d), twiddles[2 * first]);
  result[to + 3 * gap] = rotate((a - c) - turned, twiddles[3 * first]);`,
});

/** The last pass of an odd power of two, in place. Its twiddles are all 1. */
export const fftRadix2 = shader({
  name: "fftRadix2",
  uniforms: { half: "i32" },
  reads: {},
  writes: { data: "mat2x4f" },
  main: `
  let i = id + (id / p.half) * p.half;
  let a = data[i];
  let b = data[i + p.half];
  data[i] = a + b;
  data[i + p.half] = a - b;`,
});

export const envelopePower = shader({
  name: "envelopePower",
  uniforms: { length: "i32", size: "i32", groups: "i32", band: "i32", gain: "f32" },
  reads: { analytic: "mat2x4f" },
  writes: { power: "f32" },
  main: `
  let first = ((id / p.length) * p.size + id % p.length) * p.groups;
  var sum = vec4f();
  for (var g = 0; g < p.groups; g++) {
    let point = analytic[first + g];
    sum += point[0] * point[0] + point[1] * point[1];
  }
  power[p.band * p.ids + id] = p.gain * dot(sum, vec4f(1.0));`,
});
