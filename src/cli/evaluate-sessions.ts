// `spindle evaluate --sessions`.
import { type Command, Option } from "commander";
import { SpindleError } from "../errors.ts";
import type { LoadedCohort } from "../evaluate/load-cohort.ts";
import { armsFor, runSessionStudy, type SessionPlan } from "../evaluate/session-study.ts";
import { sessionRows, summariseSessions } from "../evaluate/session-summary.ts";
import type { ProfileMethod } from "../learn/method.ts";
import type { ProgressReporter } from "../progress.ts";
import { openCache } from "./cache.ts";
import { warningLines } from "./cohort-folder.ts";
import { type CommonOptions, numberFrom, printResult, table, withBackend } from "./command.ts";
import { list } from "./design.ts";

export interface SessionOptions {
  readonly sessions?: boolean;
  readonly corrections?: number;
  readonly order?: number[];
  readonly firstSeconds?: number;
  readonly fullStorage?: boolean;
}

const CORRECTIONS = 4;
const STREAM_ONLY = [
  ...["causal", "labelsPerClass", "versus", "report", "compression", "selection", "training", "keep"],
  ...["coverage", "radius", "precision", "noiseDb", "noiseMode"],
];

export function addSessionOptions(command: Command): Command {
  const implying = (option: Option): Option => option.implies({ sessions: true }).conflicts(STREAM_ONLY);
  const whole = numberFrom(1, Infinity, true);
  return command
    .optionsGroup("By sessions:")
    .addOption(
      new Option("--sessions", "take each person's sessions in order through a profile of their own").conflicts(
        STREAM_ONLY,
      ),
    )
    .addOption(
      implying(
        new Option("--corrections <n>", `mistakes corrected in a session (default: ${CORRECTIONS})`).argParser(whole),
      ),
    )
    .addOption(
      implying(
        new Option("--order <1,3,2>", "which sessions, in which order").argParser((text) => list(text).map(whole)),
      ),
    )
    .addOption(
      implying(
        new Option("--first-seconds <s>", "make the start of the first session a session of its own").argParser(
          numberFrom(0.5),
        ),
      ),
    )
    .addOption(implying(new Option("--full-storage", "also run with an unbounded, uncompressed buffer")));
}

/** The one method that the profiles use. The frozen model is always run beside it. */
export function sessionMethod(options: SessionOptions & { methods: string[] }, command: Command): ProfileMethod {
  if (!options.sessions || command.getOptionValueSource("methods") === "default") return "default";
  const [method = "default", ...others] = options.methods.filter((name) => name !== "frozen");
  if (others.length === 0 && (method === "default" || method === "adacore")) return method;
  throw new SpindleError(
    "With --sessions, --methods takes one of default and adacore, which are what a profile can use.",
  );
}

export async function evaluateSessions(
  cohort: LoadedCohort,
  given: Omit<SessionPlan, "arms" | "corrections">,
  options: CommonOptions & SessionOptions & { resume?: string },
  reporter: ProgressReporter,
): Promise<void> {
  const { order, firstSeconds, corrections = CORRECTIONS } = options;
  const plan = { ...given, arms: armsFor(options), order, firstSeconds, corrections };
  const { study, backend } = await withBackend(options, async (backend) => ({
    study: await runSessionStudy(backend, cohort, plan, reporter, await openCache(options.resume, backend.info.name)),
    backend: backend.info,
  }));
  const sessions = summariseSessions(study);
  const seeds = plan.seeds.length;
  const warnings = [...cohort.warnings, ...study.warnings];
  printResult(
    options,
    {
      sessions,
      method: plan.method,
      classes: cohort.classes,
      splits: study.splits,
      backend,
      warnings,
    },
    () => [
      ...table(sessionRows(sessions, seeds > 1)),
      `Balanced accuracy in percent, ${seeds > 1 ? `mean ± standard deviation over ${seeds} seeds` : "one seed"}. The first four figures are for sessions 2 on.`,
      "Each session is shown on arrival > after adapting, and before its own corrections. A labelled first session is not a fair test.",
      `Harmed: people over 3 points under the frozen model. Corrections add: on the session's other windows, from up to ${corrections}.`,
      `Computed on ${backend.device}${backend.software ? ", a software adapter" : ""}.`,
      ...warningLines(warnings),
    ],
  );
}
