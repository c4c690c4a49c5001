// Simulated sleepers as a stager sees them. Only their summaries are held: about 100 KB a person.
import { fromSamples } from "../../../formats/samples.ts";
import { type Summary, summariser } from "../../../nn/epoch-summary.ts";
import type { ProgressReporter } from "../../../progress.ts";
import type { Recording } from "../../../signal/recording.ts";
import { SLEEP_STAGES } from "../../../signal/stages.ts";
import { cutWindows, type Window, type Windowing } from "../../../signal/windows.ts";
import { Chance, seedOf } from "../../../simulate/chance.ts";
import { simulateNoBrain } from "../../../simulate/no-brain.ts";
import { type SimulatedSleep, simulateSleep } from "../../../simulate/sleep.ts";
import { gainOf } from "../../sleep/depth.ts";
import type { ScoredEpoch } from "./passages.ts";

/** A site is drawn from these for each sleeper. */
const SITES = "C3 C3 C4 C4 C4 Cz F3 F4 Fpz-Cz Fpz-Cz Fp1 AF7 AF7 AF8 AF8 TP9 TP10 O1 Pz-Oz".split(" ");
const SLOW_RATES = [50, 64];
const SLOW_SHARE = 0.12;
/** Someone who sits still in a laboratory, or whose file was cleaned, is awake without a blink or a movement. */
const STILL_SHARE = 0.15;
/** Five stretches of twenty minutes tell nearly as much as the night that they come from. */
const HOURS = 100 / 60;

const FAULT_EPOCHS = 10;
/** The least and the most size of a fault that lies over EEG, against the EEG's own, from 2 to 16 Hz. */
const COVER = [0.2, 1] as const;

export type Fault = Readonly<Record<"alone" | "overEeg", readonly Summary[]>>;

/** The good windows of a recording's first signal, through the same filters as a real one. */
export async function* goodEpochs(recording: Recording, windowing: Windowing): AsyncGenerator<Window> {
  // With its gaps closed up, it is filtered in one piece.
  const [{ samples, rate }] = recording.signals;
  const spans = [{ onset: 0, duration: samples / rate }];
  for await (const block of cutWindows({ ...recording, spans }, [0], windowing))
    yield* block.filter(({ quality }) => quality === "good");
}

export function scatteredSleep(seed: number, windowing: Windowing, sites = SITES): SimulatedSleep {
  const chance = new Chance(seed);
  const rate = chance.happens(SLOW_SHARE) ? chance.oneOf(SLOW_RATES) : windowing.rate;
  const settings = { seed, kind: "scattered", hours: HOURS, sites: [chance.oneOf(sites)], rate } as const;
  if (!chance.happens(STILL_SHARE)) return simulateSleep(settings);
  const sleeper = { glances: chance.logBetween(0.02, 0.3), fidgeting: chance.logBetween(0.003, 0.1) };
  return simulateSleep({ ...settings, sleeper, faults: false });
}

export async function simulatedEpochs(seed: number, windowing: Windowing): Promise<ScoredEpoch[]> {
  const recording = scatteredSleep(seed, windowing);
  const summarise = summariser();
  const epochs: ScoredEpoch[] = [];
  for await (const { onset, data } of goodEpochs(recording, windowing)) {
    const stage = SLEEP_STAGES.indexOf(recording.stages[onset / windowing.windowSeconds]);
    epochs.push({ summary: summarise(data), stage });
  }
  return epochs;
}

export async function summariesOfSignal(values: Float64Array, rate: number, windowing: Windowing): Promise<Summary[]> {
  const summarise = summariser();
  const summaries: Summary[] = [];
  for await (const { data } of goodEpochs(fromSamples({ name: "signal", rate, channels: { values } }), windowing))
    summaries.push(summarise(data));
  return summaries;
}

/** A fault alone, and the same fault over a sleeper's EEG, which still shows through it. */
async function faultEpochs(seed: number, windowing: Windowing): Promise<Fault> {
  const chance = new Chance(seed);
  const recording = scatteredSleep(seed, windowing);
  const [{ rate }] = recording.signals;
  const count = FAULT_EPOCHS * windowing.windowSeconds * rate;
  const fault = simulateNoBrain(seedOf(seed, -1), count / rate, rate);
  const eeg = recording.samples({
    signal: 0,
    from: count * chance.below(recording.stages.length / FAULT_EPOCHS),
    count,
  });
  const [alone, clean] = [
    await summariesOfSignal(fault, rate, windowing),
    await summariesOfSignal(eeg, rate, windowing),
  ];
  if (alone.length === 0 || clean.length === 0) return { alone, overEeg: [] };
  const scale = chance.logBetween(...COVER) * Math.exp((gainOf(clean) - gainOf(alone)) / 2);
  return {
    alone,
    overEeg: await summariesOfSignal(
      eeg.map((value, i) => value + scale * fault[i]),
      rate,
      windowing,
    ),
  };
}

/** Makes `count` things, each from a seed of its own. */
const many =
  <T>(stage: string, make: (seed: number, windowing: Windowing) => Promise<T>) =>
  async (count: number, seed: number, windowing: Windowing, reporter: ProgressReporter): Promise<T[]> => {
    const made: T[] = [];
    while (made.length < count) {
      await reporter.tick(stage, made.length / count);
      made.push(await make(seedOf(seed, made.length), windowing));
    }
    return made;
  };

export const simulatedCohort = many("Simulating sleepers", simulatedEpochs);
export const simulatedFaults = many("Simulating faults", faultEpochs);
