// Recording from a headset. Bluetooth and serial ports belong to the page, so this runs there, and the worker saves.
import { type Piece, StreamBuffer } from "../devices/buffer.ts";
import type { Headset } from "../devices/headset.ts";
import { messageOf, SpindleError } from "../errors.ts";
import { type Metering, meter } from "../signal/meter.ts";
import type { Annotation, Span } from "../signal/spans.ts";
import { SLEEP_STAGES } from "../signal/stages.ts";
import type { StoredRecording } from "../store/recordings.ts";
import type { Prediction } from "../store/results.ts";
import type { Connection } from "./connection.ts";
import type { AddOptions } from "./recording-service.ts";
import { stayAwake } from "./wake-lock.ts";

export interface LiveUpdate extends Metering {
  /** Since the first sample. The channels hold up to the last ten of them. */
  readonly seconds: number;
  readonly connected: boolean;
  /** While it is not connected: whether the browser has probably forgotten the headset, which must be chosen again. */
  readonly forgotten: boolean;
  /** The share of the samples that never arrived. */
  readonly lost: number;
  /** For the latest window, if the profile has a model and the signal has been clean throughout that window. */
  readonly prediction?: Omit<Prediction, "onset">;
  readonly warnings: readonly string[];
}

export interface LiveOptions extends AddOptions {
  /** Aborting it stops the recording, which is then returned as usual. */
  readonly signal: AbortSignal;
  /** Called about ten times a second. */
  readonly onUpdate?: (update: LiveUpdate) => void;
  /** Given a function that adds an annotation to the recording: at the present moment, or over `span`. */
  readonly onStart?: (mark: (text: string, span?: Span) => void) => void;
}

const SHOWN_SECONDS = 10;
const UPDATE_MS = 100;
const SAVE_MS = 1000;
const PREDICT_MS = 2000;
/** A long window changes slowly, and its context is much to read: it is classified only this often in its length. */
const PREDICTIONS_A_WINDOW = 2;
/** The latest window is classified as the last of this many. */
const CONTEXT_WINDOWS = 20;
/** A sleep stager compares the latest epoch with the rest, and this is most of a sleep cycle. */
export const SLEEP_CONTEXT_EPOCHS = 160;
/** If saving fails for this long, the recording stops instead of filling the memory. */
const MOST_UNSAVED_SECONDS = 1800;

/** Runs `work` at most every `ms`, and never twice at once. Samples drive it, since a hidden tab's timers are slow. */
function paced(ms: number, work: () => Promise<void> | void): () => Promise<void> | undefined {
  let last = -Infinity;
  let running = undefined as Promise<void> | undefined;
  return () => {
    if (running || performance.now() - last < ms) return running;
    last = performance.now();
    running = Promise.resolve()
      .then(work)
      .finally(() => {
        running = undefined;
      });
    return running;
  };
}

