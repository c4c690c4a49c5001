import { messageOf, SpindleError } from "../errors.ts";

export interface HeadsetListener {
  /** Microvolts for each channel, and the number of samples that were lost just before them. */
  onSamples(values: readonly Float32Array[], lost: number): void;
  onConnection(connected: boolean): void;
  /** The headset has been away so long that the browser has probably forgotten it; see `chooseAgain`. */
  onForgotten?(): void;
}

/** A source of live EEG. */
export interface Headset {
  readonly name: string;
  /** Hz. */
  readonly rate: number;
  readonly channels: readonly string[];
  /** Delivers samples until `signal` aborts or the source ends. Rejects if it cannot start. */
  stream(listener: HeadsetListener, signal: AbortSignal): Promise<void>;
  /** Asks the wearer to choose the same headset again, and carries the stream on with it. Call it from a click. */
  chooseAgain?(): Promise<void>;
}

/** For a device that the browser forgets while it is away. */
export interface Recovery {
  /** Listens for the device, and says whether it was heard before `signal` aborted or the browser stopped listening. */
  awaitReturn(signal: AbortSignal): Promise<boolean>;
  chooseAgain(): Promise<void>;
}

/** One connection to a device. It delivers samples until `ended` aborts, lets go of the device, and resolves. */
export type Link = (onSamples: HeadsetListener["onSamples"], ended: AbortSignal) => Promise<void>;

/** A link that is silent for this long is taken to be dead: a radio that goes out of range raises no event. */
const SILENCE_MS = 4000;
const CONNECTING_MS = 20_000;
const RETRY_MS = 1000;
/** Chromium drops a Bluetooth device that it has not heard for this long, and then refuses every connection to it. */
const FORGOTTEN_MS = 180_000;
/** Some systems do remember it, and some miss its advertisements, so a connection is still tried this often. */
const SLOW_RETRY_MS = 30_000;

/** Resolves when `signal` aborts, or after `ms`. */
export function until(signal: AbortSignal, ms?: number): Promise<void> {
  return new Promise((resolve) => {
    const done = (): void => {
      clearTimeout(timer);
      signal.removeEventListener("abort", done);
      resolve();
    };
    const timer = ms === undefined ? undefined : setTimeout(done, ms);
    signal.addEventListener("abort", done);
    if (signal.aborted) done();
  });
}

/** Runs one link to its end. Counters restart with it, so the clock tells what was lost since `lastHeard`. */
async function runLink(
  link: Link,
  rate: number,
  listener: HeadsetListener,
  signal: AbortSignal,
  lastHeard: number | undefined,
): Promise<{ heard?: number; failure: unknown }> {
  const silence = new AbortController();
  let timer = setTimeout(() => silence.abort(), CONNECTING_MS);
  let heard: number | undefined;
  const onSamples: HeadsetListener["onSamples"] = (values, lost) => {
    clearTimeout(timer);
    timer = setTimeout(() => silence.abort(), SILENCE_MS);
    const now = Date.now();
    const isFirst = heard === undefined;
    heard = now;
    if (isFirst) listener.onConnection(true);
    const missed = Math.round(((now - (lastHeard ?? now)) * rate) / 1000) - values[0].length;
    listener.onSamples(values, isFirst ? Math.max(0, missed) : lost);
  };
  const failure = await link(onSamples, AbortSignal.any([signal, silence.signal])).catch((cause: unknown) => cause);
  clearTimeout(timer);
  return { heard, failure };
}

function neverHeard(name: string, failure: unknown): SpindleError {
  if (failure instanceof SpindleError) return failure;
  // A browser's own words, such as "GATT operation failed", tell a wearer nothing.
  const why =
    failure && !(failure instanceof DOMException)
      ? messageOf(failure).replace(/\.$/, "")
      : "check that it is switched on, and that no other program is using it";
  return new SpindleError(`${name} sent no EEG: ${why}.`, { cause: failure });
}

/** Waits until it is worth connecting again. */
async function pause(
  away: number,
  recovery: Recovery | undefined,
  listener: HeadsetListener,
  signal: AbortSignal,
): Promise<void> {
  const patience = new AbortController();
  const timer = setTimeout(() => patience.abort(), SLOW_RETRY_MS);
  const waiting = AbortSignal.any([signal, patience.signal]);
  await until(waiting, RETRY_MS);
  if (recovery && away > CONNECTING_MS && !waiting.aborted) {
    const isForgotten = away > FORGOTTEN_MS;
    // Also where the browser can listen: it may have stopped without a word, and the wearer may be asleep.
    if (isForgotten) listener.onForgotten?.();
    if (!(await recovery.awaitReturn(waiting)) && isForgotten) await until(waiting);
  }
  clearTimeout(timer);
}

/** A headset that connects again whenever its link ends. */
export function reconnecting(
  device: Pick<Headset, "name" | "rate" | "channels">,
  link: Link,
  recovery?: Recovery,
): Headset {
  /** Ends the present attempt and the pause after it. */
  let attempt = new AbortController();
  const chooseAgain = async (): Promise<void> => {
    await recovery?.chooseAgain();
    attempt.abort();
  };
  return {
    ...device,
    ...(recovery && { chooseAgain }),
    async stream(listener, signal) {
      let lastHeard: number | undefined;
      while (!signal.aborted) {
        attempt = new AbortController();
        const ended = AbortSignal.any([signal, attempt.signal]);
        const { heard, failure } = await runLink(link, device.rate, listener, ended, lastHeard);
        if (signal.aborted) return;
        lastHeard = heard ?? lastHeard;
        if (lastHeard === undefined) throw neverHeard(device.name, failure);
        if (heard !== undefined) listener.onConnection(false);
        await pause(Date.now() - lastHeard, recovery, listener, ended);
      }
    },
  };
}
