import { availableParallelism } from "node:os";
import { Worker } from "node:worker_threads";
import { serve, type Threads } from "../compute/wasm/threads.ts";

const HELPER = `import("node:worker_threads").then(({ workerData }) => (${serve})(workerData))`;

function usualCount(): number {
  const given = Number(process.env.SPINDLE_THREADS);
  return Number.isInteger(given) && given >= 1 && given <= 256 ? given : availableParallelism();
}

export function nodeThreads(count = usualCount()): Threads {
  return {
    count,
    start(workerData) {
      // The caller's flags may load code that has no business in a helper.
      const worker = new Worker(HELPER, { eval: true, workerData, execArgv: [] });
      worker.on("error", () => {}).unref();
      return worker;
    },
  };
}
