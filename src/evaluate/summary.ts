import { deviation, mean, sum } from "../signal/statistics.ts";
import type { Step, StreamRun } from "./stream.ts";

type Figure = (runs: readonly StreamRun[]) => number | null;

/** The mean over the steps that have a value, or null if none has. */
const overSteps =
  (value: (step: Step, isLast: boolean) => number | undefined): Figure =>
  (runs) => {
    const values = runs.flatMap(({ steps }) =>
      steps.flatMap((step, index) => value(step, index === steps.length - 1) ?? []),
    );
    return values.length > 0 ? mean(values) : null;
  };

/** What is reported for a method, from the runs of one seed: one run, or one for each fold. */
const FIGURES = {
  acc: overSteps((step) => step.adapted.acc),
  balancedAcc: overSteps((step) => step.adapted.balancedAcc),
  mf1: overSteps((step) => step.adapted.mf1),
  kappa: overSteps((step) => step.adapted.kappa),
  auc: overSteps((step) => step.adapted.auc),
  // The paper's appendix measures stability on the people still to come, and BrainUICL on held-out ones.
  aaa: overSteps((step) => step.future?.acc),
  aaf1: overSteps((step) => step.future?.mf1),
  aaaHeldOut: overSteps((step) => step.heldOut?.acc),
  aaf1HeldOut: overSteps((step) => step.heldOut?.mf1),
  forgetting: overSteps((step, isLast) => (isLast ? undefined : step.adapted.balancedAcc - step.final.balancedAcc)),
  gain: overSteps((step) => step.adapted.balancedAcc - step.source.balancedAcc),
  worseShare: overSteps((step) => Number(step.adapted.balancedAcc < step.source.balancedAcc - 1e-9)),
  rolledBackShare: overSteps((step) => Number(step.objection !== undefined)),
  causalBalancedAcc: overSteps((step) => step.causal?.balancedAcc),
  bufferTimepoints: (runs) => mean(runs.map(({ buffer }) => buffer.timepoints)),
  bufferBytes: (runs) => mean(runs.map(({ buffer }) => buffer.bytes)),
} satisfies Record<string, Figure>;

export type FigureName = keyof typeof FIGURES;
type Figures = Record<FigureName, number | null>;

/** Means over seeds, and in `spread` their standard deviations. */
export type Summary = Figures & { readonly spread: Figures };

export function summarise(runsBySeed: readonly (readonly StreamRun[])[]): Summary {
  const across = (statistic: (values: number[]) => number): Figures =>
    Object.fromEntries(
      Object.entries(FIGURES).map(([name, figure]) => {
        const values = runsBySeed.flatMap((runs) => figure(runs) ?? []);
        return [name, values.length > 0 ? statistic(values) : null];
      }),
    ) as Figures;
  return { ...across(mean), spread: across(deviation) };
}

/** Means over seeds for each person who was in a stream. */
export function byPerson(
  runs: readonly StreamRun[],
): { id: string; balancedAcc: number; kappa: number; gain: number }[] {
  const steps = runs.flatMap((run) => run.steps);
  return [...new Set(steps.map(({ id }) => id))].sort().map((id) => {
    const own = (value: (step: Step) => number): number => mean(steps.filter((step) => step.id === id).map(value));
    const balancedAcc = own(({ adapted }) => adapted.balancedAcc);
    return {
      id,
      balancedAcc,
      kappa: own(({ adapted }) => adapted.kappa),
      gain: balancedAcc - own(({ source }) => source.balancedAcc),
    };
  });
}

export function totalConfusion(runs: readonly StreamRun[]): number[][] {
  const all = runs.flatMap(({ steps }) => steps.map(({ confusion }) => confusion));
  return all[0].map((row, i) => row.map((_, j) => sum(all.map((confusion) => confusion[i][j]))));
}

const COLUMNS: readonly (readonly [FigureName, string])[] = [
  ["balancedAcc", "balanced"],
  ["acc", "ACC"],
  ["mf1", "MF1"],
  ["kappa", "kappa"],
  ["auc", "AUC"],
  ["aaa", "AAA"],
  ["aaf1", "AAF1"],
  ["aaaHeldOut", "held-out AAA"],
  ["aaf1HeldOut", "held-out AAF1"],
  ["forgetting", "forgetting"],
  ["worseShare", "made worse"],
  ["causalBalancedAcc", "causal"],
  ["bufferTimepoints", "timepoints"],
  ["bufferBytes", "bytes"],
];

/** A header and a row for each method. Scores are in percent, with their spread if there were several seeds. */
export function summaryRows(summaries: Readonly<Record<string, Summary>>, withSpread: boolean): string[][] {
  const columns = COLUMNS.filter(([name]) => Object.values(summaries).some((summary) => summary[name] !== null));
  const cell = (summary: Summary, name: FigureName): string => {
    const value = summary[name] ?? Number.NaN;
    const spread = summary.spread[name] ?? 0;
    if (name.startsWith("buffer")) return Math.round(value).toLocaleString("en");
    return (100 * value).toFixed(1) + (withSpread ? ` ± ${(100 * spread).toFixed(1)}` : "");
  };
  return [
    ["method", ...columns.map(([, title]) => title)],
    ...Object.entries(summaries).map(([method, summary]) => [method, ...columns.map(([name]) => cell(summary, name))]),
  ];
}
