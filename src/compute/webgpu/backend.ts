import { DeviceError } from "../../errors.ts";
import type { BackendInfo, Program } from "../backend.ts";
import { bytesOf, flopsOf } from "../cost.ts";
import type { Call, Tensor } from "../kernels.ts";
import { interleave, padded } from "../layout.ts";
import type { TrialMemory } from "../trial.ts";
import { isSoftware, nameOf, requestDevice } from "./adapter.ts";
import { chooseTuning, type TunableBackend } from "./choose-tuning.ts";
import { Commands } from "./commands.ts";
import { BufferUsage, MAP_MODE_READ } from "./flags.ts";
import { Pacer } from "./pacer.ts";
import { Pipelines } from "./pipelines.ts";
import { planCalls, workgroupsOf } from "./plan.ts";
import type { Bound, Dispatch, Tuning } from "./planner.ts";
import { BufferPool } from "./pool.ts";
import { timeOnDevice } from "./stopwatch.ts";
import { hardwareTunings, SOFTWARE_TUNING } from "./tuning.ts";

/** WebGPU's default alignment for a uniform binding. */
const UNIFORM_BYTES = 256;
const MAX_WORKGROUPS = 65535;
/** Systems reset a GPU that is busy for two seconds. This is a tenth of that at 20 GFLOP/s, a slow integrated GPU's rate. */
const MOST_FLOPS_A_SUBMIT = 4e9;
/** The widest element that a shader binds, a mat4x4f. A binding must hold at least one. */
const PLACEHOLDER_WORDS = 16;
const TENSOR_USAGE = BufferUsage.STORAGE | BufferUsage.UNIFORM | BufferUsage.COPY_SRC | BufferUsage.COPY_DST;
const READ_USAGE = BufferUsage.MAP_READ | BufferUsage.COPY_DST;
/** Several adaptations' worth. */
const MOST_KEPT_PROGRAMS = 64;

/** A dispatch with its buffers bound. */
interface Step {
  readonly pipeline: GPUComputePipeline;
  readonly bindGroup: GPUBindGroup;
  readonly across: number;
  readonly down: number;
  readonly flops: number;
}

function packUniforms(dispatches: readonly Dispatch[]): ArrayBuffer {
  const data = new DataView(new ArrayBuffer(UNIFORM_BYTES * Math.max(1, dispatches.length)));
  dispatches.forEach(({ shader, ids, values }, index) => {
    data.setInt32(index * UNIFORM_BYTES, ids, true);
    Object.entries(shader.uniforms).forEach(([name, type], field) => {
      const position = index * UNIFORM_BYTES + 4 * (field + 1);
      if (type === "f32") data.setFloat32(position, Number(values[name]), true);
      else data.setInt32(position, Number(values[name]), true);
    });
  });
  return data.buffer;
}

function record(pass: GPUComputePassEncoder, steps: readonly Step[]): void {
  for (const { pipeline, bindGroup, across, down } of steps) {
    pass.setPipeline(pipeline);
    pass.setBindGroup(0, bindGroup);
    pass.dispatchWorkgroups(across, down);
  }
}

/** Runs of steps that are each short enough for one submit. */
function inSubmits<T extends { flops: number }>(steps: readonly T[]): T[][] {
  const submits: T[][] = [];
  let flops = Infinity;
  for (const step of steps) {
    if (flops + step.flops > MOST_FLOPS_A_SUBMIT) {
      submits.push([]);
      flops = 0;
    }
    submits[submits.length - 1].push(step);
    flops += step.flops;
  }
  return submits;
}

export class WebGpuBackend implements TunableBackend {
  private readonly buffers = new Map<number, GPUBuffer>();
  private readonly pool: BufferPool;
  private readonly commands: Commands;
  /** The steps of recent programs by all that they were made from, the least recently used first. */
  private readonly programs = new Map<string, Step[]>();
  private readonly pipelines: Pipelines;
  /** Bound in place of an absent tensor. A buffer cannot be both read and written in a dispatch, hence two. */
  private readonly placeholders: { read: Tensor; write: Tensor };
  private readonly pacer = new Pacer();
  private staging = new Float32Array(0);
  private lost: string | undefined;

