// A profile's own training of its network, on the GPU.
import { afterAll, beforeAll, expect, test, vi } from "vitest";
import { WindowBatch } from "../../src/codec/batch.ts";
import { openBackend } from "../../src/compute/open.ts";
import { Learner } from "../../src/learn/profile/learner.ts";
import { MemoryStore } from "../../src/store/memory.ts";
import { expectClose } from "../support/numbers.ts";
import { evokedModel, oddball, oddballRecording } from "../support/trials.ts";

const TRAINING = "Training the network";
const second = [oddballRecording(oddball(16, 2))];
let model: Uint8Array;
let wasm: Awaited<ReturnType<typeof openBackend>>;
let webgpu: typeof wasm;
/** A profile after one session, which has left examples to replay. */
let worn: Awaited<ReturnType<MemoryStore["load"]>>;

beforeAll(async () => {
  // A model that training helped this much is trained without labels.
  model = await evokedModel({ trainingGain: [4, 4] });
  [wasm, webgpu] = await Promise.all([openBackend("wasm"), openBackend("webgpu")]);
  const store = new MemoryStore();
  await new Learner(wasm, store, { model }).adapt([oddballRecording(oddball(60, 1))]);
  worn = await store.load();
});

afterAll(() => {
  for (const backend of [wasm, webgpu]) backend?.dispose();
});

async function profileOn(backend) {
  const store = new MemoryStore();
  await store.commit(undefined, structuredClone(worn));
  return { store, learner: new Learner(backend, store, { model }) };
}

/** The kernels of each program that the back end runs from now on, once for every run. */
function watch(backend) {
  const runs = [];
  const compile = backend.compile.bind(backend);
  vi.spyOn(backend, "compile").mockImplementation(async (calls) => {
    const program = await compile(calls);
    const run = () => {
      runs.push(calls.map(({ kernel }) => kernel));
      program.run();
    };
    return { run, dispose: () => program.dispose() };
  });
  return runs;
}

test("an adaptation trains on WebGPU, with replay reconstructed there, and ends where WebAssembly's does", async () => {
  const reference = await profileOn(wasm);
  const expected = await reference.learner.adapt(second);

  const { learner, store } = await profileOn(webgpu);
  const runs = watch(webgpu);
  const batches = vi.spyOn(WindowBatch.prototype, "set");
  const fractions = [];
  const onProgress = ({ stage, fraction }) => stage === TRAINING && fractions.push(fraction);
  const adaptation = await learner.adapt(second, { onProgress });
  const isCoded = (window) => !(window instanceof Float32Array);
  const halfReplayed = batches.mock.calls.filter(([windows]) => 2 * windows.filter(isCoded).length === windows.length);
  vi.restoreAllMocks();

  expect(webgpu.info.name).toBe("webgpu");
  expect(adaptation).toMatchObject({ accepted: true, trained: ["head", "network"], steps: expected.steps });
  expect(adaptation.steps[1]).toMatch(/trained on 15 new examples and [1-9]\d* from memory, and kept/);
  const steps = runs.filter((kernels) => kernels.includes("adamw"));
  expect(steps).toHaveLength(20);
  expect(halfReplayed).toHaveLength(steps.length);
  expect(steps[0]).toEqual(
    expect.arrayContaining(["resample", "restoreKeyframes", "convBackwardInput", "convBackwardWeight"]),
  );
  expect(fractions.length).toBeGreaterThan(1);
  expect(fractions).toEqual(fractions.toSorted((a, b) => a - b));
  expect(fractions.at(-1)).toBeGreaterThan(fractions[0]);

  // Training moves the weights little, so it is the movement that is compared.
  const [ours, theirs] = [(await store.load()).weights, (await reference.store.load()).weights];
  const moved = (weights, name) => weights[name].map((value, i) => value - worn.weights[name][i]);
  const trained = Object.keys(ours).filter((name) => name.startsWith("learned.") && moved(theirs, name).some(Boolean));
  expect(trained).toEqual(expect.arrayContaining(["learned.space.weight", "learned.time.weight"]));
  for (const name of trained) expectClose(moved(ours, name), moved(theirs, name), 2e-3, name);
  const probabilitiesIn = ({ recordings }) => recordings[0].windows.flatMap(({ probabilities }) => probabilities);
  expectClose(probabilitiesIn(adaptation), probabilitiesIn(expected), 1e-3, "probabilities");
});

test("cancelled in the middle of training, it changes nothing", async () => {
  const { learner, store } = await profileOn(webgpu);
  const before = await learner.predict(second);
  const runs = watch(webgpu);
  const steps = () => runs.filter((kernels) => kernels.includes("adamw")).length;
  const controller = new AbortController();
  const onProgress = ({ stage }) => stage === TRAINING && steps() > 0 && controller.abort(new Error("stopped"));
  await expect(learner.adapt(second, { signal: controller.signal, onProgress })).rejects.toThrow("stopped");
  vi.restoreAllMocks();
  expect(steps()).toBeLessThan(20);
  expect(await store.load()).toEqual(worn);
  expect(await learner.predict(second)).toEqual(before);
});
