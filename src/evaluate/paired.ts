// Two methods compared on the same people, in the same streams, from the same source models.
import { deviation, mean } from "../signal/statistics.ts";
import { criticalT } from "../signal/student.ts";
import type { Step, StreamRun } from "./stream.ts";

/** By seed, then fold. */
type Runs = readonly (readonly StreamRun[])[];

/** A mean over people, with its 95% interval. One person gives no interval. */
export interface Difference {
  readonly mean: number;
  readonly interval: readonly [low: number, high: number] | null;
  readonly people: number;
}

/** Balanced accuracy on one person: just after their turn, before it, and what is lost by the end of the stream. */
const MEASURES = {
  balancedAcc: ({ adapted }) => adapted.balancedAcc,
  beforeTurn: ({ ahead }) => ahead?.balancedAcc,
  forgetting: ({ adapted, final }, isLast) => (isLast ? undefined : adapted.balancedAcc - final.balancedAcc),
} satisfies Record<string, (step: Step, isLast: boolean) => number | undefined>;

export type Measure = keyof typeof MEASURES;

/** Student's interval for the mean of one value from each person. */
export function overPeople(values: readonly number[]): Difference | null {
  const people = values.length;
  if (people === 0) return null;
  const center = mean(values);
  if (people === 1) return { mean: center, interval: null, people };
  const margin = (criticalT(people - 1) * deviation(values)) / Math.sqrt(people);
  return { mean: center, interval: [center - margin, center + margin], people };
}

/** Each person's `runs` minus `reference`. Seeds repeat the same people, so they are averaged, and not counted. */
export function differencesByPerson(reference: Runs, runs: Runs, measure: Measure): number[] {
  const others = reference.flat();
  const byId = new Map<string, number[]>();
  for (const [run, { steps }] of runs.flat().entries()) {
    for (const [turn, step] of steps.entries()) {
      const [own, other] = [step, others[run].steps[turn]].map((each) =>
        MEASURES[measure](each, turn === steps.length - 1),
      );
      if (own !== undefined && other !== undefined) byId.set(step.id, [...(byId.get(step.id) ?? []), own - other]);
    }
  }
  return [...byId.values()].map(mean);
}

export function differencesFrom(reference: Runs, runs: Runs): Record<Measure, Difference | null> {
  const of = (measure: Measure): Difference | null => overPeople(differencesByPerson(reference, runs, measure));
  return { balancedAcc: of("balancedAcc"), beforeTurn: of("beforeTurn"), forgetting: of("forgetting") };
}

/** In points, like "+1.2 (-0.3 to 2.7)". */
export function differenceText(difference: Difference | null): string {
  if (!difference) return "";
  const points = (value: number): string => (100 * value).toFixed(1).replace(/^-(0\.0)$/, "$1");
  const center = points(difference.mean);
  const interval = difference.interval ? ` (${difference.interval.map(points).join(" to ")})` : "";
  return `${Number(center) > 0 ? "+" : ""}${center}${interval}`;
}

/** A header, and a row for each method but `versus`. */
export function differenceRows(runs: Readonly<Record<string, Runs>>, versus: string): string[][] {
  const others = Object.keys(runs).filter((name) => name !== versus);
  return [
    [`minus ${versus}`, "balanced", "before their turn", "forgetting"],
    ...others.map((name) => [name, ...Object.values(differencesFrom(runs[versus], runs[name])).map(differenceText)]),
  ];
}
