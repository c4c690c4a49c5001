// Learning from the stages that a wearer has given, without harm to the epochs that they have not.
import { oneHot, type Target } from "../../nn/objectives.ts";
import { blend, type Weights } from "../../nn/parameters.ts";
import { UNLABELLED } from "../../replay/exemplar.ts";
import { runsWhere } from "../../signal/labels.ts";
import { argMax, softmax } from "../../signal/statistics.ts";
import type { Context, LearnerState } from "../method.ts";
import type { TrainingExample } from "../training/loop.ts";
import { nextItems } from "../training/runner.ts";
import type { Person } from "../windows/person.ts";
import { type Run, scheduleFor, type TrainingSchedule } from "./schedule.ts";
import { recordingsOf } from "./staging.ts";

/** Labels that fill this share of the time from the first to the last are one stretch. */
const STRETCH_FILL = 0.8;
/** The lead in logits that a held epoch's stage is given, so that a close call does not tip. */
const HELD_LEAD = 1.5;
/** An epoch that the model plainly has wrong, or has moved, must outweigh the many like it. */
const EMPHASIS = 4;
/** Of its unlabelled epochs, a stage may lose this share to scattered labels. */
const MOST_LOST = 0.25;
/** Or this many, which is more for a rare stage. */
const FEW_EPOCHS = 3;
/** `anchor` is the weight of an unlabelled epoch that is free to move. */
const FIT = { steps: 60, anchor: 0.3, rounds: 6 };
/** Trained firmly on every disagreement, a stager learns one night by heart and stages the next one worse. */
const LEARNING_RATE = { gentle: 7e-5, firm: 4e-4, otherNetworks: 1e-3 };
/** This many mistakes in a row, which is ten minutes, are no matter of where a boundary lies. */
const SUSTAINED_EPOCHS = 20;
const STEPS_A_REPAIR = 30;
const BATCH = 18;

/**
 * The unlabelled windows of each recording whose labels are one stretch. One part of a night is no evidence about the
 * other parts: its mistakes may be its own, and it lacks the stages that a shift would push out.
 */
function heldWindows(person: Person, known: readonly number[]): Set<number> {
  return new Set(
    recordingsOf(person).flatMap((recording) => {
      const labelled = recording.filter((window) => known[window] !== UNLABELLED);
      const extent = labelled[labelled.length - 1] - labelled[0] + 1;
      return labelled.length >= STRETCH_FILL * extent ? recording.filter((window) => known[window] === UNLABELLED) : [];
    }),
  );
}

function withLead(logits: Float32Array): Float32Array {
  const stage = argMax(logits);
  return softmax(logits.map((logit, other) => (other === stage ? logit : Math.min(logit, logits[stage] - HELD_LEAD))));
}

/** The windows, among `windows`, that have left a stage which has lost too many of them. */
function depleted(windows: readonly number[], before: readonly number[], after: readonly number[]): number[] {
  const countOf = (stages: readonly number[], stage: number): number =>
    windows.filter((window) => stages[window] === stage).length;
  const losers = [...new Set(before)].filter(
    (stage) =>
      countOf(before, stage) - countOf(after, stage) > Math.max(FEW_EPOCHS, MOST_LOST * countOf(before, stage)),
  );
  return windows.filter((window) => losers.includes(before[window]) && after[window] !== before[window]);
}

/** Each batch draws evenly on runs with an `urgent` window, on all runs, and on each set for rehearsal. */
function fit(
  { runner, runs, rehearsals }: TrainingSchedule,
  weights: Weights,
  targets: readonly Target[],
  urgent: ReadonlySet<number>,
  plan: { steps: number; learningRate: number },
): Promise<Weights> {
  const lessonOf = ({ windows, members }: Run): TrainingExample => ({
    windows,
    targets: members.map((window) => targets[window]),
  });
  const pressing = runs.filter(({ members }) => members.some((window) => urgent.has(window)));
  const sources = [pressing.map(lessonOf), runs.map(lessonOf), ...rehearsals]
    .filter((trainingExamples) => trainingExamples.length > 0)
    .map((trainingExamples) => runner.random.cycle(trainingExamples));
  const turns = runner.random.cycle(sources);
  const batch = runner.batchSize(BATCH);
  return runner.train(weights, {
    ...plan,
    stage: "Learning from your labels",
    batch,
    batchStats: false,
    dropout: false,
    draw: () => nextItems(turns, batch).map((source) => source.next().value),
  });
}

/** New weights, or the reason why there are none. `known` has a class or `UNLABELLED` for each of the person's windows. */
export async function learnCorrections(
  state: LearnerState,
  context: Context,
  known: readonly number[],
): Promise<Weights | string> {
  const { runner, person } = context;
  const start = state.weights;
  const readings = await runner.classify(start, person);
  const before = readings.map(({ logits }) => argMax(logits));
  const windows = [...before.keys()];
  const isMistake = (window: number): boolean => known[window] !== UNLABELLED && known[window] !== before[window];
  const mistakes = windows.filter(isMistake);
  if (mistakes.length === 0) return start;

  const held = heldWindows(person, known);
  const free = windows.filter((window) => known[window] === UNLABELLED && !held.has(window));
  const harmedBy = async (weights: Weights): Promise<number[]> => {
    const after = (await runner.probabilities(weights, person)).map(argMax);
    return [...[...held].filter((window) => after[window] !== before[window]), ...depleted(free, before, after)];
  };
  const schedule = await scheduleFor(state, context, { known, predicted: before });
  // A stager is mostly right already. Any other network may have much to learn from each label.
  const { stager } = runner.model.architecture;
  const sustained = runsWhere(windows, isMistake).filter((run) => run.length >= SUSTAINED_EPOCHS);
  const plain = new Set(stager ? sustained.flat() : mistakes);
  const stagerRate = plain.size > 0 ? LEARNING_RATE.firm : LEARNING_RATE.gentle;
  const learningRate = stager ? stagerRate : LEARNING_RATE.otherNetworks;
  const targets = readings.map(({ logits, probabilities }, window): Target => {
    if (held.has(window)) return { probabilities: withLead(logits), weight: 1 };
    if (known[window] === UNLABELLED) return { probabilities, weight: FIT.anchor };
    return {
      probabilities: oneHot(known[window], runner.classes),
      weight: plain.has(window) ? EMPHASIS : 1,
    };
  });

  let weights = await fit(schedule, start, targets, plain.size > 0 ? plain : new Set(mistakes), {
    steps: FIT.steps,
    learningRate,
  });
  for (let round = 0; round < FIT.rounds; round++) {
    const harmed = await harmedBy(weights);
    if (harmed.length === 0) return weights;
    for (const window of harmed)
      targets[window] = { probabilities: withLead(readings[window].logits), weight: EMPHASIS * targets[window].weight };
    // Each round also gives up a little of what was learned, so that the two demands can be met at last.
    const retreat = blend(weights, start, () => round / (2 * FIT.rounds));
    weights = await fit(schedule, retreat, targets, new Set(harmed), {
      steps: STEPS_A_REPAIR,
      learningRate: learningRate / (2 + round),
    });
  }
  if ((await harmedBy(weights)).length === 0) return weights;
  return "The labels could not be learned without changing stages that you did not label. Label more of the night, in several places.";
}
