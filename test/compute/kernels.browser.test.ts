import { expect, test, vi } from "vitest";
import { withArena } from "../../src/compute/backend.ts";
import { call, signatures } from "../../src/compute/kernels.ts";
import { twiddlesFor } from "../../src/compute/layout.ts";
import { openBackend } from "../../src/compute/open.ts";
import { Random } from "../../src/random.ts";
import { ReferenceBackend } from "../reference/backend.ts";
import { describeOn, everySchedule, openWithTunings, otherTilings } from "../support/backends.ts";
import { expectClose, normals } from "../support/numbers.ts";
import { cases } from "./cases.ts";

/** Runs one kernel and returns every float tensor afterwards, inputs too. */
function runKernel(backend, kernel, values) {
  return withArena(backend, async (arena) => {
    const upload = ([name, value]) => [name, typeof value === "object" ? arena.upload(value) : value];
    const args = Object.fromEntries(Object.entries(values).map(upload));
    (await arena.compile([call(kernel, args)])).run();
    const names = Object.keys(values).filter((name) => values[name] instanceof Float32Array);
    return Object.fromEntries(await Promise.all(names.map(async (name) => [name, await backend.read(args[name])])));
  });
}

async function expectMatchesReference(backend, kernel, values) {
  const expected = await runKernel(new ReferenceBackend(), kernel, values);
  const actual = await runKernel(backend, kernel, values);
  const shape = JSON.stringify(values, (_, value) => (ArrayBuffer.isView(value) ? "[]" : value));
  for (const name in expected) expectClose(actual[name], expected[name], 5e-5, `${name} of ${shape}`, 0.1);
}

function testKernels(backend, kernels) {
  test.each(kernels)("%s matches its reference on random shapes", async (kernel) => {
    const random = new Random(1);
    for (let trial = 0; trial < 25; trial++) await expectMatchesReference(backend(), kernel, cases[kernel](random));
  });
}

describeOn(otherTilings, (backend) => testKernels(backend, ["convForward", "convBackwardInput", "convBackwardWeight"]));

describeOn(everySchedule, (backend) => {
  testKernels(backend, Object.keys(signatures));

  test("memory that was freed comes back zeroed", async () => {
    await withArena(backend(), async (arena) => arena.upload(normals(new Random(1), 5000)));
    const fresh = await withArena(backend(), (arena) => backend().read(arena.allocate(90000)));
    expect(fresh.every((value) => value === 0)).toBe(true);
  });
});

test("a back end that chose its tiling by timing computes correctly", async () => {
  const backend = await openWithTunings((tunings) => tunings);
  await expectMatchesReference(backend, "convForward", cases.convForward(new Random(2)));
  backend.dispose();
});

test("a dispatch of more than 65,535 workgroups reaches every element", async () => {
  const backend = await openBackend("webgpu");
  const count = 4 * 64 * 65537;
  const x = new Float32Array(count).fill(3);
  const { y } = await runKernel(backend, "addForward", { x, y: new Float32Array(count), count, relu: true });
  expect(y.every((value) => value === 3)).toBe(true);
  backend.dispose();
});

test("a spectrum of more frames than WebGPU takes at once agrees with WebAssembly", async () => {
  const shape = {
    batch: 160,
    length: 3000,
    channels: 4,
    used: 4,
    outLength: 29,
    outChannels: 8,
    size: 256,
    stride: 98,
    bands: 2,
  };
  const x = normals(new Random(1), 160 * 3000 * 4);
  const y = new Float32Array(160 * 29 * 8);
  const values = { ...shape, x, y, twiddles: twiddlesFor(256), edges: Uint32Array.of(1, 9, 40), floor: 1e-3 };
  const gpu = await openBackend("webgpu");
  const wasm = await openBackend("wasm");
  expectClose((await runKernel(gpu, "logSpectrum", values)).y, (await runKernel(wasm, "logSpectrum", values)).y, 1e-5);
  gpu.dispose();
});

test("a command that WebGPU rejects is an error, not silent zeros", async () => {
  const backend = await openBackend("webgpu");
  const x = backend.allocate(4);
  (await backend.compile([call("addForward", { x, residual: undefined, y: x, count: 4, relu: true })])).run();
  await expect(backend.read(x)).rejects.toThrow(/GPU rejected a command/);
  expect(() => backend.allocate(2 ** 26)).toThrow(/256 MiB, over the limit of 128/);
  backend.dispose();
});

test("an absent adapter is refused by name, and auto falls back", async () => {
  const gpu = { requestAdapter: async () => null };
  await expect(openBackend("webgpu", { gpu })).rejects.toThrow(/No WebGPU adapter/);
  expect((await openBackend("auto", { gpu })).info.name).toBe("wasm");
});

test("a long program goes in several submits, and in order", async () => {
  const backend = await openBackend("webgpu");
  const submits = vi.spyOn(GPUQueue.prototype, "submit");
  await withArena(backend, async (arena) => {
    const shape = {
      batch: 1,
      inLength: 4096,
      outLength: 4096,
      inChannels: 512,
      outChannels: 512,
      taps: 1,
      stride: 1,
      pad: 0,
    };
    const [x, y] = [0, 1].map(() => arena.upload(new Float32Array(4096 * 512).fill(1)));
    const weight = arena.upload(new Float32Array(512 * 512).fill(1 / 256));
    submits.mockClear();
    (
      await arena.compile([
        call("convForward", { x, y, weight, ...shape }),
        call("convForward", { x: y, y: x, weight, ...shape }),
      ])
    ).run();
    expect(submits).toHaveBeenCalledTimes(2);
    expect(new Set(await backend.read(x))).toEqual(new Set([4]));
  });
  submits.mockRestore();
  backend.dispose();
});
