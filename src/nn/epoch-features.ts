// The second half of the sleep stager's fixed front end: each epoch's summary, set against the rest of its recording.
import { against, BAND_HZ, BANDS, meanBetween, type Summary, TRACES, weigh } from "./epoch-summary.ts";

/** A recording's gain is the median of this mean, which differs little between stages. */
export const GAIN_WEIGHTS = meanBetween(2, 16);
/** Log power this far under the gain is nothing, whatever filter or rate made it so. */
export const SILENCE = -7;
/** How deep an epoch looks: its slow activity against its fast. */
export const DEPTH_WEIGHTS = against(meanBetween(0.7, 4), meanBetween(16, 30));
/**
 * Each epoch is compared with the recording's median, and with the mean spectrum of each of these shares of its
 * epochs, from the lightest to the deepest. The median alone would misread a recording that lacks some stages; with
 * the strata, the network can tell what mix it has been given.
 */
export const STRATA = [
  [0, 0.2],
  [0.55, 0.8],
  [0.88, 1],
] as const;
/** Past this many epochs, the length of a recording says nothing about its mix of stages. */
export const LONG_ENOUGH = 40;
/** No artefact can push a feature further than this. */
export const FEATURE_LIMIT = 4;

/**
 * Features are picked from a row of measurements: the bands less the gain, the bands less the median and less each
 * stratum, the peaks and the troughs of the summary, and one over the root of the number of epochs.
 */
const PEAKS = (2 + STRATA.length) * BANDS;
const TROUGHS = PEAKS + TRACES;
const BREVITY = TROUGHS + TRACES;

/** A measurement, less `centre`, times `scale`: about 0, give or take 1. */
interface Feature {
  readonly measurement: number;
  readonly centre: number;
  readonly scale: number;
}

const bands = [...BAND_HZ.keys()];
const everyOtherBand = bands.filter((band) => band % 2 === 0);
const contrasts = Array.from({ length: TRACES - BANDS }, (_, index) => BANDS + index);

export const FEATURES: readonly Feature[] = [
  ...bands.map((band) => ({ measurement: band, centre: -1.3 * Math.log(BAND_HZ[band] / 7), scale: 0.5 })),
  ...bands.map((band) => ({ measurement: BANDS + band, centre: 0, scale: 1 })),
  ...STRATA.flatMap((_, stratum) =>
    everyOtherBand.map((band) => ({ measurement: (2 + stratum) * BANDS + band, centre: 0, scale: 0.8 })),
  ),
  ...contrasts.map((trace) => ({ measurement: PEAKS + trace, centre: 1.1, scale: 2 })),
  ...contrasts.map((trace) => ({ measurement: TROUGHS + trace, centre: 1, scale: 2 })),
  ...bands.filter((band) => BAND_HZ[band] < 20).map((band) => ({ measurement: PEAKS + band, centre: 1.3, scale: 1 })),
  { measurement: BREVITY, centre: 0, scale: 3 },
];

/** What a recording's epochs are compared with. */
export interface Reference {
  readonly epochs: number;
  readonly gain: number;
  /** The level of each band: its median, and then its mean in each of `STRATA`. */
  readonly spectra: readonly Float32Array[];
}

/** Rounded as the exported graph rounds it, in single precision. */
const rankOf = (share: number, count: number): number =>
  Math.floor(Math.fround(Math.fround(share) * (count - 1)) + 0.5);

export function referenceOf(summaries: readonly Summary[]): Reference {
  const epochs = summaries.length;
  const column = new Float32Array(epochs);
  for (let epoch = 0; epoch < epochs; epoch++) column[epoch] = weigh(GAIN_WEIGHTS, summaries[epoch]);
  const gain = column.sort()[rankOf(0.5, epochs)];
  const median = new Float32Array(BANDS);
  for (const band of bands) {
    for (let epoch = 0; epoch < epochs; epoch++) column[epoch] = summaries[epoch][band];
    median[band] = Math.max(SILENCE, column.sort()[rankOf(0.5, epochs)] - gain);
  }
  const depths = summaries.map((summary) => weigh(DEPTH_WEIGHTS, summary));
  const byDepth = [...summaries.keys()].sort((a, b) => depths[a] - depths[b]);
  const strata = STRATA.map(([from, to]) => {
    const members = byDepth.slice(rankOf(from, epochs), rankOf(to, epochs) + 1);
    const spectrum = new Float32Array(BANDS);
    for (const epoch of members)
      for (let band = 0; band < BANDS; band++)
        spectrum[band] += Math.max(SILENCE, summaries[epoch][band] - gain) / members.length;
    return spectrum;
  });
  return { epochs, gain, spectra: [median, ...strata] };
}

const measurements = new Float32Array(BREVITY + 1);

/** The network's input for one epoch. */
export function featuresOf(summary: Summary, { epochs, gain, spectra }: Reference): Float32Array {
  for (let band = 0; band < BANDS; band++) {
    const level = Math.max(SILENCE, summary[band] - gain);
    measurements[band] = level;
    for (let index = 0; index < spectra.length; index++)
      measurements[(1 + index) * BANDS + band] = level - spectra[index][band];
  }
  for (let index = TRACES; index < 3 * TRACES; index++) measurements[PEAKS + index - TRACES] = summary[index];
  measurements[BREVITY] = 1 / Math.sqrt(Math.min(epochs, LONG_ENOUGH));
  const features = new Float32Array(FEATURES.length);
  for (let index = 0; index < features.length; index++) {
    const { measurement, centre, scale } = FEATURES[index];
    features[index] = Math.max(-FEATURE_LIMIT, Math.min(FEATURE_LIMIT, scale * (measurements[measurement] - centre)));
  }
  return features;
}

/** The features of epochs that are compared with each other, and with any `others`. */
export function featuresAmong(summaries: readonly Summary[], others: readonly Summary[] = []): Float32Array[] {
  const reference = referenceOf([...summaries, ...others]);
  return summaries.map((summary) => featuresOf(summary, reference));
}
