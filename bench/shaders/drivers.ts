// Vulkan drivers that need no GPU, by the manifests that `VK_ICD_FILENAMES` takes, and WebGPU on one of them.
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";

const MESA = "/usr/share/vulkan/icd.d";

function mesaDriver(prefix: string): string {
  const manifest = existsSync(MESA) && readdirSync(MESA).find((name) => name.startsWith(prefix));
  if (!manifest) throw new Error(`There is no ${prefix} driver in ${MESA}. Install mesa-vulkan-drivers.`);
  return join(MESA, manifest);
}

export const radeon = (): string => mesaDriver("radeon");

export const lavapipe = (): string => process.env.LAVAPIPE ?? mesaDriver("lvp");

/** Gives this process the globals of a browser with WebGPU. `toggles` are Dawn's. */
export async function installWebGpu(driver: string, toggles: string[] = []): Promise<GPUAdapter> {
  process.env.VK_ICD_FILENAMES = driver;
  const { create, globals } = await import("webgpu");
  const gpu = create(toggles);
  Object.assign(globalThis, globals);
  Object.defineProperty(globalThis, "navigator", { value: { gpu, userAgent: "", hardwareConcurrency: 1 } });
  const adapter = await gpu.requestAdapter();
  if (!adapter) throw new Error(`Dawn cannot use ${driver}. Debian 12's lavapipe is too old: see docs/performance.md.`);
  return adapter;
}
