// The caller's end of a stream. It checks and copies what it is given at once, so the caller may reuse its arrays.
import { type Remote, releaseProxy } from "comlink";
import { SpindleError } from "../errors.ts";
import { requireWithin } from "../limits.ts";
import type { JobOptions } from "../progress.ts";
import { checkBands } from "../signal/band-power.ts";
import type { Span } from "../signal/spans.ts";
import type { StoredRecording } from "../store/recordings.ts";
import type { Answer } from "./answers.ts";
import type { Connection } from "./connection.ts";
import type { StreamOptions, StreamService } from "./stream-service.ts";

/** One wearing of a headset. Its time is counted in samples, so the same samples give the same answers. */
export interface Stream {
  /** Takes microvolts for each channel, after `lost` samples that never came. Answers each window that they complete. */
  push(values: readonly ArrayLike<number>[], lost?: number): Promise<Answer[]>;
  /** The wearer's word on `span`, or on the latest window. It is stored, and counts from the next answer. */
  correct(label: string, span?: Span): Promise<void>;
  /** How many corrections covered answers, and how many of those the model had mostly agreed with already. */
  readonly agreement: { readonly agreed: number; readonly corrections: number };
  /** Reasons to distrust the latest answers, and failures to save, as sentences. */
  readonly warnings: readonly string[];
  /** Ends the recording, and resolves when the profile has learned from it. Other streams are answered meanwhile. */
  close(options?: JobOptions): Promise<StoredRecording>;
}

function checkOptions(options: StreamOptions): void {
  const { rate, channels, hop, smoothingSeconds = 1, bands = {}, learn = true } = options ?? {};
  if (!(Number.isFinite(rate) && rate > 0)) throw new SpindleError(`A stream needs its rate in Hz, not ${rate}.`);
  if (!Array.isArray(channels) || channels.length === 0 || channels.some((name) => typeof name !== "string"))
    throw new SpindleError("A stream needs the names of its channels, as a list.");
  requireWithin("rate", rate, "The stream");
  requireWithin("signals", channels.length, "The stream");
  if (hop !== undefined && !(Number.isFinite(hop) && hop * rate >= 1))
    throw new SpindleError(`The hop between answers is in seconds, and at least one sample, not ${hop}.`);
  if (!(smoothingSeconds >= 0)) throw new SpindleError(`Smoothing lasts 0 s or more, not ${smoothingSeconds}.`);
  if (![true, false, "live"].includes(learn)) throw new SpindleError(`learn is true, false or "live", not ${learn}.`);
  checkBands(bands, rate);
}

function copyOf(values: readonly ArrayLike<number>[], channels: readonly string[]): Float32Array[] {
  const isRow = (row: ArrayLike<number>): boolean => typeof row === "object" && row?.length >= 0;
  if (!Array.isArray(values) || values.length !== channels.length || !values.every(isRow))
    throw new SpindleError(`A push takes an array of samples for each of the channels ${channels.join(", ")}.`);
  if (values.some(({ length }) => length !== values[0].length))
    throw new SpindleError("The channels of a push differ in length.");
  return values.map((row: ArrayLike<number>, c) => {
    const copy = Float32Array.from(row, (value) => value ?? Number.NaN);
    const invalid = copy.findIndex((value) => !(Math.abs(value) < 1e15));
    if (invalid < 0) return copy;
    throw new SpindleError(`A sample of ${channels[c]} is ${row[invalid]}; leave it out, and count it as lost.`);
  });
}

export class OpenStream implements Stream {
  agreement = { agreed: 0, corrections: 0 };
  warnings: readonly string[] = [];
  /** These are for `record`: the rate by the clock, and notes to keep with the recording. */
  trueRate: number | undefined;
  notes: readonly string[] = [];
  private closed: Promise<StoredRecording> | undefined;

  private constructor(
    private readonly connection: Connection,
    private readonly service: Remote<StreamService>,
    private readonly options: StreamOptions,
  ) {}

  static async open(connection: Connection, given: StreamOptions, mayOnlyRecord = false): Promise<OpenStream> {
    checkOptions(given);
    // Only these can be sent to a worker, if the caller has spread a headset or its callbacks among them.
    const { name, rate, channels, hop, smoothingSeconds, bands, learn = true, label, hints } = given;
    const options = { name, rate, channels: [...channels], hop, smoothingSeconds, bands, learn, label, hints };
    const service = await connection.ask(() => connection.service.stream(options, mayOnlyRecord));
    return new OpenStream(connection, service, options);
  }

  async push(values: readonly ArrayLike<number>[], lost = 0): Promise<Answer[]> {
    const rows = copyOf(values, this.options.channels);
    if (!(Number.isInteger(lost) && lost >= 0 && (lost === 0 || rows[0].length > 0)))
      throw new SpindleError(`Lost samples are a count, given with the next that come, not ${lost}.`);
    const { answers, warnings } = await this.ask(() => this.service.push(rows, lost, this.trueRate));
    this.warnings = warnings;
    return answers;
  }

  async correct(label: string, span?: Span): Promise<void> {
    const given = span && { onset: span.onset, duration: span.duration };
    const hadAgreed = await this.ask(() => this.service.correct(label, given));
    const { agreed, corrections } = this.agreement;
    if (hadAgreed !== undefined) this.agreement = { agreed: agreed + Number(hadAgreed), corrections: corrections + 1 };
  }

  mark(text: string, span?: Span, delay?: number): Promise<void> {
    return this.ask(() => this.service.mark(text, span, delay));
  }

  close(jobOptions: JobOptions = {}): Promise<StoredRecording> {
    this.closed ??= this.end(jobOptions);
    return this.closed;
  }

  private async end(jobOptions: JobOptions): Promise<StoredRecording> {
    const { connection, service, options } = this;
    const stored = await connection.ask(() => service.stop(this.notes));
    const learned =
      stored && options.learn === true ? await connection.runJob(jobOptions, (port) => service.learn(port)) : stored;
    // Under Node it is no proxy.
    service[releaseProxy]?.();
    if (!learned) throw new SpindleError(`${options.name ?? "The stream"} was stopped before it had sent any EEG.`);
    return learned;
  }

  private ask<T>(request: () => Promise<T>): Promise<T> {
    if (this.closed) return Promise.reject(new SpindleError("The stream has been closed."));
    return this.connection.ask(request);
  }
}
