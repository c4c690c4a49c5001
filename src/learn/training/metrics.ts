import { argMax, mean, sum } from "../../signal/statistics.ts";

/** Counts by [true class][predicted class]. */
export type Confusion = number[][];

export interface Scores {
  readonly acc: number;
  /** Mean recall over the classes that occur. */
  readonly balancedAcc: number;
  /** Mean F1 over the classes that occur or are predicted. */
  readonly mf1: number;
  /** Cohen's kappa. */
  readonly kappa: number;
  /** The area under the ROC curve, if there are two classes. */
  readonly auc?: number;
}

export function confusionOf(truth: readonly number[], predicted: readonly number[], classes: number): Confusion {
  const counts = Array.from({ length: classes }, () => new Array<number>(classes).fill(0));
  truth.forEach((label, index) => {
    if (label >= 0) counts[label][predicted[index]]++;
  });
  return counts;
}

export function scoresOf(confusion: Confusion): Scores {
  const classes = confusion.map((row, c) => ({
    right: row[c],
    actual: sum(row),
    called: sum(confusion.map((other) => other[c])),
  }));
  const total = sum(classes.map(({ actual }) => actual));
  const acc = sum(classes.map(({ right }) => right)) / total;
  const chance = sum(classes.map(({ actual, called }) => actual * called)) / total ** 2;
  return {
    acc,
    balancedAcc: mean(classes.filter(({ actual }) => actual > 0).map(({ right, actual }) => right / actual)),
    mf1: mean(classes.filter((c) => c.actual + c.called > 0).map((c) => (2 * c.right) / (c.actual + c.called))),
    kappa: chance < 1 ? (acc - chance) / (1 - chance) : 1,
  };
}

export function meanScores(scores: readonly Scores[]): Scores {
  const of = (key: keyof Scores): number => mean(scores.flatMap((each) => each[key] ?? []));
  const auc = scores.some((each) => each.auc !== undefined) && { auc: of("auc") };
  return { acc: of("acc"), balancedAcc: of("balancedAcc"), mf1: of("mf1"), kappa: of("kappa"), ...auc };
}

/**
 * For each labelled window, the share of the other classes' windows that it leads in its own class's score. Their mean
 * over a class is the area under that class's ROC curve (DeLong et al., Biometrics 1988). NaN where there is no label,
 * or no other class.
 */
export function placementsOf(labels: readonly number[], scores: readonly ArrayLike<number>[]): number[] {
  const leads = scores.map((row) => {
    const values = Array.from(row);
    return values.map((value, c) => value - Math.max(...values.toSpliced(c, 1)));
  });
  return labels.map((label, window) => {
    let led = 0;
    let others = 0;
    for (let other = 0; label >= 0 && other < labels.length; other++) {
      if (labels[other] < 0 || labels[other] === label) continue;
      led += (1 + Math.sign(leads[window][label] - leads[other][label])) / 2;
      others++;
    }
    return led / others;
  });
}

/** The scores of each window's likeliest class, with the area under the curve if both of two classes occur. */
export function scoresFrom(truth: readonly number[], logits: readonly ArrayLike<number>[], classes: number): Scores {
  const auc = classes === 2 ? mean(placementsOf(truth, logits).filter((_, window) => truth[window] === 1)) : Number.NaN;
  return { ...scoresOf(confusionOf(truth, logits.map(argMax), classes)), ...(auc >= 0 && { auc }) };
}
