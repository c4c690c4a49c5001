// What a diary takes from a night's signal: the density of its spindles, and its slow-wave activity.
import { ProgressReporter } from "../../progress.ts";
import { endOf, type Recording, release } from "../../signal/recording.ts";
import { welch } from "../../signal/spectrum.ts";
import { mean, median, sum } from "../../signal/statistics.ts";
import { cutWindows, type Windowing } from "../../signal/windows.ts";
import { labelsOver } from "../epochs.ts";
import { densityByStage, isN2OrN3, type Staging } from "../events/event.ts";
import type { SleepEvents } from "../events/index.ts";
import type { SignalMeasures } from "./measures.ts";

/** The filter's edges lie well outside the slow band, which it so leaves as it is. */
const BAND = { rate: 64, band: [0.15, 28], notches: [], leastRate: 16 } satisfies Omit<Windowing, "windowSeconds">;
const SEGMENT_SECONDS = 4;
const SLOW_HZ = [0.5, 4];
const MUSCLE_HZ = [18, 28];
/** An epoch with this many times the night's median power of muscle holds a movement, which is slow and large too. */
const MOST_MUSCLE = 4;

const powerIn = (spectrum: Float64Array, [low, high]: number[]): number =>
  sum(spectrum.subarray(low * SEGMENT_SECONDS, high * SEGMENT_SECONDS + 1));

async function slowPowerOf(
  recording: Recording,
  channel: string,
  { epochs, epochSeconds, absent = [] }: Staging,
  reporter: ProgressReporter,
): Promise<number[]> {
  const signal = recording.signals.findIndex(({ label }) => label === channel);
  const asleep = epochs.flatMap(({ onset, label }) =>
    isN2OrN3(label ?? "") ? [{ onset, duration: epochSeconds }] : [],
  );
  const dead = labelsOver(
    asleep,
    absent.filter(({ label }) => label === channel),
  );
  const onsets = asleep.filter((_, index) => !dead[index]).map(({ onset }) => onset);
  const spectrumOf = welch(SEGMENT_SECONDS * BAND.rate);
  const powers: { slow: number; muscle: number }[] = [];
  for await (const block of cutWindows(recording, [signal], { ...BAND, windowSeconds: epochSeconds }, onsets)) {
    for (const { data } of block.filter(({ quality }) => quality === "good")) {
      const spectrum = spectrumOf(data);
      powers.push({ slow: powerIn(spectrum, SLOW_HZ), muscle: powerIn(spectrum, MUSCLE_HZ) });
    }
    release(block.map(({ data }) => data));
    await reporter.tick("Measuring slow waves", block[block.length - 1].onset / endOf(recording));
  }
  const mostMuscle = MOST_MUSCLE * median(powers.map(({ muscle }) => muscle));
  return powers.filter(({ muscle }) => muscle <= mostMuscle).map(({ slow }) => slow);
}

/** `events` are those that were found under `staging`. */
export async function signalMeasuresOf(
  recording: Recording,
  staging: Staging,
  events: SleepEvents,
  reporter = new ProgressReporter(),
): Promise<SignalMeasures> {
  // Which channel is best varies from night to night, so their median is steadier than the best one's.
  const byChannel: number[] = [];
  for (const channel of events.calibrated && staging.epochSeconds >= SEGMENT_SECONDS ? staging.channels : []) {
    const powers = await slowPowerOf(recording, channel, staging, reporter);
    if (powers.length > 0) byChannel.push(mean(powers));
  }
  return {
    spindleDensity: densityByStage(events.spindles, staging).N2?.perMinute ?? null,
    slowWaveActivity: byChannel.length > 0 ? median(byChannel) : null,
  };
}
