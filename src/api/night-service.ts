// In the worker: what follows from a stored night's signal and its stages. The last night's events are remembered, as a
// page shows and then exports them. A diary's measures are stored, since it needs those of every night.
import type { Backend } from "../compute/backend.ts";
import { openBackend } from "../compute/open.ts";
import { SpindleError } from "../errors.ts";
import { type JobOptions, ProgressReporter } from "../progress.ts";
import type { Recording } from "../signal/recording.ts";
import { type ChannelFaults, findFaults } from "../sleep/contact.ts";
import { type DiarySource, diaryOf, type SleepDiary } from "../sleep/diary/diary.ts";
import type { SignalMeasures } from "../sleep/diary/measures.ts";
import { signalMeasuresOf } from "../sleep/diary/signal-measures.ts";
import { findSleepEvents, type SleepEvents, type Staging } from "../sleep/events/index.ts";
import { nightOf, requireSleepStages } from "../sleep/night.ts";
import { stagingOf } from "../sleep/searched.ts";
import { crc32 } from "../store/checksum.ts";
import { oneAtATime } from "../store/locks.ts";
import type { RecordingStore } from "../store/recordings.ts";
import type { KeptResult } from "../store/results.ts";

export interface DiaryOptions {
  /** How many days it covers, back from the latest night. By default, all. */
  readonly days?: number;
  /** Reads no signal, so spindle density and slow-wave activity are null for nights that are new or have changed. */
  readonly quick?: boolean;
}

/** Raised when the measures' arithmetic changes, so that stored ones are taken again. */
const MEASURES_VERSION = 1;

const keyOf = ({ channels, absent, epochs }: Staging): string =>
  JSON.stringify([MEASURES_VERSION, channels, absent, epochs.map(({ onset, label }) => [onset, label])]);

export class NightService {
  private readonly queue = oneAtATime();
  /** The search should not wait for a GPU that is training. */
  private cpu: Promise<Backend> | undefined;
  private last: { readonly key: string; readonly events: SleepEvents } | undefined;

  constructor(private readonly store: RecordingStore) {}

  async events(id: string, jobOptions: JobOptions): Promise<SleepEvents> {
    const { recording, result } = await this.staged(id);
    const [summary] = await this.store.list(id);
    return this.search(id, recording, stagingOf(summary, result, result.windowSeconds), jobOptions);
  }

  async faults(id: string, jobOptions: JobOptions): Promise<ChannelFaults[]> {
    const { recording, result } = await this.staged(id);
    const found = await findFaults(recording, result.channels, result.windowSeconds, new ProgressReporter(jobOptions));
    const incomplete = await this.store.incompleteSignals(id);
    return found.map((each) => (incomplete.includes(each.channel) ? { ...each, isIncomplete: true } : each));
  }

  async diary({ days, quick }: DiaryOptions, { signal, onProgress }: JobOptions): Promise<SleepDiary> {
    const summaries = await this.store.list();
    const sources: DiarySource[] = [];
    for (const [index, summary] of summaries.entries()) {
      signal?.throwIfAborted();
      const { id } = summary;
      const result = await this.store.result(id);
      if (!result || !summary.predicted) continue;
      requireSleepStages(result.classes);
      const staging = stagingOf(summary, result, result.windowSeconds);
      const key = crc32(new TextEncoder().encode(keyOf(staging)));
      let ofSignal = await this.store.measures<SignalMeasures>(id, key);
      if (!ofSignal && !quick) {
        onProgress?.({ stage: "Measuring spindles and slow waves", fraction: index / summaries.length });
        ofSignal = await this.measure(id, key, staging, signal);
      }
      const night = nightOf(summary, { epochSeconds: result.windowSeconds, scoring: [] });
      sources.push({ id, night, wiring: summary, ofSignal });
    }
    return diaryOf(sources, days);
  }

  /** One night that cannot be measured must not cost the diary its others. Its own page says why. */
  private async measure(
    id: string,
    key: number,
    staging: Staging,
    signal?: AbortSignal,
  ): Promise<SignalMeasures | undefined> {
    let measures: SignalMeasures | undefined;
    try {
      const recording = await this.store.open(id);
      const events = await this.search(id, recording, staging, { signal });
      measures = await signalMeasuresOf(recording, staging, events, new ProgressReporter({ signal }));
      await this.store.keepMeasures(id, key, measures);
    } catch (error) {
      if (!(error instanceof SpindleError)) throw error;
    }
    return measures;
  }

  private search(id: string, recording: Recording, staging: Staging, jobOptions: JobOptions): Promise<SleepEvents> {
    return this.queue(async () => {
      const key = id + keyOf(staging);
      if (this.last?.key === key) return this.last.events;
      this.cpu ??= openBackend("wasm");
      const events = await findSleepEvents(await this.cpu, recording, staging, new ProgressReporter(jobOptions));
      this.last = { key, events };
      return events;
    });
  }

  private async staged(id: string): Promise<{ recording: Recording; result: KeptResult }> {
    const recording = await this.store.open(id);
    const result = await this.store.result(id);
    if (!result) throw new SpindleError(`${recording.name} has not been classified yet.`);
    requireSleepStages(result.classes);
    return { recording, result };
  }
}
