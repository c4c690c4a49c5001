import { afterAll, beforeAll, expect, test, vi } from "vitest";
import { compact, paper, probe, windowsFor, workload } from "../../bench/networks.ts";
import { withArena } from "../../src/compute/backend.ts";
import { WasmBackend } from "../../src/compute/wasm/backend.ts";
import { nodeThreads } from "../../src/node/threads.ts";
import { stepOn } from "../support/steps.ts";

/** The weights after some steps, as bits. */
const trained = (backend, net, batch, steps) =>
  withArena(backend, async (arena) => {
    const { step, network } = await stepOn(arena, net, windowsFor(net.architecture, batch));
    for (let i = 0; i < steps; i++) step();
    return Buffer.from((await backend.read(network.parameters)).buffer);
  });

let alone: WasmBackend;
let shared: WasmBackend;
beforeAll(async () => {
  alone = await WasmBackend.open();
  shared = await WasmBackend.open(nodeThreads(3));
  expect(shared.info.threads).toBe(1);
  await trained(shared, probe(), 16, 4);
  await vi.waitUntil(() => shared.info.threads === 3, 60_000);
});
afterAll(() => shared.dispose());

test.each([
  ["probe", probe, 15, 5],
  ["compact", compact, 31, 60],
  ["workload", workload, 31, 5],
  ["paper's", () => paper(1), 2, 1],
])("three threads train the %s network to the same bits as one", async (_, build, batch, steps) => {
  const net = build();
  const expected = await trained(alone, net, batch, steps);
  expect((await trained(shared, net, batch, steps)).equals(expected)).toBe(true);
  expect((await trained(alone, net, batch, 0)).equals(expected)).toBe(false);
});

test("helpers that never start hold nothing up, are not counted, and are stopped with their back end", async () => {
  const terminate = vi.fn();
  const backend = await WasmBackend.open({ count: 4, start: () => ({ terminate }) });
  const net = probe();
  expect((await trained(backend, net, 16, 4)).equals(await trained(alone, net, 16, 4))).toBe(true);
  expect(backend.info.threads).toBe(1);
  backend.dispose();
  expect(terminate).toHaveBeenCalledTimes(3);
});

test("where shared memory is refused, there is one thread", async () => {
  const { Memory } = WebAssembly;
  const refusal = vi.spyOn(WebAssembly, "Memory").mockImplementation(function refuseShared(limits) {
    if (limits.shared) throw new RangeError("could not allocate memory");
    return new Memory(limits);
  });
  const start = vi.fn();
  const backend = await WasmBackend.open({ count: 4, start }).finally(() => refusal.mockRestore());
  await trained(backend, probe(), 16, 4);
  expect(start).not.toHaveBeenCalled();
});
