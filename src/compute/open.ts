import { SpindleError } from "../errors.ts";
import type { Backend, BackendName } from "./backend.ts";
import { type TrialMemory, whileRunning } from "./trial.ts";
import { WasmBackend } from "./wasm/backend.ts";
import type { Threads } from "./wasm/threads.ts";
import { requestAdapter } from "./webgpu/adapter.ts";

export type BackendChoice = BackendName | "auto";

export interface Surroundings {
  readonly gpu?: GPU;
  readonly memory?: TrialMemory;
  /** Without them, WebAssembly has one thread. */
  readonly threads?: Threads;
}

/** `auto` starts on WebAssembly. Whether a GPU would be faster depends on the model: see `RecoveringBackend.chooseFor`. */
export async function openBackend(
  choice: BackendChoice,
  { gpu = globalThis.navigator?.gpu, memory = whileRunning, threads }: Surroundings = {},
): Promise<Backend> {
  if (choice === "wasm" || choice === "auto") return WasmBackend.open(threads);
  if (choice !== "webgpu") throw new SpindleError(`The back end must be auto, wasm or webgpu, not "${choice}".`);
  const adapter = await requestAdapter(gpu);
  if (!adapter) throw new SpindleError("No WebGPU adapter is available here; choose the wasm or auto back end.");
  const { WebGpuBackend } = await import("./webgpu/backend.ts");
  return WebGpuBackend.open(adapter, memory);
}

/** Opens a back end for `work`, and frees it afterwards. */
export async function usingBackend<T>(
  choice: BackendChoice,
  work: (backend: Backend) => Promise<T>,
  surroundings?: Surroundings,
): Promise<T> {
  const backend = await openBackend(choice, surroundings);
  try {
    return await work(backend);
  } finally {
    backend.dispose();
  }
}
