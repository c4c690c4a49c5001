// The three passes of a convolution as implicit matrix products. Channel counts here are in vectors of four ("groups").
import { type Operand, type Product, within } from "./product.wgsl.ts";
import { put } from "./shader.ts";

/** `source` is [batch, sampleSize] groups, and each sample has `windows`, which start `hop` apart. */
const windowed = { windows: "u32", hop: "u32", sampleSize: "u32" } as const;

/**
 * In a [time, channels] layout, all the taps of a window lie end to end. So a window is where its sample starts and
 * where it starts in that, and one unsigned comparison finds the padding at both ends.
 */
const WINDOWS = `
const NOWHERE = 0x80000000u;
fn windowAt(sampleAndTime: vec2u, start: u32) -> vec2u {
  return vec2u(sampleAndTime.x * p.sampleSize, sampleAndTime.y * p.hop + start);
}
fn isInside(window: vec2u, offset: u32) -> bool { return window.y + offset < p.sampleSize; }`;

const sourceAt = (window: string, offset: string): string => within("source", `${window}.y + ${offset} + ${window}.x`);

/** A row for each window, which begins at `start`. */
const windowRows: Operand = {
  vectors: "terms",
  line: (row) => `windowAt(vec2u(${row} / p.windows, ${row} % p.windows), start)`,
  term: (k) => `select(NOWHERE, ${k}, ${k} < end)`,
  fetch: sourceAt,
  pad: (value, window, offset) => `select(vec4f(), ${value}, isInside(${window}, ${offset}))`,
};

/** A plain matrix of [terms, groups]. */
const matrix = (buffer: string): Operand => ({
  vectors: "lines",
  line: (group) => group,
  term: (row) => `${row} * p.groups`,
  fetch: (group, row) => within(buffer, `${row} + ${group}`),
});

export const convForward = {
  name: "convForward",
  uniforms: { ...windowed, start: "u32", depth: "u32", hasBias: "i32" },
  reads: { source: "vec4f", weight: "vec4f", bias: "vec4f" },
  writes: { y: "vec4f" },
  declarations: `${WINDOWS}
fn keep(part: u32, row: u32, group: u32, sum: vec4f) {
  y[row * p.groups + group] = sum + select(vec4f(), ${within("bias", "group")}, p.hasBias != 0);
}`,
  begin: "let first = 0u; let end = p.depth; let start = p.start;",
  left: windowRows,
  right: matrix("weight"),
} as const satisfies Product;

/**
 * Inputs at one phase of the stride all meet the same taps, so each phase is a part: a dense product with no zeros in
 * it. Its windows are of dy, and meet the taps from last to first. The weights are read as they lie.
 */
export const convInputGradient = {
  name: "convInputGradient",
  uniforms: { ...windowed, inLength: "u32", taps: "u32", stride: "u32", pad: "u32", accumulate: "i32" },
  reads: { source: "vec4f", weight: "vec4f" },
  writes: { dx: "vec4f" },
  declarations: `${WINDOWS}
fn keep(part: u32, row: u32, group: u32, sum: vec4f) {
  let t = (row % p.windows) * p.stride + part;
  let to = ((row / p.windows) * p.inLength + t) * p.groups + group;
  if (t < p.inLength) { ${put("dx[to]", "sum")} }
}`,
  begin: `
  let firstTap = (part + p.pad) % p.stride;
  let taps = (p.taps + p.stride - 1 - firstTap) / p.stride;
  let first = 0u;
  let end = taps * p.hop;
  let start = ((part + p.pad) / p.stride + 1 - taps) * p.hop;
  let tapSize = 4 * p.groups * p.hop;
  let lastTap = (firstTap + (taps - 1) * p.stride) * tapSize;
  let tapStep = p.stride * tapSize;`,
  left: windowRows,
  right: {
    vectors: "terms",
    radix: "p.hop",
    line: (channel) => `lastTap + ${channel} * p.hop`,
    term: (_, digits) => `${digits}.y - ${digits}.x * tapStep`,
    fetch: (channel, tap) => within("weight", `${channel} + ${tap}`),
  },
} as const satisfies Product;

/**
 * The weight's gradient is small and its sum is long, so each part sums `span` groups of the `count` windows. A row
 * after the last, in which every window reads 1, gives the bias's gradient.
 */
export const convWeightGradient = {
  name: "convWeightGradient",
  uniforms: { ...windowed, start: "u32", depth: "u32", count: "u32", span: "u32" },
  reads: { source: "vec4f", dy: "vec4f" },
  writes: { dWeight: "vec4f", dBias: "vec4f" },
  declarations: `${WINDOWS}
const NO_WINDOW = 0x40000000u;
fn outside(window: vec2u, offset: u32) -> vec4f { return vec4f(f32((offset == NOWHERE) & (i32(window.y) < i32(NO_WINDOW)))); }
fn keep(part: u32, row: u32, group: u32, sum: vec4f) {
  if (row < 4 * p.depth) { dWeight[(4 * part * p.depth + row) * p.groups + group] = sum; }
  else { dBias[part * p.groups + group] = sum; }
}`,
  begin: `
  let first = part * p.span;
  let endWindow = min(p.count, 4 * (first + p.span));
  let end = (endWindow + 3) / 4;`,
  left: {
    vectors: "lines",
    radix: "p.windows",
    line: (offset) => `select(NOWHERE, ${offset}, ${offset} < p.depth)`,
    term: (window, digits) => `windowAt(${digits}, select(NO_WINDOW, p.start, ${window} < endWindow))`,
    fetch: (offset, window) => sourceAt(window, offset),
    pad: (value, offset, window) => `select(outside(${window}, ${offset}), ${value}, isInside(${window}, ${offset}))`,
  },
  right: matrix("dy"),
} as const satisfies Product;
