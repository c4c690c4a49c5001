// Which groups of features tell the classes apart: in everyone alike, and in each person in their own way.
import { mean, sum } from "../../signal/statistics.ts";
import { inner, totalVariance, weightedMean } from "../../signal/vectors.ts";

/** One person's standardised features, each relative to the centre of its session. */
export interface Sample {
  readonly rows: readonly Float32Array[];
  readonly labels: readonly number[];
}

/** Every group keeps this much of the mean relevance, since the estimate is noisy. */
const LEAST_RELEVANCE = 0.02;

/** Variances of a weight in each group, scaled so that those of all the features add up to 1. */
function normalised(signal: readonly number[], groups: readonly number[]): number[] {
  const features = sum(groups);
  const positive = signal.map((value) => Math.max(0, value));
  const total = sum(positive.map((value, group) => value * groups[group]));
  if (!(total > 0)) return groups.map(() => 1 / features);
  return positive.map((value) => (value / total + LEAST_RELEVANCE / features) / (1 + LEAST_RELEVANCE));
}

/** Method-of-moments estimates of the squared class effect in each group, with the sampling noise taken off. */
export function relevanceOf(
  people: readonly Sample[],
  groups: readonly number[],
  classes: number,
): { shared: number[]; personal: number[] } {
  const effectsByClass = Array.from({ length: classes }, (_, c) =>
    people
      .map(({ rows, labels }) => rows.filter((_, window) => labels[window] === c))
      .filter((rows) => rows.length > 0)
      .map((rows) => ({ effect: weightedMean(rows), noise: (1 - 1 / classes) / rows.length })),
  ).filter((effects) => effects.length > 0);

  const shared: number[] = [];
  const personal: number[] = [];
  let start = 0;
  for (const size of groups) {
    const inGroup = effectsByClass.map((effects) =>
      effects.map(({ effect, noise }) => ({ effect: effect.subarray(start, start + size), noise })),
    );
    const commonPart = (effects: readonly Float32Array[]): number => {
      const average = weightedMean(effects);
      return (inner(average, average) - totalVariance(effects) / Math.max(1, effects.length - 1)) / size;
    };
    shared.push(mean(inGroup.map((effects) => commonPart(effects.map(({ effect }) => effect)))));
    personal.push(mean(inGroup.flat().map(({ effect, noise }) => inner(effect, effect) / size - noise)));
    start += size;
  }
  return { shared: normalised(shared, groups), personal: normalised(personal, groups) };
}
