// A simulated sleeper as a recording. Samples are made when they are read, and are the same however they are read.
import { SpindleError } from "../errors.ts";
import type { Recording, SampleRange } from "../signal/recording.ts";
import type { Span } from "../signal/spans.ts";
import { type Amplifier, amplify, drawAmplifier } from "./amplifier.ts";
import { Background } from "./background.ts";
import { Chance, seedOf } from "./chance.ts";
import { drawCourse, EPOCH_SECONDS, type Stage } from "./course.ts";
import { eventsIn, faultsIn, LONGEST_EVENT_SECONDS, type SimulatedEvent, seenAt } from "./events.ts";
import { type RecordingKind, recordedEpochs, USUAL_HOURS } from "./excerpts.ts";
import { drawSite, SITE_NAMES, type Site } from "./sites.ts";
import { drawSleeper, type Sleeper } from "./sleeper.ts";
import { addEvent, addHeartbeat, silence } from "./waveforms.ts";

/** Whatever is left out is drawn from the seed, apart from the kind, the sites and the rate. */
export interface SleepSettings {
  readonly seed: number;
  /** Which of this sleeper's nights, from 0. The person and the headset are the same on each, but not its fit. */
  readonly night?: number;
  /** By default a night. */
  readonly kind?: RecordingKind;
  readonly hours?: number;
  /** By default C4. */
  readonly sites?: readonly string[];
  /** Whole Hz; by default 128. */
  readonly rate?: number;
  readonly age?: number;
  readonly sleeper?: Partial<Sleeper>;
  readonly amplifier?: Partial<Amplifier>;
  /** False leaves out electrode pops, sweat and dropouts. */
  readonly faults?: boolean;
}

export interface SimulatedSleep extends Recording {
  readonly sleeper: Sleeper;
  readonly amplifier: Amplifier;
  /** One for each 30 s that is recorded. The annotations say the same. */
  readonly stages: readonly Stage[];
  /** Everything that was put into a signal, in order, timed as the annotations are. */
  events(signal?: number): SimulatedEvent[];
  /** `read`, for one range and without waiting. */
  samples(range: SampleRange): Float64Array;
}

const NIGHT_EPOCHS = 960;
/** Samples are made this many epochs at a time, after a lead-in in which the amplifier's filters settle. */
const BLOCK_EPOCHS = 10;
const LEAD_IN_SECONDS = 10;
const HEART_MICROVOLTS = 3;

function spansOf(epochs: readonly number[]): Span[] {
  const spans: { onset: number; duration: number }[] = [];
  epochs.forEach((epoch, index) => {
    if (epoch === epochs[index - 1] + 1) spans[spans.length - 1].duration += EPOCH_SECONDS;
    else spans.push({ onset: (epoch - epochs[0]) * EPOCH_SECONDS, duration: EPOCH_SECONDS });
  });
  return spans;
}

