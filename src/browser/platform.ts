import { wrap } from "comlink";
import { configuration, type RuntimeFiles } from "../api/configure.ts";
import { Connection } from "../api/connection.ts";
import { download } from "../api/download.ts";
import type { Platform, ShippedModel, StorageOptions } from "../api/platform.ts";
import type { Service } from "../api/service.ts";
import { fromBase64 } from "../base64.ts";
import { SpindleError } from "../errors.ts";
import { carryErrors } from "./errors.ts";
import { startWorker } from "./start-worker.ts";

const absolute = (url: string): string => new URL(url, location.href).href;

/** The address of one of the package's files, if the page has said where they are. */
function configured(file: string): string | undefined {
  const { assets } = configuration;
  return assets === undefined ? undefined : absolute(`${String(assets).replace(/\/$/, "")}/${file}`);
}

function runtimeFiles(): RuntimeFiles | undefined {
  const script = configured("ort.wasm.bundle.min.mjs") ?? configuration.runtime?.script;
  const wasm = configured("ort-wasm-simd-threaded.wasm") ?? configuration.runtime?.wasm;
  return script && wasm ? { script: absolute(script), wasm: absolute(wasm) } : undefined;
}

async function connect({ folder }: StorageOptions): Promise<Connection> {
  if (folder !== undefined) throw new SpindleError("A folder is for Node; a browser keeps profiles in IndexedDB.");
  if (typeof Worker === "undefined")
    throw new SpindleError("This build of Spindle is for browsers, and there are no workers here.");
  carryErrors();
  const worker = await startWorker(configured("worker.js"));
  worker.postMessage(runtimeFiles());
  const connection = new Connection(wrap<Service>(worker), () => worker.terminate());
  worker.onerror = () => connection.stop("Spindle's worker failed; reload the page. What was stored is safe.");
  return connection;
}

/** Every bundler follows `import()`, but not all copy other files, so the models are modules. */
async function shippedModel(name: ShippedModel): Promise<Uint8Array> {
  const loading = name === "sleep" ? import("./inline-sleep.ts") : import("./inline-workload.ts");
  const { default: url } = await loading.catch((cause: unknown) => {
    throw new SpindleError(`The ${name} model could not be loaded; check the connection, and reload.`, { cause });
  });
  // A page's security policy may forbid fetching a data URL.
  return fromBase64(url.slice(url.indexOf(",") + 1));
}

export const browserPlatform: Platform = { connect, read: download, shippedModel };
