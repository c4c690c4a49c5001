// Spindle's own recipe; docs/method.md gives each departure from ADaCoRe.
import { oneHot, type Target } from "../nn/objectives.ts";
import { blend, type Weights } from "../nn/parameters.ts";
import { UNLABELLED } from "../replay/exemplar.ts";
import { argMax, mean } from "../signal/statistics.ts";
import { rememberConfident, rememberLabelled } from "./adacore/buffer.ts";
import { examplesWithTargets, refineByCpc } from "./adacore/teacher.ts";
import { describeWindows, neighbourGraph, propagate } from "./adaptation/propagation.ts";
import { fineTune } from "./consolidate/fine-tune.ts";
import { loneClass, objectionTo } from "./guard.ts";
import { budgetOf, type Context, type LearnerState, type ReplayMethod } from "./method.ts";
import { adaptHead } from "./methods/personal.ts";
import { adaptSequences } from "./methods/sequences.ts";
import { balancingWeights } from "./training/loop.ts";
import { windowsOf } from "./training/runner.ts";

/** Each adaptation starts this far from the source weights towards the last ones, so drift cannot build up. */
const CARRY = 0.8;
/** However long a profile's history, the weights move this share of the way to those that a new recording gives. */
const LEAST_TRUST = 0.1;
const ROUTINE_AGREEMENT = 0.95;
const NEIGHBOURS = 6;
/** The margin in logits that a wearer's label spreads to its neighbours: surer than the model is of its own. */
const KNOWN_MARGIN = 8;
/** A correction must outweigh the many like windows that the model labels itself. */
const KNOWN_WEIGHT = 5;

/** The CPC teacher. A further recording moves its statistics only by that recording's share of the profile. */
async function teacherFrom(start: Weights, context: Context): Promise<Weights> {
  const { runner, person, novelty } = context;
  const { recipe, windowing } = runner.model.info;
  // CPC shifts the features. Without new statistics to take the shift up, it would shift the classes too.
  if (!recipe.personalStatistics || person.windows.length * windowing.windowSeconds < (recipe.leastSeconds ?? 0))
    return start;
  const refined = await refineByCpc(start, context);
  const personal = await runner.withStatisticsOf(refined, windowsOf(person));
  return blend(start, personal, () => novelty);
}

/** What each window should be classified as: the teacher's scores, after windows and their neighbours have conferred. */
async function targetsFrom(teacher: Weights, { runner, person, known = [] }: Context): Promise<Target[]> {
  const { recipe, channels, windowing } = runner.model.info;
  const isKnown = (window: number): boolean => (known[window] ?? UNLABELLED) !== UNLABELLED;
  const own = (await runner.classify(teacher, person)).map(({ logits }, i) =>
    isKnown(i) ? logits.map((_, c) => (c === known[i] ? KNOWN_MARGIN : 0)) : logits,
  );
  const graph = neighbourGraph(describeWindows(person.windows, channels.length, windowing.rate), NEIGHBOURS);
  const scores = propagate(own, graph, recipe.neighbourPull, isKnown);
  // There is no confidence gate here: it passes mostly the easy classes, and the model then drifts towards them.
  const labels = scores.map(argMax);
  const weights = balancingWeights(labels, runner.classes, 0.5);
  return labels.map((label, i) => ({
    probabilities: oneHot(label, runner.classes),
    weight: isKnown(i) ? KNOWN_WEIGHT : weights[label],
  }));
}

async function agreement(weights: Weights, targets: readonly Target[], { runner, person }: Context): Promise<number> {
  const rows = await runner.probabilities(weights, person);
  return mean(rows.map((row, i) => Number(argMax(row) === argMax(targets[i].probabilities))));
}

/** New weights, or the reason why there are none. */
async function propose(state: LearnerState, context: Context): Promise<Weights | string> {
  const { runner, person, novelty, known } = context;
  const nothingToLearn = (labels: readonly number[]): string | undefined => {
    const lone = loneClass(labels);
    if (lone === undefined || known?.some((label) => label !== UNLABELLED)) return undefined;
    return `Nearly every window is "${runner.model.info.classes[lone]}", and one class alone would only bias the model.`;
  };
  // A model that knows this person can be believed, and the teacher's new statistics would split one class in two.
  const early =
    novelty < 1 ? nothingToLearn((await runner.probabilities(state.weights, person)).map(argMax)) : undefined;
  if (early) return early;

  const teacher = await teacherFrom(
    blend(runner.model.weights, state.weights, () => CARRY),
    context,
  );
  const targets = await targetsFrom(teacher, context);
  const reason = nothingToLearn(targets.map(({ probabilities }) => argMax(probabilities)));
  if (reason) return reason;
  // One day among many is weak evidence, and Adam takes full steps even on noise. A wearer's labels count in full.
  const trust = known ? 1 : Math.max(LEAST_TRUST, 2 * novelty);
  // Training on what it already gets right would, over months, fit the model to this wearer more than they need.
  const isRoutine = trust === LEAST_TRUST && (await agreement(teacher, targets, context)) >= ROUTINE_AGREEMENT;
  const settings = { replay: state.buffer, crossEpochWeight: 1, batchStats: false, learningRate: 1e-3 };
  const tuned = isRoutine ? teacher : await fineTune(runner, teacher, examplesWithTargets(person, targets), settings);
  const weights = trust < 1 ? blend(state.weights, tuned, () => trust) : tuned;
  return (await objectionTo(weights, state, context)) ?? weights;
}

/** The budgets of the two partitions, in windows or sequences. A personal head is fitted anew from what it remembers. */
const EXAMPLES = { head: [192, 192], network: [96, 64] };

/**
 * What ships. The spectral network gets a personal head. Any other is trained whole: ADaCoRe with personal statistics
 * and label propagation. Both keep 8-bit exemplars and have a guard.
 */
export const defaultMethod: ReplayMethod = {
  replay(model) {
    const { codec, population } = model.info;
    const [labelled, guessed] = population ? EXAMPLES.head : EXAMPLES.network;
    return { codec, budget: budgetOf(model, labelled * codec.keep, guessed * codec.keep) };
  },

  async adapt(before, context) {
    const { runner, person, known } = context;
    if (runner.model.info.population) return adaptHead(before, context);
    if (runner.model.architecture.sequence > 1) return adaptSequences(before, context);
    const state = known ? { ...before, buffer: await rememberLabelled(before.buffer, context, known) } : before;
    const proposal = await propose(state, context);
    const [weights, objection] = typeof proposal === "string" ? [state.weights, proposal] : [proposal, undefined];
    const buffer = await rememberConfident(state.buffer, context, await runner.probabilities(weights, person));
    return { weights, buffer, objection };
  },
};
