import { expect, test, vi } from "vitest";
import { cuesOf } from "../../src/codec/saliency.ts";
import { view, withArena } from "../../src/compute/backend.ts";
import { call, signatures } from "../../src/compute/kernels.ts";
import { twiddlesFor } from "../../src/compute/layout.ts";
import { openBackend, usingBackend } from "../../src/compute/open.ts";
import { hardwareTunings, SOFTWARE_TUNING } from "../../src/compute/webgpu/tuning.ts";
import { presets } from "../../src/learn/models/presets.ts";
import { Random } from "../../src/random.ts";
import { ReferenceBackend } from "../reference/backend.ts";
import { describeOn, everySchedule, openWithTunings, withoutExtras } from "../support/backends.ts";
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

const withReference = async (kernel, values) => ({
  values,
  expected: await runKernel(new ReferenceBackend(), kernel, values),
});

async function expectMatches(backend, kernel, { values, expected }) {
  const actual = await runKernel(backend, kernel, values);
  const shape = JSON.stringify(values, (_, value) => (ArrayBuffer.isView(value) ? "[]" : value));
  for (const name in expected) expectClose(actual[name], expected[name], 5e-5, `${name} of ${shape}`, 0.1);
}

/** A software adapter compiles a shader for most shapes, which is where the time goes. */
const SHAPES = import.meta.env.EVERY_SHADER ? 25 : 15;
/** The reference is slow, so every back end gets the same trials. */
const trials = {};

function testKernels(backend, kernels) {
  test.each(kernels)("%s matches its reference on random shapes", async (kernel) => {
    const random = new Random(1);
    trials[kernel] ??= await Promise.all(
      Array.from({ length: SHAPES }, () => withReference(kernel, cases[kernel](random))),
    );
    for (const trial of trials[kernel]) await expectMatches(backend(), kernel, trial);
  });
}

// Small products would never be given the larger blocks, so each schedule is also tried alone. A software adapter takes
// seconds to compile each, and the two gradients between them read both operands in both ways.
const PRODUCTS = ["convBackwardInput", "convBackwardWeight", "convForward", "project"];
const eachAlone = hardwareTunings().flatMap((tuning) =>
  tuning.schedules.map((schedule) => [
    schedule.name,
    () => openWithTunings(() => [{ ...tuning, schedules: [schedule] }], withoutExtras),
  ]),
);
describeOn(Object.fromEntries(eachAlone), (backend) =>
  testKernels(backend, PRODUCTS.slice(0, import.meta.env.EVERY_SHADER ? 4 : 2)),
);

/** Envelopes, energy and the smoothing of each, as the codec asks for them, and how many dispatches they took. */
function cuesOn(backend, { channels, length, batch }) {
  return withArena(backend, async (arena) => {
    const x = arena.upload(normals(new Random(1), batch * length * channels));
    const { calls, power, energy } = cuesOf(
      arena,
      x,
      batch,
      { channels, length, rate: 100 },
      presets.emotion.paperCodec.saliency,
    );
    const program = await arena.compile(calls);
    const dispatch = vi.spyOn(GPUComputePassEncoder.prototype, "dispatchWorkgroups");
    program.run();
    const dispatches = dispatch.mock.calls.length;
    dispatch.mockRestore();
    return { dispatches, power: await backend.read(power), energy: await backend.read(energy) };
  });
}

describeOn(
  { "webgpu, fused cues": () => openWithTunings(([first]) => [{ ...first, fftPoints: 128, workgroups: 12 }]) },
  (gpu) => {
    test.each([
      ["fit one transform", { channels: 8, length: 110, batch: 1 }, 2],
      ["are folded by one workgroup", { channels: 8, length: 450, batch: 3 }, 2],
      ["are shared among workgroups", { channels: 4, length: 1900, batch: 1 }, 4],
    ])("rows that %s agree with WebAssembly", async (_, shape, dispatches) => {
      const expected = await usingBackend("wasm", (wasm) => cuesOn(wasm, shape));
      const actual = await cuesOn(gpu(), shape);
      expect(actual.dispatches).toBe(dispatches);
      expectClose(actual.power, expected.power, 2e-4);
      expectClose(actual.energy, expected.energy, 1e-5);
    });
  },
);

describeOn(everySchedule, (backend) => {
  testKernels(backend, Object.keys(signatures));

  test("memory that was freed comes back zeroed", async () => {
    await withArena(backend(), async (arena) => arena.upload(normals(new Random(1), 5000)));
    const fresh = await withArena(backend(), (arena) => backend().read(arena.allocate(90000)));
    expect(fresh.every((value) => value === 0)).toBe(true);
  });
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
  backend.dispose();
});

test("a buffer over the default limit is given where the adapter offers it, and otherwise refused by its size", async () => {
  const bare = await openWithTunings(() => [SOFTWARE_TUNING], withoutExtras);
  expect(() => bare.allocate(2 ** 26)).toThrow(/256 MiB, over the limit of 128/);
  bare.dispose();
  const { maxStorageBufferBindingSize } = (await navigator.gpu.requestAdapter()).limits;
  await usingBackend("webgpu", async (backend) => {
    const last = view(backend.allocate(Math.min(2 ** 25 + 64, maxStorageBufferBindingSize / 4)), 2 ** 25 - 64, 64);
    expect(await backend.read(last)).toEqual(new Float32Array(64));
    expect(() => backend.allocate(2 ** 29)).toThrow(
      `over the limit of ${Math.min(1024, Math.ceil(maxStorageBufferBindingSize / 2 ** 20))}.`,
    );
  });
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
