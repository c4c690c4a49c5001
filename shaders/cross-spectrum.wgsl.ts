import { type Product, within } from "./product.wgsl.ts";
import { shader } from "./shader.ts";

/** The basis times every frame: the result's groups are those of each frame in turn. */
export const project = {
  name: "project",
  uniforms: { length: "u32", channelGroups: "u32", frames: "u32", size: "u32", stride: "u32" },
  reads: { x: "vec4f", basis: "vec4f" },
  writes: { y: "vec4f" },
  declarations: `
fn originOf(group: u32) -> u32 {
  let frame = group / p.channelGroups;
  return ((frame / p.frames) * p.length + (frame % p.frames) * p.stride) * p.channelGroups + group % p.channelGroups;
}
fn keep(part: u32, row: u32, group: u32, sum: vec4f) {
  y[((group / p.channelGroups) * p.rows + row) * p.channelGroups + group % p.channelGroups] = sum;
}`,
  begin: "let first = 0u; let end = (p.size + 3) / 4;",
  left: {
    vectors: "lines",
    line: (block) => `${block} * p.size`,
    term: (t) => t,
    fetch: (block, t) => within("basis", `${block} + ${t}`),
    pad: (value, _, t) => `select(vec4f(), ${value}, ${t} < p.size)`,
  },
  right: {
    vectors: "lines",
    line: (group) => `originOf(${group})`,
    term: (t) => `min(${t}, p.size - 1) * p.channelGroups`,
    fetch: (origin, t) => within("x", `${origin} + ${t}`),
  },
} as const satisfies Product;

export const bandFeatures = shader({
  name: "bandFeatures",
  uniforms: { frames: "i32", rows: "i32", channels: "i32", features: "i32", outChannels: "i32", floor: "f32" },
  reads: { x: "f32", jobs: "i32" },
  writes: { y: "f32" },
  main: `
  let example = id / p.features;
  let job = 5 * (id % p.features);
  // The values, their products with the other channel's, and the squares of each.
  var sums = vec4f();
  for (var frame = example * p.frames; frame < (example + 1) * p.frames; frame++) {
    for (var row = jobs[job + 1]; row < jobs[job + 2]; row++) {
      let start = (frame * p.rows + row) * p.channels;
      let value = x[start + jobs[job + 3]];
      let other = x[start + jobs[job + 4]];
      sums += vec4f(value, value * other, value * value, other * other);
    }
  }
  let means = sums / f32(p.frames);
  var result = means.x;
  if (jobs[job] == 0) { result = log(p.floor + means.z); }
  if (jobs[job] == 1) { result = means.y / sqrt((p.floor + means.z) * (p.floor + means.w)); }
  y[example * p.outChannels + id % p.features] = result;`,
});
