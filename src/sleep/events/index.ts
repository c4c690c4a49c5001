import type { Backend } from "../../compute/backend.ts";
import { SpindleError } from "../../errors.ts";
import { ProgressReporter } from "../../progress.ts";
import type { Recording } from "../../signal/recording.ts";
import type { Span } from "../../signal/spans.ts";
import type { SleepEvent, Staging } from "./event.ts";
import { scaleOf } from "./scale.ts";
import { chooseSlowWaves } from "./slow-waves.ts";
import { chooseSpindles } from "./spindles.ts";
import { surveyChannel } from "./survey.ts";

export { densityByStage, type SleepEvent, type StageDensity, type StagedEpoch, type Staging } from "./event.ts";

export interface SleepEvents {
  readonly spindles: readonly SleepEvent[];
  readonly slowWaves: readonly SleepEvent[];
  /** False if a channel's unit is missing or cannot be right. Amplitudes are then not microvolts. */
  readonly calibrated: boolean;
}

function signalNamed(recording: Recording, channel: string): number {
  const signal = recording.signals.findIndex(({ label }) => label === channel);
  if (signal < 0) throw new SpindleError(`${recording.name} has no signal called ${channel}.`);
  return signal;
}

function holdsMiddle(spans: readonly Span[], { onset, duration }: Span): boolean {
  const middle = onset + duration / 2;
  return spans.some((span) => span.onset <= middle && middle < span.onset + span.duration);
}

/** Finds spindles and slow waves, in order of onset. Each epoch is searched on the first channel usable in it. */
export async function findSleepEvents(
  backend: Backend,
  recording: Recording,
  { channels, absent = [], epochs, epochSeconds }: Staging,
  reporter = new ProgressReporter(),
): Promise<SleepEvents> {
  const unsearched = new Map<number, string>();
  for (const { onset, label } of [...epochs].sort((a, b) => a.onset - b.onset)) {
    if (label !== null) unsearched.set(onset, label);
  }
  let spindles: SleepEvent[] = [];
  let slowWaves: SleepEvent[] = [];
  let calibrated = true;
  for (const channel of channels) {
    const signal = signalNamed(recording, channel);
    const dead = absent.filter(({ label }) => label === channel);
    const live = new Map([...unsearched].filter(([onset]) => !holdsMiddle(dead, { onset, duration: epochSeconds })));
    if (live.size === 0) continue;
    const surveyed = await surveyChannel(backend, recording, signal, live, epochSeconds, reporter);
    if (surveyed.length === 0) continue;
    for (const { onset } of surveyed) unsearched.delete(onset);
    const scale = scaleOf(surveyed, recording.signals[signal].unit);
    calibrated &&= scale.calibrated;
    spindles = spindles.concat(chooseSpindles(surveyed, channel, epochSeconds));
    slowWaves = slowWaves.concat(chooseSlowWaves(surveyed, channel, scale.microvolt));
  }
  // A bridge over a dropout mirrors what came before it, events and all.
  const recorded = (events: readonly SleepEvent[]): SleepEvent[] =>
    events.filter((event) => holdsMiddle(recording.spans, event)).sort((a, b) => a.onset - b.onset);
  return { spindles: recorded(spindles), slowWaves: recorded(slowWaves), calibrated };
}
