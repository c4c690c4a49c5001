// The ways to a headset. Each driver is loaded when it is first needed.
import { messageOf, SpindleError } from "../errors.ts";
import type { Headset } from "./headset.ts";
import { MUSE_SERVICE } from "./muse-service.ts";

/** The answer to the browser's own list of devices. That must open within the click, so before any driver loads. */
function chosen<T>(request: Promise<T>, link: string): Promise<T> {
  return request.catch((cause: unknown) => {
    const isClosed = /cancel|no port selected/i.test(messageOf(cause));
    const advice = isClosed ? "" : `; check that ${link} is switched on, and that this page is allowed to use it`;
    throw new SpindleError(`No headset was chosen${advice}.`, { cause });
  });
}

function lacking(api: string, remedy: string): SpindleError {
  return new SpindleError(
    globalThis.isSecureContext === false
      ? `Browsers keep ${api} from a page that is not secure; open this one over https, or at localhost.`
      : `This browser has no ${api}; ${remedy}.`,
  );
}

/** Asks the wearer to choose a Muse. Call it from a click. */
export async function chooseMuse(): Promise<Headset> {
  const { bluetooth, userAgent } = globalThis.navigator ?? {};
  if (!bluetooth)
    throw lacking(
      "Web Bluetooth",
      /X11; Linux.*Chrome\//.test(userAgent)
        ? "on Linux, switch on chrome://flags/#enable-experimental-web-platform-features and restart the browser"
        : "use Chrome or Edge, on a computer or Android",
    );
  const request = (): Promise<BluetoothDevice> =>
    chosen(bluetooth.requestDevice({ filters: [{ services: [MUSE_SERVICE] }] }), "Bluetooth");
  const device = await request();
  return (await import("./muse.ts")).museHeadset(device, request);
}

/** Asks the wearer to choose the port of a Cyton's dongle. Call it from a click. A Daisy doubles the channels and halves the rate. */
export async function chooseCyton({ daisy = false }: { readonly daisy?: boolean } = {}): Promise<Headset> {
  if (!globalThis.navigator?.serial) throw lacking("Web Serial", "use Chrome or Edge on a computer");
  const port = await chosen(navigator.serial.requestPort(), "the dongle");
  return (await import("./cyton.ts")).cytonHeadset(port, daisy);
}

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
