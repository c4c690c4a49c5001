// What a wearer gets, session by session, beside the controls.
import type { Backend } from "../compute/backend.ts";
import { SpindleError } from "../errors.ts";
import { goodWindows } from "../learn/windows/window-set.ts";
import type { ModelInfo } from "../model/model.ts";
import type { ProgressReporter } from "../progress.ts";
import type { LoadedCohort } from "./load-cohort.ts";
import { excerptOf } from "./skew.ts";
import { smoothingWarnings } from "./smoothing.ts";
import { type Cache, modelsFor, type Study, type StudyPlan } from "./study.ts";
import { type LabelledWindowSet, type Subject, sessionsOf } from "./subjects.ts";
import { type Arm, runWearer, SUPERVISIONS, type WearerRun, type WearerSetup } from "./wearer.ts";

export interface SessionPlan
  extends Pick<StudyPlan, "source" | "seeds" | "split" | "skew">,
    Pick<WearerSetup, "method" | "budget" | "pack" | "corrections"> {
  readonly arms: readonly Arm[];
  /** The sessions to take and their order, counting from 1. By default, all as they were recorded. */
  readonly order?: readonly number[];
  /** Splits this much off the start of the first session, as a session of its own. */
  readonly firstSeconds?: number;
}

export interface SessionStudy extends Pick<Study, "splits" | "warnings"> {
  /** For each arm, the people of each seed. */
  readonly runs: readonly { readonly arm: Arm; readonly bySeed: readonly (readonly WearerRun[])[] }[];
}

/** The controls, and each kind of supervision with and without a buffer. */
export function armsFor({ fullStorage }: { fullStorage?: boolean }): Arm[] {
  const profiles = ["noBuffer", "remembering", ...(fullStorage ? (["fullStorage"] as const) : [])] as const;
  return [
    { profile: "frozen", supervision: "unlabelled" },
    { profile: "newProfile", supervision: "unlabelled" },
    ...SUPERVISIONS.flatMap((supervision) => profiles.map((profile) => ({ profile, supervision }))),
  ];
}

function arranged(
  subject: Subject,
  { order, firstSeconds }: SessionPlan,
  { windowing, trials }: Pick<ModelInfo, "windowing" | "trials">,
): LabelledWindowSet[][] {
  const recorded = sessionsOf(subject);
  const sessions = order ? order.filter((n) => n <= recorded.length).map((n) => recorded[n - 1]) : recorded;
  if (firstSeconds === undefined || sessions.length === 0) return sessions;
  const [[first, ...alongside], ...later] = sessions;
  const early = goodWindows(first.windowSet).filter(({ onset }) => onset < firstSeconds);
  const count = Math.max(1, trials ? early.length : Math.round(firstSeconds / windowing.windowSeconds));
  const opening = excerptOf(first, (window) => window < count, "opening");
  const remainder = [excerptOf(first, (window) => window >= count, "remainder"), ...alongside];
  return [[opening], remainder.filter(({ labels }) => labels.length > 0), ...later].filter(({ length }) => length > 0);
}

export async function runSessionStudy(
  backend: Backend,
  cohort: LoadedCohort,
  plan: SessionPlan,
  reporter: ProgressReporter,
  cache: Cache,
): Promise<SessionStudy> {
  const { seeds, arms, method, budget, pack, corrections } = plan;
  const cutting = "model" in plan.source ? plan.source.model.info : plan.source.design.preset;
  if (cohort.subjects.every((subject) => arranged(subject, plan, cutting).length < 2))
    throw new SpindleError("Nobody in the cohort has a second session, so there is nothing to remember for.");
  const runs = arms.map((arm) => ({ arm, bySeed: seeds.map((): WearerRun[] => []) }));
  const splits = [];
  let warnings: string[] = [];
  for await (const { split, model, modelFile, scored, place } of modelsFor(backend, cohort, plan, reporter, cache)) {
    splits.push(split);
    warnings = smoothingWarnings(cohort.subjects, model.architecture);
    const setup = { model, modelFile, seed: split.seed, method, budget, pack, corrections };
    for (const [index, subject] of scored.filter(({ id }) => split.stream.includes(id)).entries()) {
      const sessions = arranged(subject, plan, cutting);
      const data = sessions.map((session) => session.map(({ windowSet, labels }) => [windowSet.id, labels]));
      for (const { arm, bySeed } of runs) {
        await reporter.tick(`${place}: sessions`, index / split.stream.length);
        const key = [
          data,
          modelFile,
          subject.id,
          arm,
          split.seed,
          method,
          budget,
          pack?.map(({ id }) => id),
          corrections,
        ];
        const stored = await cache(key, async () =>
          new TextEncoder().encode(JSON.stringify(await runWearer(backend, setup, arm, subject.id, sessions))),
        );
        bySeed[seeds.indexOf(split.seed)].push(JSON.parse(new TextDecoder().decode(stored)));
      }
    }
  }
  return { splits, runs, warnings };
}
