// The nights that have a tag, against those that do not.
import { labelKey } from "../../signal/labels.ts";
import { deviation, mean } from "../../signal/statistics.ts";
import { criticalT } from "../../signal/student.ts";
import { type NightMeasure, type NightMeasures, valuesOf } from "./measures.ts";

export interface TagComparison {
  readonly tag: string;
  /** How many nights have it, and how many do not. */
  readonly tagged: number;
  readonly untagged: number;
  /** Each measure that both kinds of night have, with the mean of each kind. */
  readonly differences: readonly {
    readonly measure: NightMeasure;
    readonly tagged: number;
    readonly untagged: number;
    /** Of tagged minus untagged. All of a tag's hold together at least 19 times in 20. Null with under five nights of a kind. */
    readonly interval: readonly [low: number, high: number] | null;
    /** `unclear` if the interval holds zero. Null without an interval. */
    readonly finding: "more" | "less" | "unclear" | null;
  }[];
}

interface Tagged {
  readonly tags: readonly string[];
  readonly measures: NightMeasures;
}

const COMPARED: readonly NightMeasure[] = [
  "sleepTime",
  "efficiency",
  "latency",
  "wakeAfterOnset",
  "deep",
  "rem",
  "spindleDensity",
  "slowWaveActivity",
];
export const FEWEST_NIGHTS = 5;
/** Bonferroni's share for each measure. At 95% each, a tag that does nothing would stand out one time in three. */
const CONFIDENCE = 1 - 0.05 / COMPARED.length;

/**
 * The interval for the difference of two means with unequal spreads. Its degrees of freedom are the smaller group's:
 * with Welch's, five nights against twenty-five would stand out by chance one time in twelve.
 */
function intervalOf(ours: readonly number[], theirs: readonly number[]): [number, number] | null {
  const fewer = Math.min(ours.length, theirs.length);
  const [a, b] = [ours, theirs].map((values) => deviation(values) ** 2 / values.length);
  // Nights that are all alike say nothing of their spread.
  if (fewer < FEWEST_NIGHTS || a + b === 0) return null;
  const margin = criticalT(fewer - 1, CONFIDENCE) * Math.sqrt(a + b);
  const difference = mean(ours) - mean(theirs);
  return [difference - margin, difference + margin];
}

function compare(tag: string, nights: readonly Tagged[]): TagComparison {
  const tagged = nights.filter(({ tags }) => tags.some((other) => labelKey(other) === labelKey(tag)));
  const untagged = nights.filter((night) => !tagged.includes(night));
  const differences = COMPARED.flatMap((measure): TagComparison["differences"] => {
    const [ours, theirs] = [tagged, untagged].map((some) => valuesOf(some, measure));
    if (ours.length === 0 || theirs.length === 0) return [];
    const interval = intervalOf(ours, theirs);
    const finding = interval && (interval[0] > 0 ? "more" : interval[1] < 0 ? "less" : "unclear");
    return [{ measure, tagged: mean(ours), untagged: mean(theirs), interval, finding }];
  });
  return { tag, tagged: tagged.length, untagged: untagged.length, differences };
}

/** The most used tag comes first. */
export function compareTags(nights: readonly Tagged[]): TagComparison[] {
  const spellings = new Map(nights.flatMap(({ tags }) => tags.map((tag) => [labelKey(tag), tag])));
  return [...spellings.values()].map((tag) => compare(tag, nights)).sort((a, b) => b.tagged - a.tagged);
}
