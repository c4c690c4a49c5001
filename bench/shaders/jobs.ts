// The kernel calls of the jobs whose shaders are studied. They are compiled for WebAssembly, only to be written down.
import { readFileSync } from "node:fs";
import type { Shader } from "../../shaders/shader.ts";
import { WindowBatch } from "../../src/codec/batch.ts";
import { Compressor } from "../../src/codec/compressor.ts";
import type { Geometry } from "../../src/codec/saliency.ts";
import type { CodecSettings } from "../../src/codec/settings.ts";
import { type Arena, withArena } from "../../src/compute/backend.ts";
import { flopsOf } from "../../src/compute/cost.ts";
import type { Call } from "../../src/compute/kernels.ts";
import { usingBackend } from "../../src/compute/open.ts";
import { planCalls } from "../../src/compute/webgpu/plan.ts";
import type { Dispatch, Tuning } from "../../src/compute/webgpu/planner.ts";
import { hardwareTunings } from "../../src/compute/webgpu/tuning.ts";
import { presets } from "../../src/learn/models/presets.ts";
import { compileStep } from "../../src/learn/training/device-check.ts";
import { decodeModel } from "../../src/onnx/file.ts";
import { PROBE, paper, probe } from "../networks.ts";

/** What a GPU with no optional features and the default limits chooses among. The first is the one that is tried first. */
export const TUNINGS = hardwareTunings();

const shipped = (name: string) =>
  decodeModel(readFileSync(new URL(`../../models/${name}.onnx`, import.meta.url)), name);

async function compileCodec(arena: Arena, geometry: Geometry, settings: CodecSettings, count: number): Promise<void> {
  await Compressor.compile(arena, geometry, settings, count);
  await arena.compile(new WindowBatch(arena, geometry, count).calls);
}

export const JOBS = {
  probe: (arena) => compileStep(arena, probe(), PROBE.batch),
  codec: (arena) => compileCodec(arena, { channels: 32, length: 7500, rate: 250 }, presets.emotion.paperCodec, 1),
  workload: (arena) => compileStep(arena, shipped("workload")),
  sleep: (arena) => compileStep(arena, shipped("sleep")),
  paper: (arena) => compileStep(arena, paper(), 2),
} satisfies Record<string, (arena: Arena) => Promise<unknown>>;

export type JobName = keyof typeof JOBS;

export const callsOf = (job: JobName): Promise<Call[]> =>
  usingBackend("wasm", async (backend) => {
    const calls: Call[] = [];
    const compile = backend.compile.bind(backend);
    backend.compile = (more) => {
      calls.push(...more);
      return compile(more);
    };
    await withArena<unknown>(backend, JOBS[job]);
    return calls;
  });

const PASSES = {
  "conv-forward": "convForward",
  "conv-input-gradient": "convBackwardInput",
  "conv-weight-gradient": "convBackwardWeight",
} as const;

/** The dispatch that does the multiplying in each pass of the largest convolution among `calls`. */
export function largestConvolution(calls: readonly Call[], tuning: Tuning): Map<string, Dispatch> {
  return new Map(
    Object.entries(PASSES).map(([name, kernel]) => {
      const [largest] = calls.filter((call) => call.kernel === kernel).sort((a, b) => flopsOf(b) - flopsOf(a));
      return [name, planCalls([largest], tuning).dispatches[0]];
    }),
  );
}

export const shadersOf = (calls: readonly Call[], tuning: Tuning): Shader[] => [
  ...new Map(planCalls(calls, tuning).dispatches.map(({ shader }) => [shader.name, shader])).values(),
];
