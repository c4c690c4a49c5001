// All that the learner assumes of a task before it meets the wearer. Tasks differ in this, and not in their steps.
import type { ModelData, Population } from "../model/model.ts";
import { byFeature, featureGroups } from "../nn/head.ts";

export interface Prior extends Required<Omit<Population, "personalRelevance">> {
  /** For each feature, its share of `departure`. Absent if nothing is known of the features. */
  readonly relevance?: Float32Array;
  /**
   * Whether the network's probabilities stand as they are in any session, as a stager's do, which reads each epoch
   * against its night. No session is then centred, and the head learns only where it finds them wrong.
   */
  readonly isCalibrated: boolean;
  /** For training the encoder. */
  readonly learningRate: number;
}

/** Where the source people were not measured, or too few to choose by. These suited eegmat, ssvep and bci2b. */
const UNMEASURED = {
  sharpness: 8,
  separation: 0.4,
  scatter: 0.05,
  variation: 0.03,
  oneStateShare: 0.5,
  mixStrength: 2,
  departure: 2,
  sessionShare: 0.45,
  guessWeight: 0.7,
  // The wearer's labels must then show the gain by themselves.
  trainingGain: [-1, -1],
} as const;

/** Chosen on ucddb's eight tuning nights. A night says little about the next, and a stager's guesses little that is new. */
const CALIBRATED = { departure: 1, sessionShare: 0.95, guessWeight: 0.05 };

/** The share of the departure that is spread evenly, since this wearer may use features that no source person did. */
const EVEN_SHARE = 0.5;
/** The least drift, against the scatter: a source cohort that was recorded in a day understates it. */
const UNSEEN_DRIFT = 0.1;

export function priorOf({ info: { population, recipe, classes }, architecture }: ModelData): Prior {
  const isCalibrated = !population && (!recipe.personalStatistics || architecture.sequence > 1);
  const given = { ...UNMEASURED, ...(isCalibrated && CALIBRATED), ...population };
  const relevance = population && byFeature(population.personalRelevance, featureGroups(architecture));
  return {
    usualMix: classes.map(() => 1 / classes.length),
    ...given,
    drift: (given.drift ?? given.variation) + UNSEEN_DRIFT * given.scatter,
    relevance: relevance?.map((share) => (1 - EVEN_SHARE) * share + EVEN_SHARE / relevance.length),
    isCalibrated,
    learningRate: architecture.branch ? 3e-3 : 3e-4,
  };
}
