// What a platform supplies so that WebAssembly can use several cores. assembly/threads.ts shares the work out.
import type { Instance } from "./module.ts";

export type HelperSetup = Pick<Instance, "module" | "memory">;

export interface Threads {
  /** With the caller's own. */
  readonly count: number;
  /** Starts a thread that calls `serve(setup)`. One that fails to start is simply done without. */
  start(setup: HelperSetup): { terminate(): unknown };
}

/** All that a helper does. It may be handed over as text, so it must name nothing outside itself. */
export function serve({ module, memory }: HelperSetup): void {
  const exports = new WebAssembly.Instance(module, { env: { memory } }).exports as Record<string, () => void>;
  try {
    exports.serve();
  } finally {
    exports.abandon();
  }
}
