// What the device can do at best, from bare loops that share no code with Spindle's kernels or back ends.
import { fromBase64 } from "../../src/base64.ts";
import type { Backend } from "../../src/compute/backend.ts";
import { type Batch, batched, type Measurement, type Turns, timeBatch } from "../timing.ts";
import { encoded } from "./ceiling.generated.ts";

const CHECKED = "its closed form";
/** Independent chains of vectors, enough to hide the latency of a multiplication and an addition. */
const WASM_CHAINS = 12;
const GPU_CHAINS = 8;
const LANES = 4;
const WORKGROUP = 64;

function requireEqual(actual: number, expected: number): void {
  if (actual !== expected) throw new Error(`The loop gave ${actual}, not ${expected}.`);
}

/** A loop that has given the right answer, and is ready to be timed. */
interface Loop extends Batch {
  dispose?(): void;
}

type Arithmetic = Loop & { readonly flops: number };

async function multiplyAddOnWasm(): Promise<Arithmetic> {
  const { instance } = await WebAssembly.instantiate(fromBase64(encoded));
  const loop = instance.exports.multiplyAdd as (steps: number, factor: number, addend: number) => number;
  const steps = 2 ** 18;
  // Chain k starts at k, and each step adds one.
  requireEqual(loop(steps, 1, 1), WASM_CHAINS * (steps + (WASM_CHAINS - 1) / 2));
  const batch = await batched(
    () => loop(steps, 1, 1),
    async () => {},
  );
  return { ...batch, flops: 2 * LANES * WASM_CHAINS * steps };
}

async function copyOnHost(bytes: number): Promise<Loop> {
  const source = new Uint8Array(bytes / 2).fill(7);
  const target = new Uint8Array(bytes / 2);
  const batch = await batched(
    () => target.set(source),
    async () => {},
  );
  requireEqual(target[target.length - 1], 7);
  return batch;
}

/** Runs `body` on `count` invocations. Each reads the vector `x[i]`, which is all ones, and writes `y[i]`. */
async function onGpu(count: number, body: string, expected: number): Promise<Loop> {
  const device = await (await navigator.gpu.requestAdapter({ powerPreference: "high-performance" }))?.requestDevice();
  if (!device) throw new Error("There is no WebGPU adapter.");
  try {
    const code = `
      @group(0) @binding(0) var<storage, read> x: array<vec4f>;
      @group(0) @binding(1) var<storage, read_write> y: array<vec4f>;
      @compute @workgroup_size(${WORKGROUP}) fn main(@builtin(global_invocation_id) id: vec3u) {
        let i = id.x;
        ${body}
      }`;
    const pipeline = await device.createComputePipelineAsync({
      layout: "auto",
      compute: { module: device.createShaderModule({ code }) },
    });
    const size = 4 * LANES * count;
    const x = device.createBuffer({ size, usage: GPUBufferUsage.STORAGE | GPUBufferUsage.COPY_DST });
    const y = device.createBuffer({ size, usage: GPUBufferUsage.STORAGE | GPUBufferUsage.COPY_SRC });
    device.queue.writeBuffer(x, 0, new Float32Array(LANES * count).fill(1));
    const entries = [x, y].map((buffer, binding) => ({ binding, resource: { buffer } }));
    const bindings = device.createBindGroup({ layout: pipeline.getBindGroupLayout(0), entries });
    const submit = (record: (encoder: GPUCommandEncoder) => void): void => {
      const encoder = device.createCommandEncoder();
      record(encoder);
      device.queue.submit([encoder.finish()]);
    };
    const dispatch = (encoder: GPUCommandEncoder): void => {
      const pass = encoder.beginComputePass();
      pass.setPipeline(pipeline);
      pass.setBindGroup(0, bindings);
      pass.dispatchWorkgroups(count / WORKGROUP);
      pass.end();
    };
    const batch = await batched(
      () => submit(dispatch),
      () => device.queue.onSubmittedWorkDone(),
    );
    const last = device.createBuffer({ size: 4, usage: GPUBufferUsage.MAP_READ | GPUBufferUsage.COPY_DST });
    submit((encoder) => encoder.copyBufferToBuffer(y, size - 4, last, 0, 4));
    await last.mapAsync(GPUMapMode.READ);
    requireEqual(new Float32Array(last.getMappedRange())[0], expected);
    return { ...batch, dispose: () => device.destroy() };
  } catch (error) {
    device.destroy();
    throw error;
  }
}

async function multiplyAddOnGpu(): Promise<Arithmetic> {
  const count = 2 ** 15;
  const steps = 512;
  const unrolled = 16;
  const chains = Array.from({ length: GPU_CHAINS }, (_, k) => `v${k}`);
  const step = chains.map((chain) => `${chain} = fma(${chain}, one, one);`).join("\n");
  const body = `
    let one = x[i];
    ${chains.map((chain, k) => `var ${chain} = one * ${k}.0;`).join("\n")}
    for (var n = 0; n < ${steps / unrolled}; n++) { ${step.repeat(unrolled)} }
    y[i] = ${chains.join(" + ")};`;
  const loop = await onGpu(count, body, GPU_CHAINS * (steps + (GPU_CHAINS - 1) / 2));
  return { ...loop, flops: 2 * LANES * GPU_CHAINS * steps * count };
}

export const multiplyAddLoop = ({ info }: Backend): Promise<Arithmetic> =>
  info.name === "wasm" ? multiplyAddOnWasm() : multiplyAddOnGpu();

async function measure(loop: Loop, amount: Pick<Measurement, "flops" | "bytes">, turns: Turns): Promise<Measurement> {
  return { ...(await timeBatch(loop, turns).finally(loop.dispose)), ...amount, checked: CHECKED };
}

/** `bytes` counts what is read and what is written. */
const copy =
  (bytes: number) =>
  async ({ info }: Backend, turns: Turns): Promise<Measurement> => {
    const loop = await (info.name === "wasm" ? copyOnHost(bytes) : onGpu(bytes / (8 * LANES), "y[i] = x[i];", 1));
    return measure(loop, { bytes }, turns);
  };

export const ceilingCases = {
  async "ceiling-multiply-add"(backend: Backend, turns: Turns): Promise<Measurement> {
    const loop = await multiplyAddLoop(backend);
    return measure(loop, { flops: loop.flops }, turns);
  },
  "ceiling-copy-3MB": copy(3 * 2 ** 20),
  "ceiling-copy-50MB": copy(3 * 2 ** 24),
};
