import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";
import type { Remote } from "comlink";
import { name as packageName } from "../../package.json";
import { Connection } from "../api/connection.ts";
import { download } from "../api/download.ts";
import { choosePlatform, type ShippedModel } from "../api/platform.ts";
import { type Resources, Service } from "../api/service.ts";
import { provideWebSocket } from "../devices/connect.ts";
import { provideRuntime } from "../onnx/runtime.ts";
import { readWhole } from "./files.ts";
import { gpuFor } from "./gpu.ts";
import { databaseAt } from "./places.ts";
import { nodeThreads } from "./threads.ts";

/** A service in this thread. Its methods are all asynchronous, so it can stand where a worker's would. */
export function connectTo(resources: Resources): Connection {
  const service = new Service({ gpuFor, threads: nodeThreads(), ...resources });
  return new Connection(service as unknown as Remote<Service>, () => void service.learning?.close());
}

function read(address: string | URL): Promise<Uint8Array> {
  const text = String(address);
  if (/^(https?|data|blob):/i.test(text)) return download(address);
  return readWhole(text.startsWith("file:") ? fileURLToPath(text) : text);
}

/** The package finds its own file by its own name, in a checkout as in an installation. */
export const shippedModelPath = (name: ShippedModel): string =>
  createRequire(import.meta.url).resolve(`${packageName}/models/${name}.onnx`);

export function useNode(): void {
  provideRuntime(() => import("onnxruntime-web"));
  provideWebSocket(async () => (await import("ws")).WebSocket);
  choosePlatform({
    connect: async (place) => connectTo({ database: databaseAt(place) }),
    read,
    shippedModel: (name) => readWhole(shippedModelPath(name)),
  });
}