export async function record(
  connection: Connection,
  headset: Headset,
  { signal, onUpdate, onStart, label, hints }: LiveOptions,
): Promise<StoredRecording> {
  const { name, rate, channels } = headset;
  const { learning, recordings } = connection.service;
  const { model } = await connection.ask(() => learning.status());
  // A live signal has no markers to classify at.
  const windowSeconds = model && model.trialDelay === undefined ? model.windowSeconds : 0;
  const isSleep = windowSeconds === 30 && model?.classes.every((name) => SLEEP_STAGES.includes(name));
  const context = isSleep ? SLEEP_CONTEXT_EPOCHS : CONTEXT_WINDOWS;
  const id = await connection.ask(() => recordings.startLive({ name, rate, channels }, { label, hints }));
  const buffer = new StreamBuffer(
    channels.length,
    rate,
    Math.ceil(rate * Math.max(SHOWN_SECONDS, context * windowSeconds)),
    windowSeconds,
  );
  const ending = new AbortController();
  const ended = AbortSignal.any([signal, ending.signal]);
  let connected = false;
  let forgotten = false;
  let saveError: unknown;
  let unsaved: Piece[] = [];
  let reading: Pick<LiveUpdate, "prediction" | "warnings"> = { warnings: [] };
  /** The channels that the model reads, and when the last window with poor signal in it ends. */
  let used: readonly string[] = channels;
  let poorUntil = 0;
  let metering: Metering | undefined;
  const markers: Annotation[] = [];
  let savedMarkers = 0;
  const elapsed = (): number => buffer.due / rate;
  const screen = stayAwake(ended);

  const flush = async (): Promise<void> => {
    unsaved = [...unsaved, ...buffer.drain()];
    try {
      const marked = markers.length;
      await connection.ask(() => recordings.appendLive(id, unsaved, marked > savedMarkers ? markers : undefined));
      savedMarkers = marked;
      unsaved = [];
      saveError = undefined;
    } catch (error) {
      saveError = error;
      if (buffer.samples - (unsaved[0]?.first ?? 0) > MOST_UNSAVED_SECONDS * rate) ending.abort();
    }
  };
  const save = paced(SAVE_MS, flush);
  const length = Math.round(windowSeconds * rate);
  const predict = paced(Math.max(PREDICT_MS, (1000 * windowSeconds) / PREDICTIONS_A_WINDOW), async () => {
    const count = Math.min(context, Math.floor(buffer.available / length)) * length;
    const samples = {
      name: "The live signal",
      rate,
      channels: Object.fromEntries(buffer.latest(count).map((row, c) => [channels[c], row])),
    };
    reading = await connection
      .runJob({ signal: ended }, (port) => learning.predict([samples], port, { hints }))
      .then(
        ([result]) => {
          used = result.channels;
          return { prediction: result.windows.at(-1), warnings: result.warnings };
        },
        (error: unknown) => ({ warnings: [messageOf(error)] }),
      );
  });
  const report = (): void => {
    // Just after a gap there is too little to measure, but a change of connection must still be told.
    metering = (onUpdate && meter(buffer.latest(SHOWN_SECONDS * rate), rate)) ?? metering;
    if (!onUpdate || !metering) return;
    const seconds = elapsed();
    const qualities = metering.channels.filter((_, c) => used.includes(channels[c])).map(({ quality }) => quality);
    // A stager does without a noisy channel. Any other model would take the noise for a state.
    const isPoor = !qualities.includes("good") || (!isSleep && qualities.includes("noisy"));
    if (isPoor || (!connected && !isSleep)) poorUntil = seconds + windowSeconds + PREDICT_MS / 1000;
    const isCurrent = connected && seconds >= poorUntil;
    // What was predicted before a gap is no longer the present.
    if (buffer.available < length) reading = { warnings: reading.warnings };
    onUpdate({
      ...metering,
      prediction: isCurrent || reading.prediction?.label === null ? reading.prediction : undefined,
      warnings: [...(saveError ? [messageOf(saveError)] : []), ...screen.warnings(), ...reading.warnings],
      seconds,
      connected,
      forgotten,
      lost: buffer.lost / (seconds * rate),
    });
  };
  const update = paced(UPDATE_MS, report);

  onStart?.((text, span) => markers.push({ onset: span?.onset ?? elapsed(), duration: span?.duration ?? null, text }));
  let failure: unknown;
  try {
    await headset.stream(
      {
        onSamples(values, lost) {
          buffer.onSamples(values, lost);
          void save();
          void update();
          if (onUpdate && length > 0 && buffer.available >= length) void predict();
        },
        onConnection(now) {
          connected = now;
          forgotten = false;
          report();
        },
        onForgotten() {
          forgotten = true;
          report();
        },
      },
      ended,
    );
  } catch (error) {
    failure = error;
  }
  ending.abort();
  await save();
  await flush();
  const notes =
    buffer.bridged > 0
      ? [`${buffer.bridged} samples were lost in short dropouts; straight lines stand in for them.`]
      : [];
  const stored = await connection.ask(() => recordings.stopLive(id, [...notes, ...screen.notes()]));
  if (buffer.samples === 0) await connection.ask(() => recordings.remove(id));
  if (buffer.samples === 0 || failure || saveError)
    throw failure ?? saveError ?? new SpindleError(`${name} was stopped before it had sent any EEG.`);
  return stored;
}
