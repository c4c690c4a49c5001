// Any headset, through a program that serves its samples over a WebSocket.
import { SpindleError } from "../errors.ts";
import { type Headset, type Link, reconnecting } from "./headset.ts";
import { type Header, readHeader, sampleReader } from "./websocket-messages.ts";

const HEADER_SECONDS = 10;

function addressOf(url: string | URL): URL {
  const address = URL.canParse(url) ? new URL(url) : undefined;
  if (address?.protocol !== "ws:" && address?.protocol !== "wss:")
    throw new SpindleError(`"${url}" is not a WebSocket address, such as ws://127.0.0.1:8765.`);
  return address;
}

/** For messages. A password or a query may be a secret. */
const serverAt = ({ origin }: URL): string => `The server at ${origin}`;

/** One connection. It resolves when `ended` aborts, and rejects when the server leaves or `accept` throws. */
function receive(
  Socket: typeof WebSocket,
  address: URL,
  accept: (message: unknown) => void,
  ended: AbortSignal,
): Promise<void> {
  return new Promise((resolve, reject) => {
    if (ended.aborted) return resolve();
    let socket: WebSocket;
    try {
      socket = new Socket(address);
    } catch (cause) {
      throw new SpindleError(
        `${serverAt(address)} cannot be used from here: the page is not allowed to connect to it.`,
        { cause },
      );
    }
    let isOpen = false;
    const end = (failure?: unknown): void => {
      ended.removeEventListener("abort", stop);
      socket.onmessage = socket.onclose = null;
      // A polite close would keep Node waiting for half a minute on a server that has hung.
      if ("terminate" in socket && typeof socket.terminate === "function") socket.terminate();
      else socket.close();
      if (failure) reject(failure);
      else resolve();
    };
    const stop = (): void => end();
    const fail = (what: string): void => end(new SpindleError(`${serverAt(address)} ${what.replace(/\.$/, "")}.`));
    ended.addEventListener("abort", stop);
    socket.onopen = () => {
      isOpen = true;
    };
    socket.onmessage = ({ data }) => {
      try {
        accept(data);
      } catch (error) {
        end(error);
      }
    };
    socket.onerror = (event) => {
      // A browser never says why.
      const why = "message" in event && event.message ? ` (${event.message})` : "";
      if (!isOpen) fail(`cannot be reached${why}; check that it is running, and that it allows this connection`);
    };
    socket.onclose = ({ reason }) => fail(`closed the connection${reason ? `: ${reason}` : " before it sent EEG"}`);
  });
}

async function headerFrom(Socket: typeof WebSocket, address: URL, signal?: AbortSignal): Promise<Header> {
  const done = new AbortController();
  const timer = setTimeout(() => done.abort(), HEADER_SECONDS * 1000);
  let header: Header | undefined;
  const accept = (message: unknown): void => {
    header = readHeader(message, serverAt(address));
    done.abort();
  };
  await receive(Socket, address, accept, AbortSignal.any([done.signal, signal ?? done.signal])).finally(() =>
    clearTimeout(timer),
  );
  signal?.throwIfAborted();
  if (!header) throw new SpindleError(`${serverAt(address)} sent no header within ${HEADER_SECONDS} seconds.`);
  return header;
}

const signalOf = ({ name, rate, channels }: Header): string => `${name} (${channels.join(", ")} at ${rate} Hz)`;

export async function socketHeadset(
  Socket: typeof WebSocket,
  url: string | URL,
  signal?: AbortSignal,
): Promise<Headset> {
  const address = addressOf(url);
  const server = serverAt(address);
  const first = await headerFrom(Socket, address, signal);
  const device = { name: first.name, rate: first.rate, channels: first.channels };
  return {
    ...device,
    async stream(listener, stopped) {
      // Connecting again mends a lost connection. It does not mend a bad message, which ends the stream.
      const fault = new AbortController();
      const link: Link = (onSamples, ended) => {
        let read = (message: unknown): void => {
          const header = readHeader(message, server);
          if (signalOf(header) !== signalOf(first))
            throw new SpindleError(`${server} now sends ${signalOf(header)}, not ${signalOf(first)}; connect anew.`);
          read = sampleReader(header, server, onSamples);
        };
        const accept = (message: unknown): void => {
          try {
            read(message);
          } catch (error) {
            fault.abort(error);
          }
        };
        return receive(Socket, address, accept, ended);
      };
      await reconnecting(device, link).stream(listener, AbortSignal.any([stopped, fault.signal]));
      fault.signal.throwIfAborted();
    },
  };
}
