// Labels that name two classes the other way round than the model does.
import { UNLABELLED } from "../../replay/exemplar.ts";
import { argMax, median } from "../../signal/statistics.ts";

/** A window lies deep in its class if its margin is over this share of the median. */
const DEEP_MARGIN = 0.6;
/** Classes that lie well apart have this share of deep windows. One normal distribution cut in two has 69%. */
const CLEAR_SHARE = 0.85;
/** Of each class's labels, the share that must go against the model. */
const CROSSED_SHARE = 0.7;

function marginOf(scores: Float32Array): number {
  const [best, second] = scores.toSorted((a, b) => b - a);
  return best - second;
}

/**
 * The two classes, if `labels` swap any. Corrections always contradict the model, so that alone shows nothing: either
 * most of the session is labelled, or the classes lie well apart and the contradicted windows deep within them.
 */
export function swappedClasses(
  scores: readonly Float32Array[],
  labels: readonly number[],
): readonly [number, number] | undefined {
  const margins = scores.map(marginOf);
  const threshold = DEEP_MARGIN * median(margins);
  const labelled = [...labels.keys()].filter((window) => labels[window] !== UNLABELLED);
  const isFairSample = 2 * labelled.length >= labels.length;
  const areClear = margins.filter((margin) => margin > threshold).length >= CLEAR_SHARE * labels.length;
  if (!isFairSample && !areClear) return undefined;
  const isTakenFor = (label: number, other: number): boolean => {
    const own = labelled.filter((window) => labels[window] === label);
    const crossed = own.filter(
      (window) => argMax(scores[window]) === other && (isFairSample || margins[window] > threshold),
    );
    // In a fair sample, the lead must also be two standard errors more than a coin would give.
    const least = isFairSample ? own.length / 2 + Math.sqrt(own.length) : 1;
    return own.length > 0 && crossed.length >= Math.max(least, CROSSED_SHARE * own.length);
  };
  const classes = [...scores[0].keys()];
  return classes
    .flatMap((a) => classes.slice(a + 1).map((b) => [a, b] as const))
    .find(([a, b]) => isTakenFor(a, b) && isTakenFor(b, a));
}
