// All that is said of one night, for the app and the command alike.
import { SpindleError } from "../errors.ts";
import { runsOf } from "../signal/labels.ts";
import type { LabelSpan, Span } from "../signal/spans.ts";
import { EPOCH_SECONDS, SLEEP_STAGES } from "../signal/stages.ts";
import type { StoredRecording } from "../store/recordings.ts";
import type { RecordingResult } from "../store/results.ts";
import type { ChannelFaults } from "./contact.ts";
import { type Density, densityOf } from "./density.ts";
import type { UsualRanges } from "./diary/measures.ts";
import { between, type Epoch, epochsOf } from "./epochs.ts";
import type { SleepEvents } from "./events/index.ts";
import { flagsOf, type NightFlag, UNCALIBRATED } from "./flags.ts";
import { headsetChange, type Wiring } from "./headset.ts";
import { lightsOf } from "./lights.ts";
import { qualityOf, type SignalQuality } from "./quality.ts";
import { compareScoring, type ScoringComparison, scoringIn } from "./scoring.ts";
import { eventsIn, searchedIn } from "./searched.ts";
import { type SleepStatistics, sleepStatistics } from "./statistics.ts";
import { HOUR } from "./words.ts";

/** What is known of a night beyond its stored summary. Each part that is given adds to the report. */
export interface NightDetails {
  /** The model's window. By default 30 s. */
  readonly epochSeconds?: number;
  /** Gives the model's confidence, the channels that it used, and when the headset was off the head. */
  readonly result?: RecordingResult;
  readonly events?: SleepEvents;
  readonly faults?: readonly ChannelFaults[];
  /** Stages to compare the model with. By default, those in the recording's annotations. */
  readonly scoring?: readonly LabelSpan[];
  /** The recording before this one, by which a change of headset is noticed. */
  readonly previous?: Wiring;
  /** The wearer's own ranges, from this night's entry in the diary. */
  readonly usual?: UsualRanges;
  /** A sentence or two on the model's limits, which a printed report would otherwise lack. */
  readonly modelNote?: string;
}

export interface Night extends Pick<StoredRecording, "name" | "start" | "duration" | "tags" | "warnings"> {
  /** A nap or an excerpt: under three hours in bed have a stage. Typical figures and trends are not for it. */
  readonly isClip: boolean;
  readonly epochs: readonly Epoch[];
  readonly statistics: SleepStatistics;
  readonly quality: SignalQuality;
  readonly flags: readonly NightFlag[];
  readonly scoring?: ScoringComparison;
  /** The stretches with a signal that is not EEG. */
  readonly offTheHead: readonly Span[];
  readonly usual?: UsualRanges;
  /** Those in bed. */
  readonly events?: SleepEvents;
  readonly density?: Density;
  /** A sentence, if the headset is not that of the recording before. */
  readonly headsetChange?: string;
  readonly modelNote?: string;
}

export type NightSource = Omit<StoredRecording, "id" | "format" | "added">;

const SHORTEST_NIGHT_SECONDS = 3 * HOUR;

export function requireSleepStages(classes: readonly string[]): void {
  const stranger = classes.find((name) => !SLEEP_STAGES.includes(name));
  if (stranger !== undefined)
    throw new SpindleError(`This needs a model of sleep, and "${stranger}" is none of ${SLEEP_STAGES.join(", ")}.`);
}

/** A staged recording's report, with the wearer's labels in place of the model's stages where there are any. */
export function nightOf(recording: NightSource, details: NightDetails = {}): Night {
  const { epochSeconds = EPOCH_SECONDS, result, faults, previous, usual, modelNote } = details;
  const { name, start, duration, tags, warnings, gaps, predicted = [], labels, annotations } = recording;
  if (!(epochSeconds >= 1)) throw new SpindleError(`An epoch must last a second or more, not ${epochSeconds} s.`);
  requireSleepStages([...predicted, ...labels].map(({ label }) => label));
  const epochs = epochsOf(recording, epochSeconds);
  const lights = lightsOf(recording);
  const inBed = between(epochs, lights.off, lights.on);
  const statistics = sleepStatistics(epochs, lights);
  const quality = qualityOf(epochs, gaps, lights, result, faults);
  const isClip = statistics.stagedTime < SHORTEST_NIGHT_SECONDS;
  const searched = searchedIn(epochs, lights);
  const events = details.events && eventsIn(details.events, searched, epochSeconds);
  const absent = result?.windows.map(({ onset, quality }) => ({ onset, label: quality === "absent" ? quality : null }));
  return {
    name,
    start,
    duration,
    tags,
    warnings,
    isClip,
    epochs,
    statistics,
    quality,
    flags: [...flagsOf(inBed, statistics, quality, isClip), ...(events?.calibrated === false ? [UNCALIBRATED] : [])],
    scoring: compareScoring(epochs, details.scoring ?? scoringIn(annotations), lights),
    offTheHead: runsOf(absent ?? [], epochSeconds).map(({ onset, duration }) => ({ onset, duration })),
    usual,
    events,
    density: events && densityOf(events, searched, epochSeconds),
    headsetChange: previous && headsetChange(previous, recording),
    modelNote,
  };
}
