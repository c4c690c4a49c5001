// How each row of the learner's study is measured. All but the stream go through the Learner that the app uses.
import type { Backend } from "../../src/compute/backend.ts";
import { excerptOf } from "../../src/evaluate/skew.ts";
import { runStream } from "../../src/evaluate/stream.ts";
import type { PreparedSplit } from "../../src/evaluate/study.ts";
import { aligned, type LabelledWindowSet, sessionsOf } from "../../src/evaluate/subjects.ts";
import { handedOver } from "../../src/evaluate/wearer.ts";
import { Learner } from "../../src/learn/profile/learner.ts";
import { scoresFrom } from "../../src/learn/training/metrics.ts";
import { ProgressReporter } from "../../src/progress.ts";
import { MemoryStore } from "../../src/store/memory.ts";
import type { CohortName } from "./cohorts.ts";

export const ARMS = ["frozen", "default", "withoutTraining", "withoutReplay", "randomSelection"] as const;
export type Arm = (typeof ARMS)[number];

export interface Protocol {
  readonly cohort: CohortName;
  readonly title: string;
  /** Takes one model through the people of a fold in turn, in place of a profile for each. */
  readonly isStream?: boolean;
  /** How many sessions are labelled, and the first that is scored, counting from 0. */
  readonly labelled?: number;
  readonly firstScored?: number;
  /** Makes so many windows at the start a session of their own. */
  readonly opening?: number;
  /** For a single session: its second half is scored, by the area under the curve. */
  readonly byHalves?: boolean;
  /** The arms that are run beside the frozen model and the default. */
  readonly ablations?: readonly Arm[];
}

const ablations = ARMS.slice(2);
const UNLABELLED = { title: "sessions 2 on, no labels", firstScored: 1 };
const LABELLED = { title: "sessions 2 on, the first labelled", labelled: 1, firstScored: 1 };
const STREAM = { title: "a stream of people", isStream: true };
const HALVES = { byHalves: true, ablations: ["withoutTraining"] } as const;

const rowsOf = (cohort: CohortName, ...rows: Omit<Protocol, "cohort">[]): Protocol[] =>
  rows.map((row) => ({ cohort, ...row }));

export const PROTOCOLS: readonly Protocol[] = [
  ...rowsOf(
    "p300",
    { ...HALVES, title: "second half, no labels" },
    { ...HALVES, title: "second half, the first labelled", labelled: 1 },
  ),
  ...rowsOf("ssvep", UNLABELLED, { ...LABELLED, ablations }, STREAM),
  ...rowsOf("short", { ...UNLABELLED, ablations }, STREAM),
  ...rowsOf("noisy", UNLABELLED, { ...LABELLED, ablations }, STREAM),
  ...rowsOf("bci2b", UNLABELLED, {
    title: "sessions 4 and 5, the first three labelled",
    labelled: 3,
    firstScored: 3,
    ablations,
  }),
  ...rowsOf("eegmat", { ...UNLABELLED, opening: 15 }, { ...LABELLED, opening: 15, ablations }, STREAM),
];

/** One person's balanced accuracy or area under the curve, and whether their network was ever trained and kept. */
export interface Outcome {
  readonly id: string;
  readonly score: number;
  readonly wasTrained: boolean;
}

const NO_BUDGET = { true: { timepoints: 0 }, pseudo: { timepoints: 0 } };

async function wear(
  backend: Backend,
  { modelFile, model, split }: PreparedSplit,
  recorded: readonly LabelledWindowSet[][],
  { labelled = 0, firstScored = 0, opening, byHalves }: Protocol,
  arm: Arm,
): Promise<Omit<Outcome, "id">> {
  const learner = new Learner(backend, new MemoryStore(), {
    model: modelFile,
    seed: split.seed,
    budget: arm === "withoutReplay" ? NO_BUDGET : undefined,
    ablation: { withoutTraining: arm === "withoutTraining", randomSelection: arm === "randomSelection" },
  });
  const part = (isOpening: boolean): LabelledWindowSet[] => [
    excerptOf(recorded[0][0], (window) => window < (opening ?? 0) === isOpening, String(isOpening)),
  ];
  const sessions = opening ? [part(true), part(false), ...recorded.slice(1)] : recorded;
  const truth: number[] = [];
  const probabilities: (readonly number[])[] = [];
  let wasTrained = false;
  for (const [index, session] of sessions.entries()) {
    const labels = session.flatMap((each) => each.labels);
    const half = byHalves ? labels.length >> 1 : 0;
    const given = handedOver(session, (window) => index < labelled && (!byHalves || window < half));
    const adaptation = arm === "frozen" ? undefined : await learner.adaptToWindowSets(given);
    wasTrained ||= adaptation?.trained?.includes("network") ?? false;
    if (index < firstScored) continue;
    const windows = (adaptation?.recordings ?? (await learner.predictWindowSets(given))).flatMap(
      (each) => each.windows,
    );
    truth.push(...labels.slice(half));
    probabilities.push(
      ...windows.flatMap((window) => (window.label === null ? [] : [window.probabilities])).slice(half),
    );
  }
  const { balancedAcc, auc = Number.NaN } = scoresFrom(truth, probabilities, model.info.classes.length);
  return { score: byHalves ? auc : balancedAcc, wasTrained };
}

async function stream(backend: Backend, { model, split, scored }: PreparedSplit, arm: Arm): Promise<Outcome[]> {
  const variant = {
    name: arm,
    method: arm === "frozen" ? "frozen" : "default",
    budget: arm === "withoutReplay" ? NO_BUDGET : undefined,
    training: arm === "withoutTraining" ? "off" : "on",
    selection: arm === "randomSelection" ? "random" : "prototype",
  } as const;
  const people = new Map(scored.map((subject) => [subject.id, { ...subject, ...aligned(subject, model) }]));
  const setup = { split, people, seed: split.seed };
  const { steps } = await runStream(
    { backend, model, reporter: new ProgressReporter() },
    variant,
    setup,
    async () => {},
  );
  return steps.map(({ id, adapted, trained }) => ({
    id,
    score: adapted.balancedAcc,
    wasTrained: trained?.includes("network") ?? false,
  }));
}

/** Everyone in the cohort, each under the model of their fold. */
export async function measure(
  backend: Backend,
  splits: readonly PreparedSplit[],
  protocol: Protocol,
  arm: Arm,
): Promise<Outcome[]> {
  const outcomes: Outcome[] = [];
  for (const prepared of splits) {
    if (protocol.isStream) outcomes.push(...(await stream(backend, prepared, arm)));
    else
      for (const subject of prepared.scored.filter(({ id }) => prepared.split.stream.includes(id)))
        outcomes.push({ id: subject.id, ...(await wear(backend, prepared, sessionsOf(subject), protocol, arm)) });
  }
  return outcomes;
}
