import { shader, WORKGROUP_SIZE } from "./shader.ts";

export const TEAGER = `
fn teagerAt(sample: i32, t: i32) -> f32 {
  let center = (sample * p.length + min(max(t, 1), p.length - 2)) * p.groups;
  var sum = vec4f();
  for (var i = center; i < center + select(0, p.groups, p.length >= 3); i++) {
    sum += abs(x[i] * x[i] - x[i - p.groups] * x[i + p.groups]);
  }
  return p.scale * dot(sum, vec4f(1.0));
}`;

export const teager = shader({
  name: "teager",
  uniforms: { length: "i32", groups: "i32", scale: "f32" },
  reads: { x: "vec4f" },
  writes: { energy: "f32" },
  declarations: TEAGER,
  main: "energy[id] = teagerAt(id / p.length, id % p.length);",
});

/** Declares a function, named after the buffer, for one point of a smoothed row. */
export const meanAround = (buffer: string): string => `
fn ${buffer}Around(row: i32, point: i32) -> f32 {
  let start = point * p.stride - p.width / 2;
  let first = max(0, start);
  let end = min(p.length, start + p.width);
  var sum = 0.0;
  for (var t = first; t < end; t++) { sum += ${buffer}[row * p.length + t]; }
  return sum / f32(end - first);
}`;

export const movingMean = shader({
  name: "movingMean",
  uniforms: { length: "i32", width: "i32", stride: "i32" },
  reads: { x: "f32" },
  writes: { y: "f32" },
  declarations: meanAround("x"),
  main: `
  let points = (p.length + p.stride - 1) / p.stride;
  y[id] = xAround(id / points, id % points);`,
});

/**
 * A workgroup a row. Non-negative floats sort as their bits do, so the two bounding ranks are built bit by bit, with
 * no sorting. Each bit has its own counters, so it costs one barrier.
 */
export const robustLevel = shader({
  name: "robustLevel",
  uniforms: { length: "i32", trim: "i32", hasCenter: "i32" },
  reads: { x: "f32", center: "f32" },
  writes: { level: "f32" },
  team: "workgroup",
  declarations: `
var<workgroup> counts: array<array<atomic<i32>, 2>, 31>;
var<workgroup> parts: array<vec2f, ${WORKGROUP_SIZE}>;`,
  main: `
  var origin = 0.0;
  if (p.hasCenter != 0) { origin = center[id]; }
  let ranks = vec2i(p.trim, p.length - 1 - p.trim);
  var bounds = vec2u();
  for (var bit = 0u; bit < 31u; bit++) {
    let trial = bounds | vec2u(0x40000000u >> bit);
    var below = vec2i();
    for (var t = member; t < p.length; t += ${WORKGROUP_SIZE}) {
      below += vec2i(vec2u(bitcast<u32>(abs(x[id * p.length + t] - origin))) < trial);
    }
    atomicAdd(&counts[bit][0], below.x);
    atomicAdd(&counts[bit][1], below.y);
    workgroupBarrier();
    bounds = select(bounds, trial, vec2i(atomicLoad(&counts[bit][0]), atomicLoad(&counts[bit][1])) <= ranks);
  }
  let low = bitcast<f32>(bounds.x);
  let high = bitcast<f32>(bounds.y);
  var excessAndCount = vec2f();
  for (var t = member; t < p.length; t += ${WORKGROUP_SIZE}) {
    let value = abs(x[id * p.length + t] - origin);
    if (value < high) { excessAndCount += vec2f(max(0.0, value - low), 1.0); }
  }
  parts[member] = excessAndCount;
  workgroupBarrier();
  if (member > 0) { return; }
  for (var other = 1; other < ${WORKGROUP_SIZE}; other++) { excessAndCount += parts[other]; }
  let excess = excessAndCount.x + (f32(p.length - p.trim) - excessAndCount.y) * (high - low);
  level[id] = low + excess / f32(p.length - 2 * p.trim);`,
});

export const saliencyTrace = shader({
  name: "saliencyTrace",
  uniforms: { batch: "i32", length: "i32", bands: "i32", topBands: "i32", gamma: "f32" },
  reads: { power: "f32", energy: "f32", levels: "f32" },
  writes: { trace: "f32" },
  main: `
  let b = id / p.length;
  var total = 1e-30;
  var sum = 0.0;
  for (var band = 0; band < p.bands; band++) {
    let own = levels[band * p.batch + b];
    var rank = 0;
    for (var other = 0; other < p.bands; other++) {
      let level = levels[other * p.batch + b];
      rank += i32(level > own || (level == own && other < band));
    }
    if (rank < p.topBands) {
      total += own;
      sum += (power[band * p.ids + id] - sum) * (own / total);
    }
  }
  trace[id] = sum + p.gamma * energy[id];`,
});