  private constructor(
    private readonly device: GPUDevice,
    readonly info: BackendInfo,
    private tuning: Tuning,
  ) {
    this.pipelines = new Pipelines(device);
    device.lost.then(({ message }) => {
      this.lost = message;
    });
    this.watchForErrors();
    this.commands = new Commands(device);
    this.pool = new BufferPool(device, () => this.commands.submit());
    this.placeholders = { read: this.allocate(PLACEHOLDER_WORDS), write: this.allocate(PLACEHOLDER_WORDS) };
  }

  /** With several `candidates`, a short timing on the device chooses among them. */
  static async open(
    adapter: GPUAdapter,
    memory: TrialMemory,
    candidates: readonly Tuning[] = isSoftware(adapter) ? [SOFTWARE_TUNING] : hardwareTunings(adapter),
  ): Promise<WebGpuBackend> {
    const info = { name: "webgpu", device: nameOf(adapter), software: isSoftware(adapter) } as const;
    const backend = new WebGpuBackend(await requestDevice(adapter), info, candidates[0]);
    backend.tuning = await chooseTuning(backend, candidates, memory);
    return backend;
  }

  allocate(length: number): Tensor {
    const size = 4 * Math.max(length, PLACEHOLDER_WORDS);
    const limit = this.device.limits.maxStorageBufferBindingSize;
    if (size > limit) {
      const [wanted, allowed] = [size, limit].map((bytes) => Math.ceil(bytes / 2 ** 20));
      throw new DeviceError(`This needs a GPU buffer of ${wanted} MiB, over the limit of ${allowed}.`);
    }
    const used = this.pool.reuse(size, TENSOR_USAGE);
    if (used) this.commands.encoder().clearBuffer(used.buffer);
    const pooled = used ?? this.pool.create(size, TENSOR_USAGE);
    this.buffers.set(pooled.id, pooled.buffer);
    return { block: pooled.id, offset: 0, length };
  }

  free(tensor: Tensor): void {
    this.pool.release({ id: tensor.block, buffer: this.bufferOf(tensor) });
    this.buffers.delete(tensor.block);
  }

  write(tensor: Tensor, data: Float32Array | Uint32Array, offset = 0): void {
    if (offset + data.length > tensor.length) throw new RangeError("The data does not fit the tensor.");
    this.commands.write(this.bufferOf(tensor), tensor.offset + offset, data);
    this.pacer.add(0, data.byteLength);
  }

  writeChannels(tensor: Tensor, planar: Float32Array, channels: number, offset = 0): void {
    const words = (planar.length / channels) * padded(channels);
    if (words > this.staging.length) this.staging = new Float32Array(words);
    const rows = this.staging.subarray(0, words);
    this.write(tensor, interleave(planar, channels, channels % 4 === 0 ? rows : rows.fill(0)), offset);
  }

  async read(tensor: Tensor): Promise<Float32Array> {
    const size = 4 * tensor.length;
    const source = this.bufferOf(tensor);
    const staging = this.pool.reuse(size, READ_USAGE) ?? this.pool.create(size, READ_USAGE);
    this.commands.encoder().copyBufferToBuffer(source, 4 * tensor.offset, staging.buffer, 0, size);
    this.commands.submit();
    this.pacer.add(0, size);
    const arrive = this.pacer.mark();
    await this.checked(staging.buffer.mapAsync(MAP_MODE_READ, 0, size));
    arrive();
    const values = new Float32Array(staging.buffer.getMappedRange(0, size).slice(0));
    staging.buffer.unmap();
    this.pool.release(staging);
    return values;
  }

  async compile(calls: readonly Call[]): Promise<Program> {
    const { dispatches, scratchWords } = planCalls(calls, this.tuning);
    const scratch = scratchWords.map((words) => this.allocate(Math.max(words, PLACEHOLDER_WORDS)));
    const key = JSON.stringify([this.tuning, calls, scratch]);
    const steps = this.programs.get(key) ?? (await this.stepsFor(dispatches, scratch));
    this.programs.delete(key);
    this.programs.set(key, steps);
    // Its uniforms are left to the garbage collector, since a program that is in use may still hold them.
    if (this.programs.size > MOST_KEPT_PROGRAMS) this.programs.delete([...this.programs.keys()][0]);
    const submits = inSubmits(steps);
    const work = calls.reduce((total, each) => total + flopsOf(each) + bytesOf(each), 0);

    return {
      run: () => {
        this.pacer.add(work, 0);
        for (const submit of submits) {
          const pass = this.commands.encoder().beginComputePass();
          record(pass, submit);
          pass.end();
          this.commands.submit();
        }
      },
      dispose: () => {
        for (const tensor of scratch) this.free(tensor);
      },
    };
  }

