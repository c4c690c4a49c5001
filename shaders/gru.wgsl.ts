import { backwards, forwards } from "./recurrence.wgsl.ts";
import { shader } from "./shader.ts";

const FORWARD = `
  let fromInput = 3 * row + group;
  let reset = sigmoid(gates[fromInput] + sum0);
  let update = sigmoid(gates[fromInput + p.groups] + sum1);
  let candidate = squash(gates[fromInput + 2 * p.groups] + reset * sum2);
  y[row + group] = candidate + update * (before - candidate);
  let keep = 4 * row + group;
  saved[keep] = reset;
  saved[keep + p.groups] = update;
  saved[keep + 2 * p.groups] = candidate;
  saved[keep + 3 * p.groups] = sum2;`;

const BACKWARD = `
  dState += carry;
  let kept = 4 * row + group;
  let reset = saved[kept];
  let update = saved[kept + p.groups];
  let candidate = saved[kept + 2 * p.groups];
  let dNew = dState * (1.0 - update) * (1.0 - candidate * candidate);
  let dUpdate = dState * (previous[row + group] - candidate) * update * (1.0 - update);
  let dReset = dNew * saved[kept + 3 * p.groups] * reset * (1.0 - reset);
  let to = 3 * row + group;
  dGates[to] = dReset;
  dRecurrent[to] = dReset;
  dGates[to + p.groups] = dUpdate;
  dRecurrent[to + p.groups] = dUpdate;
  dGates[to + 2 * p.groups] = dNew;
  dRecurrent[to + 2 * p.groups] = dNew * reset;
  carried[sample * p.groups + group] = dState * update;`;

export const gruForward = (inTeams: boolean) => shader({ name: "gruForward", ...forwards(inTeams, 3, FORWARD) });

export const gruBackward = (inTeams: boolean) =>
  shader({
    name: "gruBackward",
    ...backwards(inTeams, 3, "dRecurrent", BACKWARD),
    reads: { dy: "vec4f", weight: "vec4f", previous: "vec4f", saved: "vec4f" },
    writes: { dGates: "vec4f", dRecurrent: "vec4f", carried: "vec4f" },
  });
