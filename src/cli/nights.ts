// Staging the nights that `spindle sleep` is given: each by itself, or in a profile that keeps them.
import type { Model } from "../api/load-model.ts";
import type { Profile } from "../api/profile.ts";
import { ProgressReporter } from "../progress.ts";
import { runsOf } from "../signal/labels.ts";
import type { Recording } from "../signal/recording.ts";
import { type ChannelFaults, findFaults } from "../sleep/contact.ts";
import { diaryOf, type SleepDiary } from "../sleep/diary/diary.ts";
import { signalMeasuresOf } from "../sleep/diary/signal-measures.ts";
import { findSleepEvents, type SleepEvents } from "../sleep/events/index.ts";
import { nightOf } from "../sleep/night.ts";
import { stagingOf } from "../sleep/searched.ts";
import { unpacked } from "../sleep/track.ts";
import { retagged } from "../store/edits.ts";
import { outlineOf, type StoredRecording } from "../store/recordings.ts";
import type { RecordingResult } from "../store/results.ts";
import { type CommonOptions, showProgress, withBackend } from "./command.ts";
import { type LightsOptions, lightsFrom } from "./night-time.ts";
import { asSources, withProfile } from "./profile.ts";

export interface NightOptions extends CommonOptions, LightsOptions {
  readonly tag?: readonly string[];
  readonly restage?: boolean;
}

export interface StagedNight {
  readonly recording: Recording;
  readonly summary: StoredRecording;
  readonly result: RecordingResult;
  readonly events: SleepEvents;
  readonly faults: readonly ChannelFaults[];
}

export interface StagedNights {
  /** In the order in which they were given. */
  readonly staged: readonly StagedNight[];
  readonly diary: SleepDiary;
  /** Of the back end and the profile. */
  readonly warnings: readonly string[];
}

const jobOptions = { onProgress: showProgress };

const byStart = (a: { start?: number }, b: { start?: number }): number =>
  (a.start ?? Infinity) - (b.start ?? Infinity) || 0;

/** Nothing is kept or learned, so no night's stages depend on another's. */
export function stageEach(files: readonly Recording[], model: Model, options: NightOptions): Promise<StagedNights> {
  const epochSeconds = model.windowSeconds;
  return withProfile(model, options, async (profile) => {
    const nights = [];
    for (const [index, file] of files.entries()) {
      const exported = unpacked(file);
      const outline = outlineOf(exported?.recording ?? file);
      const recording = { ...(exported?.recording ?? file), lights: lightsFrom(options, outline) };
      const [result] = await profile.predict(asSources([recording]), jobOptions);
      const kept = options.restage ? undefined : exported?.stages;
      const summary: StoredRecording = {
        ...outline,
        id: String(index),
        added: 0,
        lights: recording.lights,
        tags: retagged(exported?.tags ?? [], { addTags: options.tag }),
        labels: exported?.labels ?? [],
        predicted: kept ?? runsOf(result.windows, epochSeconds),
        keepsStages: kept !== undefined,
        warnings: result.warnings,
      };
      const staging = stagingOf(summary, result, epochSeconds);
      const reporter = new ProgressReporter(jobOptions);
      const events = await withBackend({ ...options, backend: (await profile.status()).backend.name }, (backend) =>
        findSleepEvents(backend, recording, staging, reporter),
      );
      nights.push({
        recording,
        summary,
        result,
        events,
        faults: await findFaults(recording, result.channels, epochSeconds, reporter),
        ofSignal: await signalMeasuresOf(recording, staging, events, reporter),
      });
    }
    const sources = nights
      .toSorted((a, b) => byStart(a.summary, b.summary))
      .map(({ summary, ofSignal }) => ({
        id: summary.id,
        night: nightOf(summary, { epochSeconds, scoring: [] }),
        wiring: summary,
        ofSignal,
      }));
    return { staged: nights, diary: diaryOf(sources), warnings: (await profile.status()).warnings };
  });
}

/** Stores each night, oldest first, and learns from it. One that the profile has staged already is not learned again. */
export async function stageInProfile(
  files: readonly Recording[],
  profile: Profile,
  options: NightOptions,
): Promise<StagedNights> {
  const { recordings } = profile;
  const staged = new Map<Recording, StagedNight>();
  for (const recording of files.toSorted(byStart)) {
    const [added] = await recordings.add(asSources([recording]), jobOptions);
    const isTrimmed = (options.lightsOff ?? options.lightsOn) !== undefined;
    if (isTrimmed) await recordings.setLights(added, lightsFrom(options, added));
    await recordings.edit(added, { addTags: options.tag, restage: options.restage });
    if (!added.predicted) await profile.adapt(added, jobOptions);
    else if (isTrimmed) await profile.predict(added, jobOptions);
    staged.set(recording, {
      recording,
      summary: (await recordings.list()).find(({ id }) => id === added.id) as StoredRecording,
      result: (await recordings.result(added)) as RecordingResult,
      events: await recordings.sleepEvents(added, jobOptions),
      faults: await recordings.faults(added, jobOptions),
    });
  }
  return {
    staged: files.map((file) => staged.get(file) as StagedNight),
    diary: await recordings.diary(jobOptions),
    warnings: (await profile.status()).warnings,
  };
}
