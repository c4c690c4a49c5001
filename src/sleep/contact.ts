// When each electrode gave no clean signal.
import { SpindleError } from "../errors.ts";
import { ProgressReporter } from "../progress.ts";
import { runsOf } from "../signal/labels.ts";
import { endOf, type Recording, release } from "../signal/recording.ts";
import type { LabelSpan } from "../signal/spans.ts";
import { dot, median, rowsOf } from "../signal/statistics.ts";
import { cutWindows, type Windowing } from "../signal/windows.ts";

export interface ChannelFaults {
  readonly channel: string;
  /** Stretches of whole epochs that are `flat`, `railed` or `noisy`. */
  readonly faults: readonly LabelSpan[];
  /** True if part of it is missing from the profile, and reads as flat for that reason. */
  readonly isIncomplete?: boolean;
}

/** Above the slow waves, so that deep sleep is not taken for noise. */
const BAND = { rate: 64, band: [3, 25], notches: [], leastRate: 16 } satisfies Omit<Windowing, "windowSeconds">;
/** In amplitude, over the channel's median epoch. Being relative, it needs no calibration. */
const NOISY_RATIO = 4;
/** All of a headband's channels are checked, since one that the model left out is the one to tell of. */
const MOST_CHANNELS = 8;

async function faultsOf(
  recording: Recording,
  signals: readonly number[],
  epochSeconds: number,
  reporter: ProgressReporter,
): Promise<ChannelFaults[]> {
  const epochs = signals.map((): { onset: number; power: number; fault?: string }[] => []);
  for await (const block of cutWindows(recording, signals, { ...BAND, windowSeconds: epochSeconds })) {
    for (const { onset, data, faults } of block) {
      for (const [index, row] of rowsOf(data, signals.length).entries()) {
        const fault = faults.find(({ channel }) => channel === index)?.quality;
        epochs[index].push({ onset, power: dot(row, row), fault });
      }
      release([data]);
    }
    await reporter.tick("Checking the signal", block[block.length - 1].onset / endOf(recording));
  }
  return signals.map((signal, index) => {
    const usual = median(epochs[index].filter(({ fault }) => !fault).map(({ power }) => power));
    const judged = epochs[index].map(({ onset, power, fault }) => ({
      onset,
      label: fault ?? (power > NOISY_RATIO ** 2 * usual ? "noisy" : null),
    }));
    return { channel: recording.signals[signal].label, faults: runsOf(judged, epochSeconds) };
  });
}

/** `staged` are the labels of the signals that the model read. */
export async function findFaults(
  recording: Recording,
  staged: readonly string[],
  epochSeconds: number,
  reporter = new ProgressReporter(),
): Promise<ChannelFaults[]> {
  const labels = recording.signals.map(({ label }) => label);
  const read = staged.map((label) => labels.indexOf(label));
  const all = [...labels.keys()].filter((signal) => recording.signals[signal].eeg || read.includes(signal));
  if (all.length > read.length && all.length <= MOST_CHANNELS) {
    try {
      return await faultsOf(recording, all, epochSeconds, reporter);
    } catch (error) {
      // A channel that the model did not need may be unreadable.
      if (!(error instanceof SpindleError)) throw error;
    }
  }
  return faultsOf(recording, read.slice(0, MOST_CHANNELS), epochSeconds, reporter);
}
