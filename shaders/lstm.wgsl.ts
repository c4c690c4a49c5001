import { backwards, forwards } from "./recurrence.wgsl.ts";
import { shader } from "./shader.ts";

const CELL_BEFORE = `
  let kept = 5 * row + group;
  var cellBefore = vec4f();
  if (t > 0) { cellBefore = saved[kept - p.groups]; }`;

const FORWARD = `${CELL_BEFORE}
  let fromInput = 4 * row + group;
  let input = sigmoid(sum0 + gates[fromInput]);
  let output = sigmoid(sum1 + gates[fromInput + p.groups]);
  let forget = sigmoid(sum2 + gates[fromInput + 2 * p.groups]);
  let candidate = squash(sum3 + gates[fromInput + 3 * p.groups]);
  let cell = forget * cellBefore + input * candidate;
  y[row + group] = output * squash(cell);
  saved[kept] = input;
  saved[kept + p.groups] = output;
  saved[kept + 2 * p.groups] = forget;
  saved[kept + 3 * p.groups] = candidate;
  saved[kept + 4 * p.groups] = cell;`;

const BACKWARD = `${CELL_BEFORE}
  let input = saved[kept];
  let output = saved[kept + p.groups];
  let forget = saved[kept + 2 * p.groups];
  let candidate = saved[kept + 3 * p.groups];
  let squashed = squash(saved[kept + 4 * p.groups]);
  let dCell = carry + dState * output * (1.0 - squashed * squashed);
  let to = 4 * row + group;
  dGates[to] = dCell * candidate * input * (1.0 - input);
  dGates[to + p.groups] = dState * squashed * output * (1.0 - output);
  dGates[to + 2 * p.groups] = dCell * cellBefore * forget * (1.0 - forget);
  dGates[to + 3 * p.groups] = dCell * input * (1.0 - candidate * candidate);
  carried[sample * p.groups + group] = dCell * forget;`;

export const lstmForward = (inTeams: boolean) => shader({ name: "lstmForward", ...forwards(inTeams, 4, FORWARD) });

export const lstmBackward = (inTeams: boolean) =>
  shader({
    name: "lstmBackward",
    ...backwards(inTeams, 4, "dGates", BACKWARD),
    reads: { dy: "vec4f", weight: "vec4f", saved: "vec4f" },
    writes: { dGates: "vec4f", carried: "vec4f" },
  });
