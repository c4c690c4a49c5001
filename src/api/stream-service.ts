// In the worker: one stream, which is answered and saved as it comes. Its calls take turns among themselves alone.
import { type Piece, StreamBuffer } from "../devices/buffer.ts";
import { messageOf, SpindleError } from "../errors.ts";
import { checkLabels } from "../learn/windows/labels.ts";
import type { ModelInfo } from "../model/model.ts";
import { ProgressReporter } from "../progress.ts";
import { findChannels } from "../signal/montage.ts";
import type { Recording } from "../signal/recording.ts";
import type { Annotation, LabelSpan, Span } from "../signal/spans.ts";
import { oneAtATime } from "../store/locks.ts";
import { Recorder } from "../store/recorder.ts";
import { RecordingStore, type StoredRecording } from "../store/recordings.ts";
import type { ProfileHandle } from "../store/records.ts";
import { type Answer, type AnswerOptions, Answers } from "./answers.ts";
import type { JobPort } from "./job.ts";
import type { LearningService } from "./learning-service.ts";
import { type AddOptions, infoFor } from "./recording-service.ts";

export interface StreamOptions extends AnswerOptions, AddOptions {
  /** Hz. */
  readonly rate: number;
  /** In the order in which `push` takes them. */
  readonly channels: readonly string[];
  /** Of the stored recording. */
  readonly name?: string;
}

const SAVE_MS = 1000;
/** Samples that come faster than life wait for the store once this much is unsaved. */
const MOST_WAITING_SECONDS = 120;
/** If saving fails for this long, the stream refuses samples instead of filling the memory. */
const MOST_UNSAVED_SECONDS = 1800;

export class StreamService {
  private readonly inTurn = oneAtATime();
  private readonly saving = oneAtATime();
  private readonly buffer: StreamBuffer;
  private unsaved: { pieces: Piece[]; annotations: Annotation[]; labels: LabelSpan[] } = {
    pieces: [],
    annotations: [],
    labels: [],
  };
  /** How many samples there were at the last attempt to save, and at the last success. */
  private tried = 0;
  private saved = 0;
  private saveError: unknown;
  private timer: ReturnType<typeof setTimeout> | undefined;
  private trueRate: number | undefined;
  /** Absent for a model of trials, since a stream has no markers to classify at. */
  private answers: Answers | undefined;
  private unanswered: string[] = [];

  private constructor(
    private readonly handle: ProfileHandle,
    private readonly learning: LearningService,
    private readonly options: StreamOptions,
    private readonly info: ModelInfo,
    private readonly recorder: Recorder,
  ) {
    this.buffer = new StreamBuffer(options.channels.length, options.rate, 1);
    learning.closing.addEventListener("abort", this.abandon);
  }

  /** If it `mayOnlyRecord`, a signal that the model cannot read is still saved, with a warning. */
  static async open(
    handle: ProfileHandle,
    learning: LearningService,
    options: StreamOptions,
    mayOnlyRecord: boolean,
  ): Promise<StreamService> {
    const { name = "Live", rate, channels, label, hints, learn } = options;
    const signals = channels.map((channel) => ({ label: channel, unit: "uV", rate, samples: 0, eeg: true }));
    const description = { name, format: "live", aliases: hints?.channels, signals };
    const source: Recording = { ...description, annotations: [], spans: [], read: async () => [] };
    const info = await infoFor(handle, source);
    findChannels(source, info.channels);
    if (label !== undefined) checkLabels([{ onset: 0, duration: Infinity, label }], info.classes);
    if (learn !== false) await learning.learnCorrections();
    const unanswered: string[] = [];
    const answers = info.trials
      ? undefined
      : await Answers.open(learning, source, info, options).catch((error: unknown) => {
          if (!mayOnlyRecord) throw error;
          return void unanswered.push(messageOf(error));
        });
    const recorder = await Recorder.start(handle, description, label).catch((error: unknown) => {
      answers?.close();
      throw error;
    });
    return Object.assign(new StreamService(handle, learning, options, info, recorder), { answers, unanswered });
  }

