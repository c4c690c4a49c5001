// WebAssembly stands in for a GPU, with one kernel's argument changed as a faulty driver might.
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { usingBackend } from "../../src/compute/open.ts";
import { checkDevice, estimateAdaptation } from "../../src/learn/training/device-check.ts";
import { decodeModel } from "../../src/onnx/file.ts";

const shipped = (name) => decodeModel(readFileSync(`models/${name}.onnx`), name);

function withCalls(change, work) {
  return usingBackend("wasm", (backend) => {
    const compile = backend.compile.bind(backend);
    backend.compile = (calls) => compile(calls.flatMap(change));
    return work(backend);
  });
}

const faulty = (kernel, change) => (call) =>
  call.kernel === kernel ? { kernel, args: { ...call.args, ...change(call.args) } } : call;

test.each(["sleep", "workload"])("a sound device passes the check for the %s model", (name) =>
  expect(usingBackend("wasm", (backend) => checkDevice(backend, shipped(name)))).resolves.toBeUndefined(),
);

test.each([
  ["bandPower", ({ scale }) => ({ scale: 1.05 * scale })],
  ["teager", ({ scale }) => ({ scale: 1.5 * scale })],
  ["smooth", ({ width }) => ({ width: width >> 1 })],
  ["robustLevel", () => ({ trim: 0 })],
  ["resample", () => ({ batch: 1 })],
  ["restoreKeyframes", () => ({ batch: 1 })],
])("a device whose %s is wrong fails the check", (kernel, change) =>
  expect(withCalls(faulty(kernel, change), (backend) => checkDevice(backend, shipped("sleep")))).rejects.toThrow(
    /test of the codec wrong/,
  ),
);

test.each([true, false])(
  "the estimate times reading and the codec, and training only if that will run: %s",
  async (trains) => {
    const kernels = new Set();
    const noting = (call) => kernels.add(call.kernel) && call;
    expect(
      await withCalls(noting, (backend) => estimateAdaptation(backend, shipped("workload"), trains)),
    ).toBeGreaterThan(0);
    expect(["convForward", "bandPower", "adamw"].map((kernel) => kernels.has(kernel))).toEqual([true, true, trains]);
  },
);
