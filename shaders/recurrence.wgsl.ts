// What the GRU and the LSTM share. The recurrent product and the gates are fused. A team takes a `span` of the groups of
// one sample through `steps` of time: all of a narrow layer through all of them, or a little of a wide layer through one,
// since only the end of a dispatch lets workgroups see each other's results. Spare lanes each take a slice of the product.
import { unroll, WORKGROUP_SIZE } from "./shader.ts";

interface Recurrence {
  readonly gates: number;
  /** One term, `g`, of the product for four units. It adds to `sums`, which has a column for each gate. */
  readonly term: string;
  /** How many terms there are at step `t`. */
  readonly terms: string;
  /** The rest of a step, once `sums` is whole. */
  readonly advance: string;
  /** The step that comes `i`-th. */
  readonly time: string;
  readonly declarations: string;
}

const FIND_SPAN = `
  let sample = id % p.batch;
  let firstGroup = (id / p.batch) * p.span;
  let groups = min(p.span, p.groups - firstGroup);`;

const byThread = (time: string): string => `${FIND_SPAN}
  for (var i = p.firstStep; i < p.firstStep + p.steps; i++) {
    let t = ${time};
    for (var group = firstGroup; group < firstGroup + groups; group++) { advance(sample, group, t, product(sample, group, t, 0, 1)); }
  }`;

const byWorkgroup = (time: string): string => `${FIND_SPAN}
  let slices = MEMBERS / groups;
  let group = firstGroup + member % groups;
  let slice = member / groups;
  for (var i = p.firstStep; i < p.firstStep + p.steps; i++) {
    let t = ${time};
    if (slice < slices) { partial[member] = product(sample, group, t, slice, slices); }
    workgroupBarrier();
    if (slice == 0) {
      var sums = partial[member];
      for (var other = 1; other < slices; other++) { sums += partial[other * groups + member]; }
      advance(sample, group, t, sums);
    }
    storageBarrier();
    workgroupBarrier();
  }`;

/** The parts of a shader's definition that run a recurrence. */
function recurrent(inTeams: boolean, { gates, term, terms, advance, time, declarations }: Recurrence) {
  const place = `
  let row = (sample * p.length + t) * p.groups;
  let width = ${gates} * p.groups;`;
  return {
    team: inTeams ? "workgroup" : "thread",
    uniforms: { batch: "i32", length: "i32", groups: "i32", span: "i32", firstStep: "i32", steps: "i32" },
    declarations: `${declarations}
${inTeams ? `var<workgroup> partial: array<mat4x4f, ${WORKGROUP_SIZE}>;` : ""}
fn product(sample: i32, group: i32, t: i32, slice: i32, slices: i32) -> mat4x4f {${place}
  var sums = mat4x4f();
  for (var g = slice; g < ${terms}; g += slices) { ${term} }
  return sums;
}
fn advance(sample: i32, group: i32, t: i32, sums: mat4x4f) {${place}
  ${advance}
}`,
    main: inTeams ? byWorkgroup(time) : byThread(time),
  } as const;
}

/** Some drivers turn an overflow inside exp or tanh into NaN. */
const SQUASHING = `
fn sigmoid(x: vec4f) -> vec4f { return 1.0 / (1.0 + exp(-clamp(x, vec4f(-30.0), vec4f(30.0)))); }
fn squash(x: vec4f) -> vec4f { return 2.0 * sigmoid(2.0 * x) - 1.0; }`;

/** `advance` finds the previous state in `before`, and its product with the weights, plus the bias, in `sum0` and so on. */
export const forwards = (inTeams: boolean, gates: number, advance: string) =>
  ({
    ...recurrent(inTeams, {
      gates,
      declarations: SQUASHING,
      time: "i",
      terms: "select(0, p.groups, t > 0)",
      term: `let state = y[row - p.groups + g];${unroll(
        gates,
        (gate) =>
          `sums[${gate}] += mat4x4f(${unroll(4, (k) => `weight[(4 * g + ${k}) * width + ${gate} * p.groups + group],`)}) * state;`,
      )}`,
      advance: `
  var before = vec4f();
  if (t > 0) { before = y[row - p.groups + group]; }
  previous[row + group] = before;
  ${unroll(gates, (gate) => `let sum${gate} = sums[${gate}] + bias[${gate} * p.groups + group];`)}
  ${advance}`,
    }),
    reads: { gates: "vec4f", weight: "vec4f", bias: "vec4f" },
    writes: { y: "vec4f", previous: "vec4f", saved: "vec4f" },
  }) as const;

/**
 * `advance` finds in `dState` the gradient from the output and, through the weights, from the next step's `later`; and in
 * `carry`, what that step left in `carried`.
 */
export const backwards = (inTeams: boolean, gates: number, later: string, advance: string) =>
  recurrent(inTeams, {
    gates,
    declarations: SQUASHING,
    time: "p.length - 1 - i",
    terms: "select(0, width, t + 1 < p.length)",
    term: `sums[0] += ${later}[${gates} * row + width + g] * mat4x4f(${unroll(4, (k) => `weight[(4 * group + ${k}) * width + g],`)});`,
    advance: `
  var dState = dy[row + group] + sums[0];
  let carry = select(vec4f(), carried[sample * p.groups + group], t + 1 < p.length);
  ${advance}`,
  });
