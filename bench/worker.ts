// Spindle's own cases. They run in a worker, as the library's work does.
import { expose } from "comlink";
import { becomeHelper, workerThreads } from "../src/browser/threads.ts";
import type { Backend, BackendInfo, BackendName } from "../src/compute/backend.ts";
import { openBackend } from "../src/compute/open.ts";
import { WasmBackend } from "../src/compute/wasm/backend.ts";
import { codecCases } from "./cases/codec.ts";
import { jobCases, storeCases } from "./cases/jobs.ts";
import { kernelCases } from "./cases/kernels.ts";
import { coldStart, networkCases } from "./cases/networks.ts";
import { CATALOGUE, type Selected } from "./catalogue.ts";
import { ceilingCases } from "./ceilings/cases.ts";
import { withTimestamps } from "./gpu.ts";
import type { Measurement, Turns } from "./timing.ts";

const cases: Record<string, (backend: Backend, turns: Turns) => Promise<Measurement>> = {
  "cold-start": coldStart,
  ...ceilingCases,
  ...kernelCases,
  ...codecCases,
  ...networkCases,
  ...jobCases,
  ...storeCases,
};

const backends: Partial<Record<BackendName | "threads", Backend>> = {};

const HELPERS_START_MS = 2000;

/** Helpers start only once there has been work for them, and count only once they run. A benchmark waits for them. */
async function withHelpers(): Promise<Backend> {
  const threads = workerThreads();
  const backend = await WasmBackend.open(threads);
  backend.startHelpers();
  const end = performance.now() + HELPERS_START_MS;
  while (Number(backend.info.threads) < (threads?.count ?? 1) && performance.now() < end)
    await new Promise((resolve) => setTimeout(resolve, 20));
  return backend;
}

const runner = {
  async open(name: BackendName): Promise<BackendInfo> {
    backends[name] = await withTimestamps(() => openBackend(name));
    if (name === "webgpu") return backends[name].info;
    backends.threads = await withHelpers();
    return backends.threads.info;
  },

  run({ name, backend }: Selected, isBrief: boolean, between: Turns["between"]): Promise<Measurement> {
    const key = backend === "wasm" && CATALOGUE[name].usesThreads ? "threads" : backend;
    return cases[name](backends[key] as Backend, { isBrief, between });
  },
};

export type Runner = typeof runner;

if (!becomeHelper()) expose(runner);
