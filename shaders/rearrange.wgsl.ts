import { put, shader } from "./shader.ts";

export const rearrange = shader({
  name: "rearrange",
  uniforms: { inSize: "i32", outSize: "i32", accumulate: "i32" },
  reads: { x: "f32", sources: "i32" },
  writes: { y: "f32" },
  main: `
  let source = sources[id % p.outSize];
  var value = 0.0;
  if (source > 0) { value = x[(id / p.outSize) * p.inSize + source - 1]; }
  ${put("y[id]", "value")}`,
});

/** As integers, since a GPU may flush a float's denormals, which is what small integers look like. */
export const gather = shader({
  name: "gather",
  uniforms: { width: "u32", lanes: "u32" },
  reads: { x: "u32", jobs: "u32" },
  writes: { y: "u32" },
  main: `
  let row = u32(id) / p.lanes;
  let start = jobs[2 * row];
  let count = jobs[2 * row + 1];
  for (var word = u32(id) % p.lanes; word < count; word += p.lanes) { y[row * p.width + word] = x[start + word]; }`,
});
