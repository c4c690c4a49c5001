// What is asked of a real GPU, counted at the browser's own interface. The counts do not depend on the adapter.
import { expect, test, vi } from "vitest";
import { countGpuCalls, countWaits } from "../../bench/gpu.ts";
import { compact, windowsFor } from "../../bench/networks.ts";
import workloadUrl from "../../models/workload.onnx?url";
import { download } from "../../src/api/download.ts";
import { withArena } from "../../src/compute/backend.ts";
import { call } from "../../src/compute/kernels.ts";
import { openBackend, usingBackend } from "../../src/compute/open.ts";
import { fromSamples } from "../../src/formats/samples.ts";
import { Learner } from "../../src/learn/profile/learner.ts";
import { Random } from "../../src/random.ts";
import { simulate } from "../../src/simulate/waking.ts";
import { MemoryStore } from "../../src/store/memory.ts";
import { openWithTunings } from "../support/backends.ts";
import { expectClose, normals } from "../support/numbers.ts";
import { stepOn } from "../support/steps.ts";

test("a step of the compact network is 35 wide dispatches, and gives WebAssembly's gradient", async () => {
  const net = compact();
  const gradientOn = (backend, run) =>
    withArena(backend, async (arena) => {
      const { step, trainer } = await stepOn(arena, net, windowsFor(net.architecture, 32));
      await run(step);
      return backend.read(trainer.gradient);
    });
  const gpu = await openWithTunings(([first]) => [first]);
  let counts = {};
  const actual = await gradientOn(gpu, async (step) => {
    counts = await countGpuCalls(async () => step());
  });
  expect(counts).toMatchObject({ submits: 1, allocations: 0, readBacks: 0 });
  expect(counts.dispatches).toBeLessThanOrEqual(35);
  expect(counts.medianWorkgroups).toBeGreaterThanOrEqual(32);
  expectClose(actual, await gradientOn(await openBackend("wasm"), (step) => step()), 1e-3);
  gpu.dispose();
});

test("an adaptation waits for the device only a few times", async () => {
  const model = await download(workloadUrl);
  const recordings = [simulate("rest", 90), simulate("arithmetic", 30)].map(fromSamples);
  // With the clock stopped the device seems as fast as a real one, however busy this machine is.
  const clock = vi.spyOn(performance, "now").mockReturnValue(0);
  const waits = await usingBackend("webgpu", (backend) =>
    countWaits(async () => {
      expect((await new Learner(backend, new MemoryStore(), { model }).adapt(recordings)).accepted).toBe(true);
    }),
  ).finally(() => clock.mockRestore());
  expect(waits).toBeGreaterThan(0);
  expect(waits).toBeLessThanOrEqual(10);
});

test("f16 is used only for large products that train nothing, and is right to its own precision", async ({ skip }) => {
  if (!(await navigator.gpu.requestAdapter()).features.has("shader-f16")) skip("this adapter has no f16");
  const shape = {
    batch: 1,
    inLength: 1024,
    outLength: 1024,
    inChannels: 192,
    outChannels: 192,
    taps: 3,
    stride: 1,
    pad: 1,
  };
  const outputOn = (backend, trains) =>
    withArena(backend, async (arena) => {
      const random = new Random(1);
      const [x, y, dx, weight] = [1024, 1024, 1024, 3 * 192].map((rows) => arena.upload(normals(random, rows * 192)));
      const backward = call("addBackward", { y, dy: y, dx, count: 4, relu: true, accumulate: false });
      (await arena.compile([call("convForward", { x, y, weight, ...shape }), ...(trains ? [backward] : [])])).run();
      return backend.read(y);
    });
  const expected = await outputOn(await openBackend("wasm"), false);
  const gpu = await openWithTunings(([first]) => [first]);
  expectClose(await outputOn(gpu, true), expected, 1e-5);
  const halved = await outputOn(gpu, false);
  expectClose(halved, expected, 2e-3);
  expect(() => expectClose(halved, expected, 1e-5)).toThrow();
  gpu.dispose();
});
