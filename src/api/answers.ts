// In the worker: a stream's answers. They have a WebAssembly back end of their own, so that they never wait for a GPU or
// for an adaptation's turn.
import { Arena, type Backend } from "../compute/backend.ts";
import { openBackend } from "../compute/open.ts";
import { LiveSession } from "../learn/live/session.ts";
import { type LiveWindow, LiveWindows } from "../learn/live/windows.ts";
import type { ModelInfo } from "../model/model.ts";
import { type BandPower, type Bands, bandPowerMeter } from "../signal/band-power.ts";
import type { Recording } from "../signal/recording.ts";
import { argMax } from "../signal/statistics.ts";
import type { Prediction } from "../store/results.ts";
import type { LearningService } from "./learning-service.ts";

/** For one window of a stream. Its `label` is also null while the profile has no model. */
export interface Answer extends Prediction {
  /** Seconds. */
  readonly duration: number;
  /** The probabilities of the last second or so, to drive a bar or a tone. Where there is no label, it stands still. */
  readonly smoothed: readonly number[];
  /** The flat, railed or noisy channels that the answer did without. */
  readonly leftOut: readonly string[];
  /** For each channel, if `bands` were asked for. */
  readonly power?: Readonly<Record<string, BandPower>>;
}

export interface AnswerOptions {
  /** Seconds from one answer to the next. By default a quarter; or for a window of over 8 s, half of it. */
  readonly hop?: number;
  /** The time constant of `smoothed`. By default 1. */
  readonly smoothingSeconds?: number;
  /** Bands whose power each answer gives, such as `{ alpha: [8, 13] }`. */
  readonly bands?: Bands;
  /**
   * `true`: it adapts as it goes, and the profile learns from the recording when it ends. `"live"`: it adapts as it goes,
   * and leaves the rest to `adapt`. `false`: the model stays as it is, and corrections are only stored.
   */
  readonly learn?: boolean | "live";
}

const LONGEST_LIVE_SECONDS = 8;

export class Answers {
  private smoothed: number[];

  private constructor(
    private readonly source: Recording,
    private readonly info: ModelInfo,
    private readonly windows: LiveWindows,
    /** The share of the way to each new answer that `smoothed` goes. */
    private readonly step: number,
    private readonly meter: ((values: Float32Array) => BandPower) | undefined,
    private readonly backend: Backend,
    /** Absent until the profile has a model. */
    readonly session: LiveSession | undefined,
  ) {
    this.smoothed = info.classes.map(() => 1 / info.classes.length);
  }

  static async open(
    learning: LearningService,
    source: Recording,
    expected: ModelInfo,
    options: AnswerOptions,
  ): Promise<Answers> {
    const backend = await openBackend("wasm");
    try {
      const profile = await learning.snapshot(backend);
      const info = profile?.runner.model.info ?? expected;
      const { windowSeconds } = info.windowing;
      const usualHop = windowSeconds > LONGEST_LIVE_SECONDS ? windowSeconds / 2 : 0.25;
      const { hop = usualHop, smoothingSeconds = 1, bands, learn } = options;
      const windows = new LiveWindows(source, info, hop);
      const meter = bands && bandPowerMeter(bands, source.signals[0].rate, windows.length);
      const session =
        profile && (await LiveSession.open(new Arena(backend), profile, windows.channels, learn !== false));
      return new Answers(source, info, windows, 1 - Math.exp(-hop / smoothingSeconds), meter, backend, session);
    } catch (error) {
      backend.dispose();
      throw error;
    }
  }

  async push(values: readonly Float32Array[], lost: number): Promise<Answer[]> {
    const answers: Answer[] = [];
    for await (const window of this.windows.push(values, lost)) answers.push(await this.answer(window));
    return answers;
  }

  close(): void {
    this.backend.dispose();
  }

  private async answer({ window, raw }: LiveWindow): Promise<Answer> {
    const { info, meter, step } = this;
    const { onset, quality, leftOut = [] } = window;
    const probabilities = (quality === "good" && (await this.session?.answer(window))) || [];
    this.smoothed = this.smoothed.map((before, c) => before + step * ((probabilities[c] ?? before) - before));
    return {
      onset,
      duration: info.windowing.windowSeconds,
      quality,
      label: probabilities.length > 0 ? info.classes[argMax(probabilities)] : null,
      probabilities,
      smoothed: [...this.smoothed],
      leftOut: leftOut.map((channel) => this.windows.channels[channel]),
      ...(meter && { power: Object.fromEntries(this.source.signals.map(({ label }, c) => [label, meter(raw[c])])) }),
    };
  }
}
