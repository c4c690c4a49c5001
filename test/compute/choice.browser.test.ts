import { expect, test, vi } from "vitest";
import { call } from "../../src/compute/kernels.ts";
import { RecoveringBackend } from "../../src/compute/recovering.ts";
import { paceOf } from "../../src/compute/trial.ts";
import { chooseTuning } from "../../src/compute/webgpu/choose-tuning.ts";
import { Pacer } from "../../src/compute/webgpu/pacer.ts";
import { planCalls } from "../../src/compute/webgpu/plan.ts";
import { hardwareTunings, SOFTWARE_TUNING } from "../../src/compute/webgpu/tuning.ts";
import { DeviceError } from "../../src/errors.ts";
import { openWithTunings, withoutExtras } from "../support/backends.ts";

function remembering() {
  const stored = new Map();
  return { get: async (key) => stored.get(key), set: async (key, winner) => stored.set(key, winner) };
}

const nameOf = (backend) => backend.run(async ({ info }) => info.name);
const favouring = (name) => vi.fn(async ({ info }) => (info.name === name ? 1 : 2));

test("auto chooses for each job, and remembers without another trial", async () => {
  const memory = remembering();
  const first = await RecoveringBackend.open("auto", { memory });
  await first.chooseFor("large model", favouring("webgpu"));
  expect(await nameOf(first)).toBe("webgpu");
  await first.chooseFor("small model", favouring("wasm"));
  expect(await nameOf(first)).toBe("wasm");

  const later = await RecoveringBackend.open("auto", { memory });
  const estimate = favouring("wasm");
  await later.chooseFor("large model", estimate);
  expect([await nameOf(later), estimate.mock.calls.length]).toEqual(["webgpu", 0]);
  later.dispose();
});

test("a back end that was asked for by name is kept, and a GPU that fails its trial is passed over with a note", async () => {
  const named = await RecoveringBackend.open("wasm", { memory: remembering() });
  await named.chooseFor("model", favouring("webgpu"));
  expect(await nameOf(named)).toBe("wasm");

  const auto = await RecoveringBackend.open("auto", { memory: remembering() });
  await auto.chooseFor("model", async ({ info }) =>
    info.name === "wasm" ? 9 : Promise.reject(new DeviceError("No.")),
  );
  expect([await nameOf(auto), auto.history]).toEqual(["wasm", ["No. WebAssembly is used instead."]]);
});

test.each([
  ["f16 is kept where it is clearly faster", 1, true],
  ["and dropped where it is not", 1.95, false],
])("the fastest tiles are chosen and remembered: %s", async (_, halvedMs, halves) => {
  const candidates = hardwareTunings({ features: new Set(["shader-f16"]), limits: {} });
  const time = vi.fn(async (calls, tuning) =>
    tuning.name !== "medium" ? 9 : tuning.halves && calls.length === 1 ? halvedMs : 2,
  );
  const backend = { info: { device: "a GPU" }, allocate: () => ({}), free: () => {}, time };
  const memory = remembering();
  expect(await chooseTuning(backend, candidates, memory)).toMatchObject({ name: "medium", halves });
  // The pass that f16 is judged on must be one that gets it.
  expect(planCalls(...time.mock.lastCall).dispatches[0].shader.code).toContain("enable f16");
  time.mockClear();
  expect(await chooseTuning(backend, candidates, memory)).toMatchObject({ name: "medium", halves });
  expect(time).not.toHaveBeenCalled();
});

test.each([
  ["by the device's clock if it has one", undefined],
  ["by the page's without", withoutExtras],
])("tiles are timed %s", async (_, change) => {
  const hasClock = !change && (await navigator.gpu.requestAdapter()).features.has("timestamp-query");
  const queries = vi.spyOn(GPUDevice.prototype, "createQuerySet");
  const backend = await openWithTunings(() => [SOFTWARE_TUNING], change);
  const x = backend.allocate(2 ** 18);
  const calls = [call("addForward", { x, y: backend.allocate(x.length), count: x.length, relu: true })];
  const ms = await backend.time(calls, SOFTWARE_TUNING);
  expect([ms > 0, ms < 6e4, queries.mock.calls.length > 0]).toEqual([true, true, hasClock]);
  queries.mockRestore();
  backend.dispose();
});

/** Runs `work` against a clock that only it moves. */
async function withClock(work) {
  const clock = { now: 0 };
  const spy = vi.spyOn(performance, "now").mockImplementation(() => clock.now);
  return work(clock).finally(() => spy.mockRestore());
}

test("a device whose every wait takes 100 ms is still seen to be fast", () =>
  withClock(async (clock) => {
    let queuedMs = 0;
    const read = async () => {
      clock.now += queuedMs + 100;
      queuedMs = 0;
    };
    const run = () => {
      queuedMs += 0.5;
    };
    expect(await paceOf({ allocate: () => {}, backend: { read } }, run)).toEqual({ runMs: 0.5, waitMs: 100 });
  }));

test.each([
  ["a fast device is waited for a few times in a thousand steps", 0.5, 4],
  ["a slow one about every second", 100, 130],
])("%s", (_, stepMs, mostWaits) =>
  withClock(async (clock) => {
    const pacer = new Pacer();
    const queues = [0];
    for (let step = 0; step < 1000; step++) {
      pacer.add(3e7, 1e4);
      queues[0] += stepMs;
      if (!pacer.isDue) continue;
      const arrive = pacer.mark();
      clock.now += queues[0] + 100;
      arrive();
      queues.unshift(0);
    }
    expect(queues.length - 1).toBeLessThanOrEqual(mostWaits);
    // The first queue is sized before anything is known of the device.
    expect(Math.max(...queues.slice(0, -1))).toBeLessThan(1100);
  }),
);
