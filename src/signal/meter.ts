// What a wearer needs to see while fitting a headset.
import { isNoisy } from "./bad-channels.ts";
import { butterworthBandPass, filterBothWays, notch } from "./iir.ts";
import { judge, type Quality } from "./quality.ts";
import { canonicalBandPowers } from "./spectrum.ts";
import { sum } from "./statistics.ts";

export interface ChannelReading {
  /** Microvolts from 1 to 40 Hz, without the mains. */
  readonly values: Float32Array;
  /** Over the last two seconds. `noisy` is far larger than EEG: poor contact, or movement. */
  readonly quality: Quality | "noisy";
}

export interface Metering {
  readonly channels: readonly ChannelReading[];
  /** Shares of the power over the last two seconds, in the good channels if there are any. */
  readonly bands: Readonly<Record<"delta" | "theta" | "alpha" | "beta" | "gamma", number>>;
}

const JUDGED_SECONDS = 2;

/** Undefined until there is a second of signal. */
export function meter(rows: readonly Float32Array[], rate: number): Metering | undefined {
  const length = Math.min(rows[0].length, Math.round(JUDGED_SECONDS * rate));
  if (length < rate) return undefined;
  const sections = [
    ...butterworthBandPass([1, Math.min(40, 0.45 * rate)], rate),
    ...[50, 60].filter((hz) => 2 * hz < rate).map((hz) => notch(hz, rate)),
  ];
  const channels = rows.map((row): ChannelReading => {
    const values = new Float32Array(filterBothWays(sections, new Float64Array(row)));
    const quality = judge(new Float64Array(row.subarray(-length)), { rate });
    return { values, quality: quality === "good" && isNoisy(values.subarray(-length)) ? "noisy" : quality };
  });
  const good = channels.filter(({ quality }) => quality === "good");
  const bandPowers = canonicalBandPowers(length, rate);
  const powers = (good.length > 0 ? good : channels).map(({ values }) => bandPowers(values.subarray(-length)));
  const [delta, theta, alpha, lowBeta, highBeta, gamma] = powers[0].map(
    (_, band) => sum(powers.map((row) => row[band])) / (sum(powers.flat()) || 1),
  );
  return { channels, bands: { delta, theta, alpha, beta: lowBeta + highBeta, gamma } };
}
