// Chromium has relaxed SIMD. Node 20 has not, so there every test of WebAssembly takes the fallback.
import { expect, test } from "vitest";
import { withArena } from "../../src/compute/backend.ts";
import { call } from "../../src/compute/kernels.ts";
import { WasmBackend } from "../../src/compute/wasm/backend.ts";
import { instantiate } from "../../src/compute/wasm/module.ts";

/** Its square is 1 + 2^-11 + 2^-24, whose last term is lost if the product is rounded before it is added. */
const FACTOR = 1 + 2 ** -12;

/** -1 x 1 + FACTOR x FACTOR, by each of the two matrix products, in a program that may also train. */
const products = (backend, trains) =>
  withArena(backend, async (arena) => {
    const [x, other] = [-1, 1].map((first) => {
      const values = new Float32Array(16).fill(FACTOR, 1, 2).fill(FACTOR, 4, 5);
      return arena.upload(values.fill(first, 0, 1));
    });
    const [y, dWeight, gradient, parameters, moment1, moment2] = Array.from({ length: 6 }, () => arena.allocate(16));
    const shape = { batch: 1, inLength: 4, outLength: 4, inChannels: 4, outChannels: 4, taps: 1, stride: 1, pad: 0 };
    const rates = arena.upload(Float32Array.of(0, 1, 1));
    const settings = { count: 16, beta1: 0, beta2: 0, epsilon: 1, decay: 0, maxNorm: 1 };
    const program = await arena.compile([
      call("convForward", { x, weight: other, y, ...shape }),
      call("convBackwardWeight", { x, dy: other, dWeight, ...shape }),
      ...(trains ? [call("adamw", { gradient, rates, parameters, moment1, moment2, ...settings })] : []),
    ]);
    program.run();
    return [(await backend.read(y))[0], (await backend.read(dWeight))[0]];
  });

test("training fuses its multiply-adds, and what runs after it does not", async () => {
  const backend = await WasmBackend.open();
  expect(instantiate().canFuse).toBe(true);
  expect(await products(backend, true)).toEqual(Array(2).fill(2 ** -11 + 2 ** -24));
  expect(await products(backend, false)).toEqual(Array(2).fill(2 ** -11));
});
