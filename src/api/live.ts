// Recording from a headset, as a stream. Bluetooth and serial ports belong to the page, so this runs there.
import { StreamBuffer } from "../devices/buffer.ts";
import { rateByClock } from "../devices/clock.ts";
import type { Headset } from "../devices/headset.ts";
import { SpindleError } from "../errors.ts";
import { type Metering, meter } from "../signal/meter.ts";
import type { Span } from "../signal/spans.ts";
import type { StoredRecording } from "../store/recordings.ts";
import type { Answer, AnswerOptions } from "./answers.ts";
import type { Connection } from "./connection.ts";
import type { AddOptions } from "./recording-service.ts";
import { OpenStream, type Stream } from "./stream.ts";
import { stayAwake } from "./wake-lock.ts";

export interface LiveUpdate extends Metering, Pick<Stream, "agreement" | "warnings"> {
  /** Since the first sample. The channels hold up to the last ten of them. */
  readonly seconds: number;
  readonly connected: boolean;
  /** While it is not connected: whether the browser has probably forgotten the headset, which must be chosen again. */
  readonly forgotten: boolean;
  /** The share of the samples that never arrived. */
  readonly lost: number;
  /** For the latest window, if the profile has a model and that window is still the present. */
  readonly prediction?: Answer;
}

/** Here `learn` is `"live"` by default. */
export interface LiveOptions extends AddOptions, AnswerOptions {
  /** Aborting it stops the recording, which is then returned as usual. */
  readonly signal: AbortSignal;
  /** Called about ten times a second. */
  readonly onUpdate?: (update: LiveUpdate) => void;
  /** Given a function that adds an annotation, at the present moment or over `span`; and the stream's `correct`. */
  readonly onStart?: (mark: (text: string, span?: Span) => void, correct: Stream["correct"]) => void;
}

const SHOWN_SECONDS = 10;
const UPDATE_MS = 100;
/** A headset that says nothing of its connection is taken to have lost it after this long without samples. */
const SILENCE_MS = 4000;

export async function record(connection: Connection, headset: Headset, options: LiveOptions): Promise<StoredRecording> {
  const { signal, onUpdate, onStart, learn = "live" } = options;
  const { name, rate, channels } = headset;
  const stream = await OpenStream.open(connection, { ...options, name, rate, channels, learn }, true);
  const shown = new StreamBuffer(channels.length, rate, Math.ceil(SHOWN_SECONDS * rate));
  const clock = rateByClock(rate);
  const ending = new AbortController();
  const ended = AbortSignal.any([signal, ending.signal]);
  const screen = stayAwake(ended);
  let connected = false;
  let forgotten = false;
  let failure: unknown;
  let metering: Metering | undefined;
  let latest: Answer | undefined;
  /** The end of the last push that has been answered. A fast replay's own clock is always well ahead of it. */
  let answered = 0;
  /** Samples that were not numbers, since the last that were. */
  let dropped = 0;
  let lastHeard = Date.now();
  let lastReport = -Infinity;

  const report = (): void => {
    lastReport = performance.now();
    // Just after a gap there is too little to measure, but a change of connection must still be told.
    metering = (onUpdate && meter(shown.latest(SHOWN_SECONDS * rate), rate)) ?? metering;
    if (!onUpdate || !metering) return;
    const seconds = shown.due / rate;
    const isCurrent = connected && latest && answered < latest.onset + 2 * latest.duration + (options.hop ?? 0);
    // A good window without a label is one that no model has read.
    const isAnswered = latest?.label !== null || latest.quality !== "good";
    onUpdate({
      ...metering,
      prediction: isCurrent && isAnswered ? latest : undefined,
      warnings: [...stream.warnings, ...screen.warnings()],
      agreement: stream.agreement,
      seconds,
      connected,
      forgotten,
      lost: shown.lost / shown.due,
    });
  };
  const onConnection = (now: boolean): void => {
    [connected, forgotten] = [now, false];
    if (now && shown.due === 0) lastHeard = Date.now();
    report();
  };
  const fail = (error: unknown): void => {
    failure ??= error;
    ending.abort();
  };
  const onSamples = (values: readonly Float32Array[], missing: number): void => {
    const lost = dropped + Math.max(0, Math.round(missing) || 0);
    const isSound = values[0]?.length > 0 && values.every((row) => row.every(Number.isFinite));
    dropped = isSound ? 0 : lost + (values[0]?.length ?? 0);
    if (!isSound) return;
    [connected, forgotten, lastHeard] = [true, false, Date.now()];
    const answering = stream.push(values, lost);
    shown.onSamples(values, lost);
    shown.drain();
    const end = shown.due / rate;
    answering.then((answers) => {
      [latest, answered] = [answers.at(-1) ?? latest, end];
    }, fail);
    stream.trueRate = clock(shown.due);
    // Samples drive the updates, since a hidden tab's timers are slow.
    if (performance.now() - lastReport >= UPDATE_MS) report();
  };
  const watchdog = setInterval(() => connected && Date.now() - lastHeard > SILENCE_MS && onConnection(false), 1000);

  try {
    onStart?.(
      // While the headset is away no samples count the time, so the clock does.
      (text, span) =>
        void stream.mark(text, span, connected || !shown.due ? 0 : (Date.now() - lastHeard) / 1000).catch(fail),
      async (label, span) => {
        if (!span && !connected) throw new SpindleError(`${name} is not connected, so there is no signal to correct.`);
        await stream.correct(label, span);
        report();
      },
    );
    const onForgotten = (): void => {
      forgotten = true;
      report();
    };
    await headset.stream({ onSamples, onConnection, onForgotten }, ended);
  } catch (error) {
    fail(error);
  }
  clearInterval(watchdog);
  ending.abort();
  stream.notes = screen.notes();
  const stored = await stream.close().catch(fail);
  if (failure || !stored) throw failure;
  return stored;
}
