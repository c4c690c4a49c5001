// One person's sessions, in order, through the Learner that the app uses.
import type { Backend } from "../compute/backend.ts";
import { Learner, type LearnerOptions, policyFor } from "../learn/profile/learner.ts";
import { type Confusion, confusionOf, scoresFrom } from "../learn/training/metrics.ts";
import type { WearerWindowSet } from "../learn/windows/wearer.ts";
import type { ModelData } from "../model/model.ts";
import { Random } from "../random.ts";
import { sizeOf, UNLABELLED } from "../replay/exemplar.ts";
import { MemoryStore } from "../store/memory.ts";
import type { RecordingResult } from "../store/results.ts";
import type { LabelledWindowSet } from "./subjects.ts";

/** What the wearer tells the learner: nothing, all of the first session, or a few of its mistakes in each. */
export const SUPERVISIONS = ["unlabelled", "firstLabelled", "corrected"] as const;
export type Supervision = (typeof SUPERVISIONS)[number];

/** `frozen` never adapts, and `newProfile` starts afresh in each session. The others remember, with various buffers. */
export const PROFILES = ["frozen", "newProfile", "noBuffer", "remembering", "fullStorage"] as const;
export type ProfileKind = (typeof PROFILES)[number];

export interface Arm {
  readonly profile: ProfileKind;
  readonly supervision: Supervision;
}

export interface SessionOutcome {
  /** Before the session is learned from, and after, but before any of its own corrections. */
  readonly arrival: Confusion;
  readonly adapted: Confusion;
  /** The area under the curve after adapting, if the session holds both of two classes. */
  readonly auc?: number;
  /** On the windows that were not corrected, before and after the corrections. */
  readonly rest?: { readonly before: Confusion; readonly after: Confusion };
  readonly accepted: boolean;
}

export interface WearerRun {
  readonly id: string;
  readonly sessions: readonly SessionOutcome[];
  readonly bufferBytes: number;
}

export interface WearerSetup extends Pick<LearnerOptions, "method" | "budget" | "pack"> {
  readonly model: ModelData;
  readonly modelFile: Uint8Array;
  readonly seed: number;
  readonly corrections: number;
}

function learnerFor(backend: Backend, { model, modelFile, ...settings }: WearerSetup, profile: ProfileKind): Learner {
  const { codec } = policyFor(model, settings);
  const storage: Partial<Record<ProfileKind, Partial<LearnerOptions>>> = {
    noBuffer: { budget: { true: { timepoints: 0 }, pseudo: { timepoints: 0 } } },
    fullStorage: { budget: { true: {}, pseudo: {} }, ablation: { codec: { ...codec, keep: 1, precision: "f32" } } },
  };
  return new Learner(backend, new MemoryStore(), { ...settings, model: modelFile, ...storage[profile] });
}

/** The window sets as a learner gets them: with the labels of the windows that are `told`, counting through the session. */
export function handedOver(
  session: readonly LabelledWindowSet[],
  told: (window: number) => boolean,
): WearerWindowSet[] {
  let window = 0;
  return session.map(({ windowSet, labels }) => ({
    ...windowSet,
    kept: undefined,
    known: labels.map((label) => (told(window++) ? label : UNLABELLED)),
  }));
}

export async function runWearer(
  backend: Backend,
  setup: WearerSetup,
  { profile, supervision }: Arm,
  id: string,
  sessions: readonly (readonly LabelledWindowSet[])[],
): Promise<WearerRun> {
  const { classes } = setup.model.info;
  const random = new Random(setup.seed);
  const classesIn = (results: readonly RecordingResult[]): number[] =>
    results.flatMap(({ windows }) => windows.flatMap(({ label }) => (label === null ? [] : classes.indexOf(label))));
  let learner = learnerFor(backend, setup, profile);
  const outcomes: SessionOutcome[] = [];
  for (const [index, session] of sessions.entries()) {
    if (profile === "newProfile") learner = learnerFor(backend, setup, profile);
    const truth = session.flatMap(({ labels }) => labels);
    const score = (predicted: readonly number[], labels = truth): Confusion =>
      confusionOf(labels, predicted, classes.length);
    const aucOf = (results: readonly RecordingResult[]): number | undefined => {
      const classified = results.flatMap(({ windows }) => windows.filter(({ label }) => label !== null));
      return scoresFrom(
        truth,
        classified.map(({ probabilities }) => probabilities),
        classes.length,
      ).auc;
    };
    const arrived = await learner.predictWindowSets(handedOver(session, () => false));
    const arrival = score(classesIn(arrived));
    if (profile === "frozen") {
      outcomes.push({ arrival, adapted: arrival, auc: aucOf(arrived), accepted: false });
      continue;
    }
    const isLabelled = supervision === "firstLabelled" && index === 0;
    const { accepted, recordings } = await learner.adaptToWindowSets(handedOver(session, () => isLabelled));
    const predicted = classesIn(recordings);
    const outcome = { arrival, adapted: score(predicted), auc: aucOf(recordings), accepted };
    if (supervision !== "corrected") {
      outcomes.push(outcome);
      continue;
    }
    const mistakes = [...truth.keys()].filter((window) => predicted[window] !== truth[window]);
    const corrected = new Set(random.shuffled(mistakes).slice(0, setup.corrections));
    const revised =
      corrected.size > 0
        ? classesIn(
            (await learner.adaptToWindowSets(handedOver(session, (window) => corrected.has(window)))).recordings,
          )
        : predicted;
    const others = truth.map((label, window) => (corrected.has(window) ? UNLABELLED : label));
    outcomes.push({ ...outcome, rest: { before: score(predicted, others), after: score(revised, others) } });
  }
  return { id, sessions: outcomes, bufferBytes: sizeOf(await learner.buffer()).bytes };
}
