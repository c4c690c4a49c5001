// The cases are those of ACTIVATION_KINDS in src/compute/kernels.ts.
import { put, shader } from "./shader.ts";

const uniforms = { channels: "i32", used: "i32", kind: "i32", constant: "f32", ceiling: "f32" } as const;

/** exp and log get only arguments at which they are finite: WGSL leaves any other result undefined. */
const START = `
  let value = x[id];
  let isUsed = vec4i(0, 1, 2, 3) < vec4i(p.used - (4 * id) % p.channels);
  let decay = exp(clamp(value, vec4f(-60.0), vec4f()));
  let positive = max(value, vec4f(1e-30));
  let sigmoid = 1.0 / (1.0 + exp(clamp(-value, vec4f(-60.0), vec4f(60.0))));
  var result: vec4f;`;

export const activationForward = shader({
  name: "activationForward",
  uniforms,
  reads: { x: "vec4f" },
  writes: { y: "vec4f" },
  main: `${START}
  switch (p.kind) {
    case 0: { result = select(p.constant * (decay - 1.0), value, value > vec4f()); }
    case 1: { result = value * value; }
    case 2: { result = min(max(value, vec4f(p.constant)), vec4f(p.ceiling)); }
    case 4: { result = sigmoid; }
    case 5: { result = value * sigmoid; }
    default: { result = log(positive); }
  }
  y[id] = select(vec4f(), result, isUsed);`,
});

export const activationBackward = shader({
  name: "activationBackward",
  uniforms: { ...uniforms, accumulate: "i32" },
  reads: { x: "vec4f", dy: "vec4f" },
  writes: { dx: "vec4f" },
  main: `${START}
  switch (p.kind) {
    case 0: { result = select(p.constant * decay, vec4f(1.0), value > vec4f()); }
    case 1: { result = 2.0 * value; }
    case 2: { result = step(vec4f(p.constant), value) * step(value, vec4f(p.ceiling)); }
    case 4: { result = sigmoid * (1.0 - sigmoid); }
    case 5: { result = sigmoid * (1.0 + value * (1.0 - sigmoid)); }
    default: { result = select(vec4f(), 1.0 / positive, value > vec4f(1e-30)); }
  }
  result = select(vec4f(), result * dy[id], isUsed);
  ${put("dx[id]", "result")}`,
});
