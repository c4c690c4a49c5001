// Compiles the sources that come as JSON on stdin, so that Dawn prints the SPIR-V of each, bounds checks included.
// It is a process of its own because that printing is native code's. With --time it prints only how long that took.
import { readFileSync } from "node:fs";
import { requestDevice } from "../../src/compute/webgpu/adapter.ts";
import type { Source } from "./compiler.ts";
import { installWebGpu, lavapipe } from "./drivers.ts";

const sources: Source[] = JSON.parse(readFileSync(0, "utf8"));
const isTimed = process.argv.includes("--time");
// Lavapipe compiles nothing until a dispatch. Where a driver checks bounds itself Dawn may leave them to it, but not here.
const adapter = await installWebGpu(lavapipe(), [
  ...(isTimed ? [] : ["enable-dawn-features=dump_shaders"]),
  "disable-dawn-features=vulkan_use_buffer_robust_access_2",
]);
const device = await requestDevice(adapter);
const before = process.cpuUsage();
for (const [index, { code, constants }] of sources.entries()) {
  // Dawn would compile a repeated text only once.
  const module = device.createShaderModule({ code: `${code}\n// ${index}` });
  await device.createComputePipelineAsync({ layout: "auto", compute: { module, constants } });
}
await device.queue.onSubmittedWorkDone();
const { user, system } = process.cpuUsage(before);
if (isTimed) console.log((user + system) / 1000);
process.exit(0);
