import { type Confusion, scoresOf } from "../learn/training/metrics.ts";
import { deviation, mean, sum } from "../signal/statistics.ts";
import type { SessionStudy } from "./session-study.ts";
import type { Arm, SessionOutcome, WearerRun } from "./wearer.ts";

/** Balanced accuracy this far under the frozen model's counts as harm. */
const HARM = 0.03;

/** Of several sessions taken together, so that sessions of one class each still give a balanced score. */
function balanced(confusions: readonly Confusion[]): number {
  const [first] = confusions;
  return scoresOf(first.map((row, i) => row.map((_, j) => sum(confusions.map((each) => each[i][j]))))).balancedAcc;
}

const adaptedOf = (sessions: readonly SessionOutcome[]): number => balanced(sessions.map(({ adapted }) => adapted));

function correctionGains({ sessions }: WearerRun): number[] {
  return sessions
    .flatMap(({ rest }) => (rest ? balanced([rest.after]) - balanced([rest.before]) : []))
    .filter(Number.isFinite);
}

/** Each figure for one person, from their run and the frozen model's. The first session is where labels may be given. */
const FIGURES = {
  arrival: ({ sessions }) => [balanced(sessions.slice(1).map(({ arrival }) => arrival))],
  adapted: ({ sessions }) => [adaptedOf(sessions.slice(1))],
  auc: ({ sessions }) => [mean(sessions.slice(1).flatMap(({ auc }) => auc ?? []))].filter(Number.isFinite),
  harmedShare: (run, frozen) => [Number(adaptedOf(run.sessions.slice(1)) < adaptedOf(frozen.sessions.slice(1)) - HARM)],
  harmedAtEndShare: (run, frozen) => [
    Number(adaptedOf(run.sessions.slice(-1)) < adaptedOf(frozen.sessions.slice(-1)) - HARM),
  ],
  correctionGain: correctionGains,
  correctionHarmShare: (run) => correctionGains(run).map((gain) => Number(gain < -HARM)),
  acceptedShare: ({ sessions }) => sessions.map(({ accepted }) => Number(accepted)),
  bufferBytes: ({ bufferBytes }) => [bufferBytes],
} satisfies Record<string, (run: WearerRun, frozen: WearerRun) => number[]>;

type Figures = Record<keyof typeof FIGURES, number | null>;

export interface ArmSummary extends Arm, Figures {
  /** Standard deviations over seeds. */
  readonly spread: Figures;
  /** Means over the people who have that session. */
  readonly curve: readonly { session: number; people: number; arrival: number; adapted: number }[];
  readonly people: readonly { id: string; adapted: number }[];
}

export function summariseSessions({ runs }: Pick<SessionStudy, "runs">): ArmSummary[] {
  const frozen = runs.find(({ arm }) => arm.profile === "frozen");
  if (!frozen) throw new RangeError("A study by sessions needs the frozen model beside it.");
  return runs.map(({ arm, bySeed }) => {
    const across = (statistic: (values: number[]) => number): Figures =>
      Object.fromEntries(
        Object.entries(FIGURES).map(([name, figure]) => {
          const values = bySeed
            .map((people, seed) =>
              people.flatMap((run, i) => (run.sessions.length > 1 ? figure(run, frozen.bySeed[seed][i]) : [])),
            )
            .filter(({ length }) => length > 0);
          return [name, values.length > 0 ? statistic(values.map(mean)) : null];
        }),
      ) as Figures;
    const all = bySeed.flat();
    const curve = Array.from({ length: Math.max(...all.map(({ sessions }) => sessions.length)) }, (_, index) => {
      const having = all.filter(({ sessions }) => index < sessions.length);
      const of = (moment: "arrival" | "adapted"): number =>
        mean(having.map(({ sessions }) => balanced([sessions[index][moment]])));
      const people = new Set(having.map(({ id }) => id)).size;
      return { session: index + 1, people, arrival: of("arrival"), adapted: of("adapted") };
    });
    const returning = all.filter(({ sessions }) => sessions.length > 1);
    const people = [...new Set(returning.map(({ id }) => id))].sort().map((id) => ({
      id,
      adapted: mean(returning.filter((run) => run.id === id).map(({ sessions }) => adaptedOf(sessions.slice(1)))),
    }));
    return { ...arm, ...across(mean), spread: across(deviation), curve, people };
  });
}

const TITLES = {
  frozen: "frozen model",
  newProfile: "new profile each session",
  noBuffer: "no buffer",
  remembering: "remembering",
  fullStorage: "full storage",
  unlabelled: "none",
  firstLabelled: "first session",
  corrected: "corrections",
};

/** A header and a row for each arm. Scores are in percent. */
export function sessionRows(summaries: readonly ArmSummary[], withSpread: boolean): string[][] {
  const percent = (value: number | null): string => (value === null ? "" : (100 * value).toFixed(1));
  const sessions = summaries[0].curve.map(({ session }) => `session ${session}`);
  const rows = summaries.map((summary) => [
    TITLES[summary.supervision],
    TITLES[summary.profile],
    ...(["arrival", "adapted"] as const).map(
      (name) => percent(summary[name]) + (withSpread ? ` ± ${percent(summary.spread[name])}` : ""),
    ),
    percent(summary.auc),
    percent(summary.harmedShare),
    percent(summary.correctionGain),
    ...summary.curve.map(({ arrival, adapted }) => `${percent(arrival)} > ${percent(adapted)}`),
    Math.round(summary.bufferBytes ?? 0).toLocaleString("en"),
  ]);
  return [
    ["labels", "profile", "on arrival", "adapted", "AUC", "harmed", "corrections add", ...sessions, "bytes"],
    ...rows,
  ];
}
