// The shaders that TensorFlow.js, jax-js and ONNX Runtime write for the probe's largest convolution, caught at WebGPU's
// own interface. They are told that the adapter is a Radeon, since they choose by that, and nothing is really run.
import { setFlagsFromString } from "node:v8";
import { Builder } from "../../src/nn/builder.ts";
import { initialWeights } from "../../src/nn/parameters.ts";
import { encodeModel } from "../../src/onnx/encode.ts";
import { Random } from "../../src/random.ts";
import { compact, PROBE, probe } from "../networks.ts";
import type { Source } from "./compiler.ts";
import { installWebGpu, lavapipe } from "./drivers.ts";

export interface Caught extends Source {
  readonly name: string;
  readonly workgroups: number;
}

const { batch, samples, width, taps } = PROBE;
const RADEON = {
  vendor: "amd",
  architecture: "rdna-2",
  isFallbackAdapter: false,
  description: "",
  subgroupMinSize: 32,
  subgroupMaxSize: 64,
};

function after<T extends object, K extends keyof T>(
  prototype: T,
  name: K,
  note: (result: never, ...args: never[]) => void,
): void {
  const original = prototype[name] as (...args: unknown[]) => unknown;
  prototype[name] = function (this: unknown, ...args: never[]) {
    const result = original.apply(this, args);
    if (result instanceof Promise) result.then((value) => note(value as never, ...args));
    else note(result as never, ...args);
    return result;
  } as T[K];
}

/** Gives a function that lists the dispatches of some work. */
async function watchDispatches(): Promise<(work: () => Promise<unknown>) => Promise<Caught[]>> {
  await installWebGpu(lavapipe(), ["backend=null"]);
  Object.defineProperty(GPUAdapter.prototype, "info", { value: RADEON });
  // No data is needed, and Node's binding refuses the shared memory that ONNX Runtime uploads from.
  GPUQueue.prototype.writeBuffer = () => {};
  const modules = new Map<GPUShaderModule, GPUShaderModuleDescriptor>();
  const pipelines = new Map<GPUComputePipeline, GPUProgrammableStage>();
  let stage: GPUProgrammableStage | undefined;
  let caught: Caught[] = [];
  after(GPUDevice.prototype, "createShaderModule", (module: GPUShaderModule, given: GPUShaderModuleDescriptor) =>
    modules.set(module, given),
  );
  for (const name of ["createComputePipeline", "createComputePipelineAsync"] as const)
    after(GPUDevice.prototype, name, (pipeline: GPUComputePipeline, { compute }: GPUComputePipelineDescriptor) =>
      pipelines.set(pipeline, compute),
    );
  after(GPUComputePassEncoder.prototype, "setPipeline", (_, pipeline: GPUComputePipeline) => {
    stage = pipelines.get(pipeline);
  });
  GPUComputePassEncoder.prototype.dispatchWorkgroups = (across, down = 1, deep = 1) => {
    const module = stage && modules.get(stage.module);
    if (module)
      caught.push({
        name: module.label ?? "",
        code: module.code,
        constants: stage?.constants,
        workgroups: across * down * deep,
      });
  };
  return async (work) => {
    caught = [];
    await work();
    return caught;
  };
}

type Passes = Record<string, () => Promise<unknown>>;

async function tensorFlow(): Promise<Passes> {
  // This also registers the back end and the gradients.
  await import("../peers/tfjs.ts");
  const tf = await import("@tensorflow/tfjs-core");
  await tf.setBackend("webgpu");
  const x = tf.tensor3d(new Float32Array(batch * samples * width), [batch, samples, width]);
  const weight = tf.tensor3d(new Float32Array(taps * width * width), [taps, width, width]);
  return {
    forward: () => tf.conv1d(x, weight, 2, "same").data(),
    "input gradient": () =>
      tf
        .grad((input) => tf.conv1d(input as typeof x, weight, 2, "same"))(x)
        .data(),
    "weight gradient": () =>
      tf
        .grad((filter) => tf.conv1d(x, filter as typeof x, 2, "same"))(weight)
        .data(),
  };
}

async function jax(): Promise<Passes> {
  const { defaultDevice, init, jit, lax, numpy: np, vjp } = await import("@jax-js/jax");
  type Array = InstanceType<typeof np.Array>;
  await init("webgpu");
  defaultDevice("webgpu");
  const filled = (...shape: number[]): Array =>
    np.array(new Float32Array(shape.reduce((a, b) => a * b)).map(Math.random), { shape });
  const [x, weight, dy] = [
    filled(batch, width, samples),
    filled(width, width, taps),
    filled(batch, width, samples / 2),
  ];
  const conv = (input: Array, filter: Array): Array => lax.conv(input, filter, [2], "SAME");
  const run = (pass: (x: Array, weight: Array, dy: Array) => Array) => () =>
    jit(pass)(x.ref, weight.ref, dy.ref).data();
  return {
    forward: run(conv),
    "input gradient": run(
      (input, filter, slope) => vjp((varied: Array) => conv(varied, filter.ref), [input])[1](slope)[0],
    ),
    "weight gradient": run(
      (input, filter, slope) => vjp((varied: Array) => conv(input.ref, varied), [filter])[1](slope)[0],
    ),
  };
}

/** It only infers, and is given a network of that convolution and a head. */
async function onnxRuntime(): Promise<Passes> {
  // Optimising its WebAssembly would take minutes.
  setFlagsFromString("--no-wasm-tier-up");
  setFlagsFromString("--no-wasm-dynamic-tiering");
  const ort = await import("onnxruntime-web/webgpu");
  ort.env.wasm.numThreads = 1;
  const net = new Builder();
  const convolved = net.conv("conv", { name: "input", length: samples, channels: width }, width, taps, 2);
  net.linear("head", net.pool("embedding", convolved, "mean"), PROBE.classes);
  const architecture = { ...probe().architecture, channels: width, layers: net.layers };
  const file = encodeModel({
    info: compact().info,
    architecture,
    weights: initialWeights(architecture, new Random(1)),
  });
  const session = await ort.InferenceSession.create(file, { executionProviders: ["webgpu"], logSeverityLevel: 3 });
  const input = new ort.Tensor("float32", new Float32Array(batch * width * samples), [batch, width, samples]);
  return { forward: () => session.run({ [session.inputNames[0]]: input }) };
}

/** For each pass, the longest shader that no earlier pass used. The others only move data about. */
export async function peerShaders(): Promise<Caught[]> {
  const dispatchesOf = await watchDispatches();
  const found: Caught[] = [];
  for (const [peer, passesOf] of Object.entries({
    "TensorFlow.js": tensorFlow,
    "jax-js": jax,
    "ONNX Runtime": onnxRuntime,
  }))
    for (const [pass, work] of Object.entries(await passesOf())) {
      const fresh = (await dispatchesOf(work)).filter(({ code }) => !found.some((earlier) => earlier.code === code));
      const [longest] = fresh.sort((a, b) => b.code.length - a.code.length);
      found.push({ ...longest, name: `${peer}, ${pass} ${longest.name && `(${longest.name})`}`.trim() });
    }
  return found;
}