  async time(calls: readonly Call[], tuning: Tuning): Promise<number> {
    const { dispatches, scratchWords } = planCalls(calls, tuning);
    const scratch = scratchWords.map((words) => this.allocate(words));
    const steps = await this.stepsFor(dispatches, scratch);
    this.commands.submit();
    const ms = await this.checked(timeOnDevice(this.device, (pass) => record(pass, steps)));
    for (const tensor of scratch) this.free(tensor);
    return ms;
  }

  async finish(): Promise<void> {
    this.commands.submit();
    const arrive = this.pacer.mark();
    await this.checked(this.device.queue.onSubmittedWorkDone());
    arrive();
  }

  async pace(): Promise<void> {
    if (this.pacer.isDue) await this.finish();
  }

  dispose(): void {
    this.device.destroy();
  }

  private async stepsFor(dispatches: readonly Dispatch[], scratch: readonly Tensor[]): Promise<Step[]> {
    const pipelines = await this.checked(Promise.all(dispatches.map(({ shader }) => this.pipelines.get(shader))));
    const packed = new Uint32Array(packUniforms(dispatches));
    const usage = BufferUsage.UNIFORM | BufferUsage.COPY_DST;
    const uniforms = this.device.createBuffer({ size: packed.byteLength, usage });
    this.commands.write(uniforms, 0, packed);

    return dispatches.map((dispatch, index) => {
      const { shader, values, flops } = dispatch;
      const storage = shader.bindings.map((name, position): GPUBufferBinding => {
        const bound =
          (values[name] as Bound) ?? this.placeholders[shader.kinds[position] === "storage" ? "write" : "read"];
        const tensor = "slot" in bound ? scratch[bound.slot] : bound;
        return { buffer: this.bufferOf(tensor), offset: 4 * tensor.offset, size: 4 * tensor.length };
      });
      const resources = [{ buffer: uniforms, offset: index * UNIFORM_BYTES, size: UNIFORM_BYTES }, ...storage];
      const entries = resources.map((resource, binding) => ({ binding, resource }));
      const { pipeline, layout } = pipelines[index];
      const workgroups = workgroupsOf(dispatch);
      const down = Math.ceil(workgroups / MAX_WORKGROUPS);
      const bindGroup = this.device.createBindGroup({ label: shader.name, layout, entries });
      return { pipeline, bindGroup, across: Math.ceil(workgroups / down), down, flops };
    });
  }

  private bufferOf(tensor: Tensor): GPUBuffer {
    const buffer = this.buffers.get(tensor.block);
    if (!buffer) throw new RangeError("This block is not allocated.");
    return buffer;
  }

  /** WebGPU does not throw: it skips bad work and leaves zeros. So all work runs inside error scopes. */
  private watchForErrors(): void {
    this.device.pushErrorScope("out-of-memory");
    this.device.pushErrorScope("validation");
  }

  private async checked<T>(work: Promise<T>): Promise<T> {
    const scopes = Promise.all([this.device.popErrorScope(), this.device.popErrorScope()]);
    this.watchForErrors();
    const [outcome] = await Promise.allSettled([work, scopes]);
    // Work that fails with the device can be rejected a moment before the loss is announced.
    if (outcome.status === "rejected")
      await Promise.race([this.device.lost, new Promise((resolve) => setTimeout(resolve, 200))]);
    if (this.lost !== undefined)
      throw new DeviceError(`The GPU device was lost (${this.lost || "no reason given"}).`, true);
    const [invalid, outOfMemory] = await scopes;
    if (outOfMemory) throw new DeviceError("The GPU ran out of memory.");
    // A shader that does not compile also fills the scope, but its own error says more.
    if (outcome.status === "rejected" && outcome.reason instanceof DeviceError) throw outcome.reason;
    if (invalid) throw new DeviceError(`The GPU rejected a command (${invalid.message.split("\n")[0]}).`);
    if (outcome.status === "rejected") throw outcome.reason;
    return outcome.value;
  }
}
