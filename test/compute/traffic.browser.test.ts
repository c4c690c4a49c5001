// What travels to a GPU and what is made on it, counted at the browser's own interface in a profile's own adaptations.
import { afterAll, afterEach, beforeAll, expect, test, vi } from "vitest";
import sleepUrl from "../../models/sleep.onnx?url";
import workloadUrl from "../../models/workload.onnx?url";
import { download } from "../../src/api/download.ts";
import { withArena } from "../../src/compute/backend.ts";
import { openBackend } from "../../src/compute/open.ts";
import { fromSamples } from "../../src/formats/samples.ts";
import { Learner } from "../../src/learn/profile/learner.ts";
import { Trainer } from "../../src/nn/trainer.ts";
import { sum } from "../../src/signal/statistics.ts";
import { simulatedStages, simulateNight } from "../../src/simulate/night.ts";
import { simulate } from "../../src/simulate/waking.ts";
import { MemoryStore } from "../../src/store/memory.ts";

let gpu: Awaited<ReturnType<typeof openBackend>>;
beforeAll(async () => {
  gpu = await openBackend("webgpu");
});
afterEach(() => vi.restoreAllMocks());
afterAll(() => gpu.dispose());

/**
 * The sizes of the uploads, and the number of copies, of each training step from now on, with all that was sent since
 * the step before. The steps' own dispatches are dropped, since a software adapter would take a minute over them.
 */
function watchSteps(afterStep = (_count) => {}) {
  const uploads = vi.spyOn(GPUQueue.prototype, "writeBuffer");
  const copies = vi.spyOn(GPUCommandEncoder.prototype, "copyBufferToBuffer");
  const steps = [];
  const { step } = Trainer.prototype;
  vi.spyOn(Trainer.prototype, "step").mockImplementation(function (rate) {
    const dispatches = vi.spyOn(GPUComputePassEncoder.prototype, "dispatchWorkgroups").mockImplementation(() => {});
    step.call(this, rate);
    dispatches.mockRestore();
    steps.push({ uploads: uploads.mock.calls.map((args) => args[4]), copies: copies.mock.calls.length });
    for (const spy of [uploads, copies]) spy.mockClear();
    afterStep(steps.length);
  });
  return steps;
}

/** The first step's count holds all that came before training. By the last, every example has been met. */
function expectLittleTraffic([_first, ...steps], batchBytes) {
  expect(steps.length).toBeGreaterThanOrEqual(19);
  expect(Math.max(...steps.map(({ uploads }) => uploads.length))).toBeLessThanOrEqual(3);
  expect(steps.at(-1).uploads).toHaveLength(1);
  expect(sum(steps.at(-1).uploads)).toBeLessThan(batchBytes / 5);
  // A dozen small tables, and at most a resampling filter for each replayed window.
  expect(steps.at(-1).copies).toBeLessThanOrEqual(12 + 16);
}

test("a corrected night trains on features that stay on the device", async () => {
  const night = fromSamples(simulateNight(3));
  const labels = simulatedStages(3).map((stage, epoch) => {
    const label = stage === "N2" && epoch % 20 < 8 ? "N1" : stage;
    return { recording: night.name, label, onset: 30 * epoch, duration: 30 };
  });
  const stop = new AbortController();
  const steps = watchSteps((count) => count === 20 && stop.abort());
  const learner = new Learner(gpu, new MemoryStore(), { model: await download(sleepUrl) });
  await expect(learner.adapt([night], { labels, signal: stop.signal })).rejects.toThrow(/abort/);
  expectLittleTraffic(steps, 32 * 20 * 576);
});

const STATES = ["rest", "arithmetic"];

async function adaptToWorkload(backend, store, seed) {
  const recordings = STATES.map((state) => fromSamples(simulate(state, 32, seed)));
  const labels = recordings.map(({ name }, index) => ({ recording: name, label: STATES[index] }));
  const learner = new Learner(backend, store, { model: await download(workloadUrl) });
  return (await learner.adapt(recordings, { labels })).steps.at(-1);
}

test("a workload adaptation keeps its replay on the device, and a second of that shape makes nothing there", async () => {
  const earlier = new MemoryStore();
  await adaptToWorkload(await openBackend("wasm"), earlier, 1);
  const adaptAgain = async (seed) => {
    const store = new MemoryStore();
    await store.commit(undefined, structuredClone(await earlier.load()));
    expect(await adaptToWorkload(gpu, store, seed)).toMatch(/trained on \d+ new examples and [1-9]\d* from memory/);
  };
  const makers = ["createBuffer", "createBindGroup", "createShaderModule", "createComputePipelineAsync"];
  const spies = makers.map((name) => vi.spyOn(GPUDevice.prototype, name));
  const steps = watchSteps();
  await adaptAgain(2);
  expectLittleTraffic(steps, 32 * 19 * 400 * 4);
  for (const spy of spies) {
    expect(spy).toHaveBeenCalled();
    spy.mockClear();
  }
  await adaptAgain(3);
  expect(spies.map((spy) => spy.mock.calls.length)).toEqual([0, 0, 0, 0]);
});

test("writes land in the order that they were made, however large and however many", () =>
  withArena(gpu, async (arena) => {
    const words = 2 ** 21 + 8;
    const tensor = arena.allocate(words);
    const expected = new Float32Array(words);
    const spans = [
      [4, 8],
      [0, words],
      [2, 2 ** 20],
      [2 ** 20 + 2, 3],
      [1, 2 ** 20],
      [7, 0],
      [5, 1],
    ];
    for (const [index, [offset, length]] of spans.entries()) {
      const values = new Float32Array(length).fill(index + 1);
      gpu.write(tensor, values, offset);
      expected.set(values, offset);
      values.fill(-1);
    }
    expect((await gpu.read(tensor)).findIndex((value, i) => value !== expected[i])).toBe(-1);
  }));

test("a buffer that is used again holds zeros, and idle ones are not kept without bound", async () => {
  const destroyed = vi.spyOn(GPUBuffer.prototype, "destroy");
  const used = await withArena(gpu, async (arena) => arena.upload(new Float32Array(77_000).fill(1)));
  await withArena(gpu, async (arena) => {
    const again = arena.allocate(77_001);
    expect(again.block).toBe(used.block);
    expect((await gpu.read(again)).some(Boolean)).toBe(false);
    gpu.write(again, Float32Array.of(1));
    for (let i = 0; i < 5; i++) arena.allocate(2 ** 23);
  });
  expect(destroyed.mock.contexts.filter(({ size }) => size === 2 ** 25)).toHaveLength(1);
  await gpu.finish();
});
