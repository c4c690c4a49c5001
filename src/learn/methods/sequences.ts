// The default method for models that read sequences, which is to say for sleep.
import { blend, type Weights } from "../../nn/parameters.ts";
import { UNLABELLED } from "../../replay/exemplar.ts";
import { argMax, softmax } from "../../signal/statistics.ts";
import { rememberConfident, rememberLabelled } from "../adacore/buffer.ts";
import { examplesWithTargets } from "../adacore/teacher.ts";
import { propagate, timeGraph } from "../adaptation/propagation.ts";
import { fineTune } from "../consolidate/fine-tune.ts";
import { loneClass, objectionTo } from "../guard.ts";
import type { Context, LearnerState, Method } from "../method.ts";
import { windowsOf } from "../training/runner.ts";

/** Self-training starts this far from the source weights towards the last ones, so drift cannot build up. */
const CARRY = 0.8;
/** However long a profile's history, the weights move this share of the way to those that a new night gives. */
const LEAST_TRUST = 0.1;

/** Takes the person's statistics, and trains on the model's own stages once neighbours in time have conferred. */
async function selfTrain(state: LearnerState, context: Context): Promise<Weights | string> {
  const { runner, person, novelty } = context;
  const { recipe, windowing, classes } = runner.model.info;
  const lone = loneClass((await runner.probabilities(state.weights, person)).map(argMax));
  if (lone !== undefined)
    return `Nearly every window is "${classes[lone]}", and one class alone would only bias the model.`;

  let teacher = blend(runner.model.weights, state.weights, () => CARRY);
  if (recipe.personalStatistics && person.windows.length * windowing.windowSeconds >= (recipe.leastSeconds ?? 0))
    teacher = blend(teacher, await runner.withStatisticsOf(teacher, windowsOf(person)), () => novelty);
  const logits = (await runner.classify(teacher, person)).map((reading) => reading.logits);
  const scores = propagate(logits, timeGraph(person), recipe.neighbourPull, () => false);
  // Stages shade into each other, so the targets stay soft.
  const targets = scores.map((row) => ({ probabilities: softmax(row), weight: 1 }));
  const settings = { replay: state.buffer, crossEpochWeight: 1, batchStats: false, learningRate: 1e-3 };
  const tuned = await fineTune(runner, teacher, examplesWithTargets(person, targets), settings);
  const weights = blend(state.weights, tuned, () => Math.min(1, Math.max(LEAST_TRUST, 2 * novelty)));
  return (await objectionTo(weights, state, context)) ?? weights;
}

function after(state: LearnerState, proposal: Weights | string): LearnerState {
  const { weights, buffer } = state;
  return typeof proposal === "string" ? { weights, buffer, objection: proposal } : { weights: proposal, buffer };
}

export const adaptSequences: Method["adapt"] = async (before, context) => {
  const { runner, person, novelty } = context;
  const known = context.known?.some((label) => label !== UNLABELLED) ? context.known : undefined;
  let state = after(before, before.weights);
  // A stager fits itself to each recording as it reads it, and its own stages have nothing more to teach it. Labels
  // on a night that was learned from already must find the rest of that night as the wearer saw it.
  if (!runner.model.architecture.stager && (novelty > 0 || !known))
    state = after(state, await selfTrain(state, context));
  if (known) {
    const { learnCorrections } = await import("../sleep/corrections.ts");
    state = after(state, await learnCorrections(state, context, known));
    state = { ...state, buffer: await rememberLabelled(state.buffer, context, known) };
  }
  const probabilities = await runner.probabilities(state.weights, person);
  return { ...state, buffer: await rememberConfident(state.buffer, context, probabilities) };
};
