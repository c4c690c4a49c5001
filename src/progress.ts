export interface Progress {
  /** What is being done, in a few words. */
  readonly stage: string;
  /** How much of that stage is done, from 0 to 1. */
  readonly fraction: number;
}

export interface JobOptions {
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: Progress) => void;
}

const REPORT_MS = 50;
/** With a training step of a few milliseconds on top, a live answer in the same thread waits about 8 ms at most. */
const BREATH_MS = 4;

/** Lets the event loop run. Timers would do, but browsers slow them down in background tabs. */
export function nextTask(): Promise<void> {
  const { port1, port2 } = new MessageChannel();
  return new Promise((resolve) => {
    port1.onmessage = () => {
      port1.close();
      resolve();
    };
    port2.postMessage(undefined);
  });
}

/** Reports the progress of long work, and lets a cancellation or other work in between its steps. */
export class ProgressReporter {
  private lastReport = 0;
  private lastBreath = 0;
  private stage = "";

  constructor(private readonly jobOptions: JobOptions = {}) {}

  /** A reporter for a part of the work: it can be cancelled with the whole, but reports nothing. */
  silent(): ProgressReporter {
    return new ProgressReporter({ signal: this.jobOptions.signal });
  }

  /** A reporter whose stages are reported after `place`. */
  within(place: string): ProgressReporter {
    const { signal, onProgress } = this.jobOptions;
    return new ProgressReporter({
      signal,
      onProgress: ({ stage, fraction }) => onProgress?.({ stage: `${place}: ${stage}`, fraction }),
    });
  }

  /** Throws if the work was cancelled. Cheap enough to call on every step. */
  async tick(stage: string, fraction: number): Promise<void> {
    if (stage !== this.stage || fraction >= 1 || performance.now() - this.lastReport > REPORT_MS) {
      this.stage = stage;
      this.jobOptions.onProgress?.({ stage, fraction });
      this.lastReport = performance.now();
      this.lastBreath = -Infinity;
    }
    await this.breathe();
  }

  /** Like `tick`, for a step that has nothing to report. */
  async breathe(): Promise<void> {
    if (performance.now() - this.lastBreath > BREATH_MS) {
      await nextTask();
      this.lastBreath = performance.now();
    }
    this.jobOptions.signal?.throwIfAborted();
  }
}
