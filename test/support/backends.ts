import { afterAll, beforeAll, describe } from "vitest";
import { openBackend } from "../../src/compute/open.ts";
import { WebGpuBackend } from "../../src/compute/webgpu/backend.ts";
import { hardwareTunings } from "../../src/compute/webgpu/tuning.ts";

/** The adapter as one would be that offers no optional feature, and only the default limits. */
export const withoutExtras = (adapter) => ({
  info: adapter.info,
  features: new Set(),
  limits: { maxBufferSize: 2 ** 28, maxStorageBufferBindingSize: 2 ** 27, maxComputeWorkgroupStorageSize: 2 ** 14 },
  requestDevice: (descriptor) => adapter.requestDevice(descriptor),
});

/** `choose` picks candidates from the tilings that a real GPU with this adapter's features would have. */
export async function openWithTunings(choose, change = (adapter) => adapter) {
  const adapter = await navigator.gpu?.requestAdapter();
  if (!adapter) throw new Error("These tests need a WebGPU adapter, and the browser has none.");
  const unremembered = { get: async () => undefined, set: async () => {} };
  return WebGpuBackend.open(change(adapter), unremembered, choose(hardwareTunings(change(adapter))));
}

export const bothBackends = { wasm: () => openBackend("wasm"), webgpu: () => openBackend("webgpu") };

/** Also the way of real GPUs, whatever the adapter is. Lower limits send small tensors the way of large ones. */
export const everySchedule = {
  ...bothBackends,
  "webgpu, fused": () => openWithTunings(([first]) => [first]),
  "webgpu, in stages, without extras": () =>
    openWithTunings((tunings) => [{ ...tunings.at(-1), longestSum: 1, fftPoints: 8 }], withoutExtras),
};

/** Runs one suite on each back end. `suite` gets a function that returns the open back end. */
export function describeOn(openers, suite) {
  describe.each(Object.keys(openers))("%s", (name) => {
    let backend: unknown;
    beforeAll(async () => {
      backend = await openers[name]();
    });
    afterAll(() => backend?.dispose());
    suite(() => backend);
  });
}
