import { eachSum, type Tile, within } from "./product.wgsl.ts";
import { shader, unroll } from "./shader.ts";

/** Neighbouring outputs share nearly all their inputs, and channels share their taps, so a thread takes a tile of both. */
export const resample = (tile: Tile) =>
  shader({
    name: `resample${tile.rows}x${4 * tile.groups}`,
    uniforms: { inCapacity: "u32", outCapacity: "u32", groups: "u32" },
    reads: { x: "vec4f", filters: "f32", jobs: "u32" },
    writes: { y: "vec4f" },
    main: `
  let across = (p.groups + ${tile.groups - 1}) / ${tile.groups};
  let down = (p.outCapacity + ${tile.rows - 1}) / ${tile.rows};
  let sample = u32(id) / (across * down);
  let firstRow = (u32(id) / across - sample * down) * ${tile.rows};
  let job = 6 * sample;
  let outLength = jobs[job + 1];
  if (firstRow >= outLength) { return; }
  let firstGroup = (u32(id) % across) * ${tile.groups};
  let up = jobs[job + 2];
  let hop = jobs[job + 3];
  let firstTap = jobs[job + 4];
  let half = jobs[job + 5];
  // Only every up-th tap meets a real sample: that is the polyphase saving.
  let position = firstRow * hop + half;
  let first = (max(position, 2 * half) - 2 * half + up - 1) / up;
  let end = min(jobs[job], (position + ${tile.rows - 1} * hop) / up + 1);
  ${eachSum(tile, (sum) => `var ${sum} = vec4f();`)}
  var tap = position - first * up;
  var at = (sample * p.inCapacity + first) * p.groups + firstGroup;
  for (var n = first; n < end; n++) {
    ${unroll(tile.groups, (group) => `let value${group} = ${within("x", `at + ${group}`)};`)}
    ${unroll(tile.rows, (row) => `let tap${row} = tap + ${row} * hop; let weight${row} = select(0.0, ${within("filters", `firstTap + tap${row}`)}, tap${row} <= 2 * half);`)}
    ${eachSum(tile, (sum, row, group) => `${sum} = fma(vec4f(weight${row}), value${group}, ${sum});`)}
    tap -= up;
    at += p.groups;
  }
  let to = (sample * p.outCapacity + firstRow) * p.groups + firstGroup;
  ${eachSum(tile, (sum, row, group) => `if (firstRow + ${row} < outLength && firstGroup + ${group} < p.groups) { y[to + ${row} * p.groups + ${group}] = ${sum} * f32(up); }`)}`,
  });

/**
 * A segment's keyframes are dealt out among `lanes` threads for each group, since it seldom has as many as it could.
 * Values move as integers, because a GPU may flush a denormal float even on a copy.
 */
export const restoreKeyframes = shader({
  name: "restoreKeyframes",
  uniforms: { length: "i32", groups: "i32", capacity: "i32", lanes: "i32" },
  reads: { values: "vec4u", times: "i32", jobs: "i32" },
  writes: { y: "vec4u" },
  main: `
  let group = id % p.groups;
  let b = id / (p.groups * p.lanes);
  let end = b * p.capacity + jobs[2 * b];
  for (var slot = b * p.capacity + (id / p.groups) % p.lanes; slot < end; slot += p.lanes) {
    let at = slot * p.groups + group;
    let to = (b * p.length + times[slot]) * p.groups + group;
    y[to] = values[at];
    if (jobs[2 * b + 1] == 0 || slot + 1 == end) { continue; }
    let span = times[slot + 1] - times[slot];
    let start = bitcast<vec4f>(values[at]);
    let rise = bitcast<vec4f>(values[at + p.groups]) - start;
    for (var i = 1; i < span; i++) { y[to + i * p.groups] = bitcast<vec4u>(start + rise * (f32(i) / f32(span))); }
  }`,
});
