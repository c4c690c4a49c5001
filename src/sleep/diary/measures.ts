// The numbers by which nights are compared, and their usual ranges.

/** Durations are in seconds. A figure that the night lacks is null. */
export interface NightMeasures {
  /** Lights off, and the end of sleep: by the clock, in seconds from 00:00 on the night's own day. 07:00 is 31 h. */
  readonly bedtime: number | null;
  readonly wakeTime: number | null;
  readonly timeInBed: number;
  readonly sleepTime: number;
  readonly efficiency: number | null;
  readonly latency: number | null;
  readonly wakeAfterOnset: number | null;
  readonly awakenings: number | null;
  readonly cycles: number;
  readonly remLatency: number | null;
  readonly light: number;
  readonly deep: number;
  readonly rem: number;
  /** Spindles a minute of N2. */
  readonly spindleDensity: number | null;
  /** The mean power from 0.5 to 4 Hz in N2 and N3, in µV². Null if the recording is not calibrated. */
  readonly slowWaveActivity: number | null;
}

export type NightMeasure = keyof NightMeasures;

/** Those that need the signal, and not only its stages. */
export type SignalMeasures = Pick<NightMeasures, "spindleDensity" | "slowWaveActivity">;

export interface UsualRanges {
  /** How many earlier nights they rest on. */
  readonly nights: number;
  readonly ranges: Readonly<Partial<Record<NightMeasure, readonly [low: number, high: number]>>>;
}

export const valuesOf = (nights: readonly { measures: NightMeasures }[], measure: NightMeasure): number[] =>
  nights.flatMap(({ measures }) => measures[measure] ?? []);

/** For each measure that the nights have, what `describe` makes of its values, if anything. */
export function byMeasure<T>(
  nights: readonly { measures: NightMeasures }[],
  describe: (values: number[]) => T | undefined,
): Partial<Record<NightMeasure, T>> {
  const names = Object.keys(nights[0]?.measures ?? {}) as NightMeasure[];
  return Object.fromEntries(
    names.flatMap((name) => {
      const values = valuesOf(nights, name);
      const described = values.length > 0 ? describe(values) : undefined;
      return described === undefined ? [] : [[name, described]];
    }),
  );
}

const FEWEST_USUAL_NIGHTS = 5;
const MOST_USUAL_NIGHTS = 30;

/**
 * The range of the latest nights, less a tenth of them at each end. Whatever the shape of their spread, another like
 * them falls inside about four times in five, or with the fewest nights, two in three.
 */
export function usualRangesOf(earlier: readonly { measures: NightMeasures }[]): UsualRanges | undefined {
  const latest = earlier.slice(-MOST_USUAL_NIGHTS);
  if (latest.length < FEWEST_USUAL_NIGHTS) return undefined;
  const ranges = byMeasure(latest, (values) => {
    if (values.length < FEWEST_USUAL_NIGHTS) return undefined;
    const rank = Math.max(1, Math.floor((values.length + 1) / 10));
    values.sort((a, b) => a - b);
    return [values[rank - 1], values[values.length - rank]] as const;
  });
  return { nights: latest.length, ranges };
}