  /** `trueRate` is the rate by the clock, for a headset that keeps time. */
  push(
    values: readonly Float32Array[],
    lost: number,
    trueRate?: number,
  ): Promise<{ answers: Answer[]; warnings: string[] }> {
    return this.inTurn(async () => {
      const { buffer, options } = this;
      if (this.saveError && buffer.samples - this.saved > MOST_UNSAVED_SECONDS * options.rate) await this.saveOrThrow();
      buffer.onSamples(values, lost);
      this.trueRate = trueRate;
      if (buffer.samples - this.tried > MOST_WAITING_SECONDS * options.rate) await this.save();
      // The first samples are saved at once, so that a stream that is cut off early leaves something.
      this.timer ??= setTimeout(() => this.save(), this.tried === 0 ? 0 : SAVE_MS);
      const answers = (await this.answers?.push(values, lost)) ?? [];
      // After the caller has had these answers, and before the next are due.
      if (answers.length > 0) this.inTurn(() => this.settle()).catch(() => {});
      const failures = this.saveError ? [messageOf(this.saveError)] : [];
      return { answers, warnings: [...failures, ...this.unanswered, ...(this.answers?.session?.warnings ?? [])] };
    });
  }

  /** Stores the label, and then fits the head to it. Says whether the answers there had mostly agreed, if there were any. */
  correct(label: string, span?: Span): Promise<boolean | undefined> {
    return this.inTurn(async () => {
      const now = this.buffer.due / this.options.rate;
      if (!span && now === 0) throw new SpindleError("There is no signal yet to correct.");
      const latest = Math.min(now, this.info.windowing.windowSeconds);
      const { onset, duration } = span ?? { onset: now - latest, duration: latest };
      const correction = { onset, duration, label };
      checkLabels([correction], this.info.classes);
      const session = this.answers?.session;
      this.unsaved.labels.push(correction);
      if (session && this.options.learn !== false) await this.learning.expectCorrections(this.recorder.id);
      await this.saveOrThrow();
      return session?.correct(correction);
    });
  }

  /** By default it is `delay` seconds after the last sample. */
  mark(text: string, span: Span | undefined, delay = 0): Promise<void> {
    return this.inTurn(() => {
      const onset = span?.onset ?? this.buffer.due / this.options.rate + delay;
      this.unsaved.annotations.push({ onset, duration: span?.duration ?? null, text });
      return this.save();
    });
  }

  /** Undefined if no sample came, and so nothing is kept. */
  stop(notes: readonly string[]): Promise<StoredRecording | undefined> {
    return this.inTurn(async () => {
      const { buffer, recorder } = this;
      const store = new RecordingStore(this.handle);
      const bridged = `${buffer.bridged} samples were lost in short dropouts; straight lines stand in for them.`;
      await this.save();
      await recorder.stop(buffer.bridged > 0 ? [bridged, ...notes] : notes).finally(this.abandon);
      if (this.saveError) throw this.saveError;
      return buffer.samples > 0 ? (await store.list(recorder.id))[0] : void (await store.remove(recorder.id));
    });
  }

  /** Adapts the profile to the stopped recording. One that cannot be learned from is kept all the same, and says why. */
  async learn(port: JobPort): Promise<StoredRecording> {
    const { id } = this.recorder;
    const reasons: string[] = [];
    if (this.answers?.session)
      await this.learning.adapt([{ id }], port, {}).catch((error: unknown) => {
        if (!(error instanceof SpindleError)) throw error;
        reasons.push(`Nothing was learned from it: ${error.message}`);
      });
    const [stored] = await new RecordingStore(this.handle).list(id);
    return { ...stored, warnings: [...stored.warnings, ...reasons] };
  }

  private async settle(): Promise<void> {
    await new ProgressReporter().breathe();
    if (!this.learning.closing.aborted) await this.answers?.session?.settle();
  }

  /** As when a tab is closed: what has been saved stays. */
  private readonly abandon = (): void => {
    this.learning.closing.removeEventListener("abort", this.abandon);
    clearTimeout(this.timer);
    this.recorder.release();
    void this.inTurn(async () => this.answers?.close());
  };

  /** What cannot be saved is tried again the next time. */
  private save(): Promise<void> {
    clearTimeout(this.timer);
    this.timer = undefined;
    return this.saving(async () => {
      const { pieces: earlier, annotations, labels } = this.unsaved;
      const pieces = [...earlier, ...this.buffer.drain()];
      this.unsaved = { pieces: [], annotations: [], labels: [] };
      this.tried = this.buffer.samples;
      try {
        await this.recorder.append(pieces, { annotations, labels, rate: this.trueRate });
        [this.saved, this.saveError] = [this.tried, undefined];
      } catch (error) {
        const since = this.unsaved;
        this.unsaved = {
          pieces,
          annotations: [...annotations, ...since.annotations],
          labels: [...labels, ...since.labels],
        };
        this.saveError = error;
      }
    });
  }

  private async saveOrThrow(): Promise<void> {
    await this.save();
    if (this.saveError) throw this.saveError;
  }
}