export function simulateSleep(settings: SleepSettings): SimulatedSleep {
  const { seed, kind = "night", hours = USUAL_HOURS[kind], rate = 128, faults = true } = settings;
  const count = Math.round((3600 * hours) / EPOCH_SECONDS);
  if (!(count >= 1 && hours <= 240))
    throw new SpindleError(`A simulated recording lasts from 30 s to 240 hours, not ${hours} hours.`);
  if (!(Number.isInteger(rate) && rate >= 32 && rate <= 2048))
    throw new SpindleError(`A simulated recording has a whole rate from 32 to 2048 Hz, not ${rate}.`);
  const chanceFor = (...path: number[]): Chance => new Chance(seedOf(seed, ...path));
  const sleeper = { ...drawSleeper(chanceFor(1), settings.age), ...settings.sleeper };
  const amplifier = { ...drawAmplifier(chanceFor(2)), ...settings.amplifier };
  const labels = settings.sites ?? ["C4"];
  if (labels.length === 0 || new Set(labels).size < labels.length)
    throw new SpindleError("A simulated recording needs one site or more, each named once.");
  const nightSeed = settings.night ? seedOf(seed, 8, settings.night) : seed;
  const tonight = (...path: number[]): Chance => new Chance(seedOf(nightSeed, ...path));
  const sites = labels.map((label) => {
    const site = drawSite(chanceFor(3, SITE_NAMES.indexOf(label)), label);
    const { seed, offsets, looseness } = drawSite(tonight(3, SITE_NAMES.indexOf(label)), label);
    return { ...site, seed, offsets, looseness };
  });
  const night = drawCourse(tonight(4), sleeper, kind === "night" ? count : Math.max(count, NIGHT_EPOCHS));
  const recorded = recordedEpochs(tonight(5), night, kind, count);
  const course = recorded.map((index) => night[index]);
  const background = new Background(sleeper, course, rate, seedOf(nightSeed, 6));

  /** Timed as the samples are stored, with the gaps closed up. */
  const eventsAt = (site: Site, index: number): SimulatedEvent[] => [
    ...eventsIn(course, index, sleeper, seedOf(nightSeed, 7)).map((event) => seenAt(site, event)),
    ...(faults ? faultsIn(index, site) : []),
  ];

  const blockSamples = BLOCK_EPOCHS * EPOCH_SECONDS * rate;
  const render = (site: Site, block: number): Float64Array => {
    const leadIn = LEAD_IN_SECONDS * rate;
    const first = block * blockSamples - leadIn;
    const end = Math.min(course.length, (block + 1) * BLOCK_EPOCHS);
    const values = new Float64Array(end * EPOCH_SECONDS * rate - first);
    const events: SimulatedEvent[] = [];
    const reach = Math.ceil((LEAD_IN_SECONDS + LONGEST_EVENT_SECONDS) / EPOCH_SECONDS);
    for (let index = Math.max(0, block * BLOCK_EPOCHS - reach); index < Math.min(course.length, end + 1); index++)
      events.push(...eventsAt(site, index));
    const arousals = events.filter((event) => event.kind === "arousal");
    background.addTo(values, first, site, arousals);
    for (const event of events) addEvent(values, first, rate, event, site.seed);
    addHeartbeat(values, first, rate, sleeper, HEART_MICROVOLTS * site.gains.heart);
    amplify(values, first, rate, amplifier, seedOf(site.seed, 2));
    for (const event of events)
      if (event.kind === "dropout" || event.kind === "blocking") silence(values, first, rate, event);
    return values.subarray(leadIn);
  };

  const length = course.length * EPOCH_SECONDS * rate;
  const latest: { block: number; values: Float64Array }[] = [];
  const samples = ({ signal, from, count: wanted }: SampleRange): Float64Array => {
    if (from < 0 || from + wanted > length) throw new RangeError("The range lies outside the recording.");
    const values = new Float64Array(wanted);
    for (let done = 0; done < wanted; ) {
      const block = Math.floor((from + done) / blockSamples);
      if (latest[signal]?.block !== block) latest[signal] = { block, values: render(sites[signal], block) };
      const offset = from + done - block * blockSamples;
      const part = latest[signal].values.subarray(offset, offset + wanted - done);
      values.set(part, done);
      done += part.length;
    }
    return values;
  };

  const onsetOf = (index: number): number => (recorded[index] - recorded[0]) * EPOCH_SECONDS;
  const unit = Math.abs(amplifier.gain) === 1 ? "uV" : "";
  return {
    name: `Simulated ${kind} ${seed}`,
    format: "simulated",
    signals: sites.map(({ label }) => ({ label, unit, rate, samples: length, eeg: true })),
    annotations: course.map(({ stage }, index) => ({
      onset: onsetOf(index),
      duration: EPOCH_SECONDS,
      text: `Sleep stage ${stage}`,
    })),
    spans: spansOf(recorded),
    sleeper,
    amplifier,
    stages: course.map(({ stage }) => stage),
    events: (signal = 0) =>
      course
        .flatMap((_, index) =>
          eventsAt(sites[signal], index).map((event) => ({
            ...event,
            onset: event.onset + onsetOf(index) - index * EPOCH_SECONDS,
          })),
        )
        .sort((a, b) => a.onset - b.onset),
    samples,
    read: async (ranges) => ranges.map(samples),
  };
}
