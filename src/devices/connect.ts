// The ways to a headset. Each driver is loaded when it is first needed.
import type { Headset } from "./headset.ts";

export { chooseCyton } from "./cyton.ts";
export { chooseMuse } from "./muse.ts";

let socketClass = async (): Promise<typeof WebSocket> => WebSocket;

/** For Node, which has no WebSocket before version 22, and then one that does not say why it failed. */
export function provideWebSocket(load: () => Promise<unknown>): void {
  socketClass = load as typeof socketClass;
}

/**
 * A headset whose samples come from a WebSocket server, in the form that docs/headsets.md gives. It resolves once the
 * server has described its signal, and holds no connection until it is streamed. `signal` gives up that wait.
 */
export async function connectWebSocket(
  url: string | URL,
  options?: { readonly signal?: AbortSignal },
): Promise<Headset> {
  const [{ socketHeadset }, Socket] = await Promise.all([import("./websocket.ts"), socketClass()]);
  return socketHeadset(Socket, url, options?.signal);
}
