// Helpers for a worker's WebAssembly. Each runs that worker's own script under another name, so there is no second file
// for a bundler to find or a page's policy to allow.
import { type HelperSetup, serve, type Threads } from "../compute/wasm/threads.ts";

const HELPER_NAME = "spindle-helper";
/** Each holds its own copy of the script, and more seldom find enough to do. */
const MOST_THREADS = 8;

/** In a helper, waits for its work and returns true. */
export function becomeHelper(): boolean {
  if (self.name !== HELPER_NAME) return false;
  addEventListener("message", ({ data }: MessageEvent<HelperSetup>) => serve(data));
  return true;
}

/** A worker that came as text has no address to give its helpers, since its own is revoked. They come as text too. */
function helperScript(): string {
  if (!["blob:", "data:"].includes(location.protocol)) return location.href;
  return URL.createObjectURL(new Blob([`onmessage = ({ data }) => (${serve})(data)`], { type: "text/javascript" }));
}

/** Memory can be shared only if the page is cross-origin isolated. */
export function workerThreads(): Threads | undefined {
  if (!globalThis.crossOriginIsolated || typeof Worker === "undefined") return undefined;
  const script = helperScript();
  return {
    count: Math.min(MOST_THREADS, navigator.hardwareConcurrency),
    start(setup) {
      const helper = new Worker(script, { type: "module", name: HELPER_NAME });
      helper.onerror = (event) => event.preventDefault();
      helper.postMessage(setup);
      return helper;
    },
  };
}
