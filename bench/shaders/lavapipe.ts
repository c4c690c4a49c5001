// npm run bench:lavapipe [-- --against REVISION] [--only PATTERN]: the shaders that hardware is given, timed on lavapipe
// beside TensorFlow.js and beside another revision's. Lavapipe runs on the processor, so this shows that they are right
// and not absurdly slow; which tiles suit a GPU it cannot show.
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { parseArgs } from "node:util";
import { BatchResampler } from "../../src/codec/resampler.ts";
import { cuesOf } from "../../src/codec/saliency.ts";
import { Arena, type Backend } from "../../src/compute/backend.ts";
import { type Call, call, type Tensor } from "../../src/compute/kernels.ts";
import { openBackend } from "../../src/compute/open.ts";
import { whileRunning } from "../../src/compute/trial.ts";
import { nameOf } from "../../src/compute/webgpu/adapter.ts";
import type { Tuning } from "../../src/compute/webgpu/planner.ts";
import { presets } from "../../src/learn/models/presets.ts";
import { agrees, compileStep } from "../../src/learn/training/device-check.ts";
import { Random } from "../../src/random.ts";
import { median } from "../../src/signal/statistics.ts";
import { PROBE, probe } from "../networks.ts";
import { timeTurn } from "../timing.ts";
import { installWebGpu, lavapipe } from "./drivers.ts";

const TURNS = 5;
const SEGMENT = { channels: 32, length: 7500, rate: 250 };

interface Work {
  run(): void;
  readonly output: Tensor;
}

function noise(arena: Arena, length: number, deviation = 1): Tensor {
  const random = new Random(length);
  return arena.upload(new Float32Array(length).map(() => deviation * random.normal()));
}

const workOf = async (arena: Arena, calls: readonly Call[], output: Tensor): Promise<Work> => ({
  run: (await arena.compile(calls)).run,
  output,
});

const CASES: Record<string, (arena: Arena) => Promise<Work>> = {
  async "train-probe"(arena) {
    const { trainer, step } = await compileStep(arena, probe(), PROBE.batch);
    return { run: step, output: trainer.gradient };
  },
  cues(arena) {
    const { calls, power } = cuesOf(arena, noise(arena, 32 * 7500), 1, SEGMENT, presets.emotion.paperCodec.saliency);
    return workOf(arena, calls, power);
  },
  resample(arena) {
    const y = arena.allocate(32 * 7500);
    const resampler = new BatchResampler(arena, { x: noise(arena, y.length), y }, 1, SEGMENT);
    resampler.set([{ inLength: 1125, outLength: 7500, up: 20, down: 3 }]);
    return workOf(arena, [resampler.call], y);
  },
  "paper-gru"(arena) {
    const shape = { batch: 2, length: 59, channels: 840 };
    const [y, previous, saved] = [1, 1, 4].map((times) => arena.allocate(times * 2 * 59 * 840));
    const inputs = {
      gates: noise(arena, 3 * y.length),
      weight: noise(arena, 3 * 840 ** 2, 0.02),
      bias: noise(arena, 3 * 840),
    };
    return workOf(arena, [call("gruForward", { ...shape, ...inputs, y, previous, saved })], y);
  },
};

/** A back end for each hardware tuning of the sources under `root`. */
async function backendsIn(root: string, label: string): Promise<[string, Backend][]> {
  const load = (name: string) => import(pathToFileURL(resolve(root, "src/compute/webgpu", name)).href);
  const [{ WebGpuBackend }, { hardwareTunings }] = await Promise.all([load("backend.ts"), load("tuning.ts")]);
  const { features, limits } = adapter;
  // Earlier revisions take the features alone.
  const tunings: Partial<Tuning>[] = hardwareTunings({ features, limits, has: (name: string) => features.has(name) });
  return Promise.all(
    tunings.map(
      async (tuning, index): Promise<[string, Backend]> => [
        `${label}, ${tuning.name ?? `tiling ${index + 1}`}`,
        await WebGpuBackend.open(await navigator.gpu.requestAdapter(), whileRunning, [tuning]),
      ],
    ),
  );
}

async function backendsAt(revision: string): Promise<[string, Backend][]> {
  const root = mkdtempSync(join(tmpdir(), "spindle-revision-"));
  try {
    const input = execFileSync("git", ["archive", revision, "package.json", "src", "shaders"], { maxBuffer: 2 ** 28 });
    execFileSync("tar", ["x", "-C", root], { input });
    symlinkSync(resolve("node_modules"), join(root, "node_modules"));
    return await backendsIn(root, revision);
  } finally {
    rmSync(root, { recursive: true });
  }
}

const { against, only = "" } = parseArgs({ options: { against: { type: "string" }, only: { type: "string" } } }).values;
const adapter = await installWebGpu(lavapipe());
const backends = [...(await backendsIn(".", "Spindle")), ...(against ? await backendsAt(against) : [])];
const wasm = await openBackend("wasm");

console.log(
  `Median milliseconds on ${nameOf(adapter)}, a software adapter. Spindle's results agree with WebAssembly's.\n`,
);
console.log("| Case | Shaders | Time |\n| --- | --- | --- |");
for (const [name, compile] of Object.entries(CASES).filter(([name]) => new RegExp(only).test(name))) {
  const start = async (backend: Backend) => {
    const { run, output } = await compile(new Arena(backend));
    run();
    const work = (): Promise<void> => {
      run();
      return backend.finish();
    };
    return { work, result: await backend.read(output) };
  };
  const expected = (await start(wasm)).result;
  const contenders: { label: string; work(): Promise<unknown>; times: number[] }[] = [];
  // The tunings differ only in their matrix products.
  for (const [label, backend] of backends.filter((_, index) => name === "train-probe" || index % 3 === 0)) {
    const { work, result } = await start(backend);
    if (!agrees(result, expected)) throw new Error(`${label} got ${name} wrong.`);
    contenders.push({ label, work, times: [] });
  }
  const peer = name === "train-probe" ? await (await import("../peers/tfjs.ts")).tfjsTraining(name) : undefined;
  if (peer) {
    await peer.work();
    contenders.push({ label: "TensorFlow.js", work: peer.work, times: [] });
  }
  for (let turn = 0; turn < TURNS; turn++)
    for (const { work, times } of contenders) times.push(...(await timeTurn(work)));
  peer?.check?.();
  for (const { label, times } of contenders) console.log(`| ${name} | ${label} | ${median(times).toFixed(1)} |`);
}
// Dawn keeps the process alive.
process.exit(0);
