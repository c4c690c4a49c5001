// The one learner, `default`: encode, fit, train, guard and remember. docs/method.md gives each step's reason.
import type { ModelData } from "../model/model.ts";
import { UNLABELLED } from "../replay/exemplar.ts";
import { addScaled, pick } from "../signal/vectors.ts";
import { consolidate } from "./consolidate/consolidate.ts";
import { headIn, scoresFor, sumOfHeads, tensorsOf } from "./encoder.ts";
import { judge, type Ruling, SIGNIFICANT } from "./guard.ts";
import { type Evidence, type Fit, fitHead } from "./head/fit.ts";
import { surelyMixed } from "./head/offset.ts";
import { swappedClasses } from "./head/swaps.ts";
import { lessonOf, rememberLesson } from "./lesson.ts";
import { type Context, type LearnerState, REPLAY_POLICIES, type ReplayMethod } from "./method.ts";
import type { Prior } from "./prior.ts";
import { recordingIdOf } from "./windows/person.ts";

/** A stager whose own guesses move more than a sixth of a night is lost in it, and would only spread its errors. */
const TRUSTED_AGREEMENT = 0.8;

const countTrue = (evidence: readonly Evidence[]): number => evidence.filter(({ isTrue }) => isTrue).length;

/** The guard on a new head, against the source head. */
export function judgeHead({ info }: ModelData, prior: Prior, present: readonly Evidence[], fit: Fit): Ruling {
  // Where guesses harmed the source people, a fit is not presumed to help, and the wearer's labels must show it.
  const presumption = prior.guessWeight > 0 ? SIGNIFICANT : -1;
  const hasLabels = countTrue(present) > 0;
  if (presumption < 0 && !hasLabels)
    return { isKept: false, because: "learning without labels harmed the people whom this model was made from" };
  // The source head is no fair rival on labels that it was taught from.
  const { taughtFrom = [] } = info;
  const labels = present.map(({ label, example }) =>
    taughtFrom.includes(recordingIdOf(example)) ? UNLABELLED : label,
  );
  const candidate = fit.heldOut.slice(0, present.length);
  const leastAgreement = prior.isCalibrated && !hasLabels ? TRUSTED_AGREEMENT : undefined;
  return judge(
    { candidate, incumbent: fit.source },
    labels,
    { candidate, incumbent: fit.first },
    presumption,
    leastAgreement,
  );
}

async function adapt(state: LearnerState, context: Context): Promise<LearnerState> {
  const { runner, arrival } = context;
  const { model, backend, reporter } = runner;
  // Someone new starts from the source model, and only the buffer is carried over.
  const weights = arrival ? state.weights : model.weights;
  const lesson = await lessonOf(state.buffer, context);
  const { prior, windows } = lesson;
  const refused = (objection: string, buffer = state.buffer): LearnerState => ({ weights, buffer, objection });

  // Encode.
  const evidence = await lesson.evidenceUnder(weights);
  const present = evidence.slice(0, windows.length);
  const source = headIn(model);
  const learned = sumOfHeads(headIn(model, weights), -1, source);
  let scores = present.map((each) => addScaled(scoresFor(learned, each.features), 1, each.scores));
  const swapped = swappedClasses(scores, pick(lesson.known, windows));
  if (swapped) {
    const [a, b] = swapped;
    const names = pick(model.info.classes, swapped)
      .map((name) => `"${name}"`)
      .join(" and ");
    const warning = `These labels contradict your earlier ones: they have ${names} the other way round. They were not learned from; check both.`;
    if (arrival && countTrue(evidence) > countTrue(present))
      return { ...refused(warning), account: { trained: [], steps: [], warnings: [warning] } };
    scores = scores.map((row) => row.with(a, row[b]).with(b, row[a]));
  }

  // Fit.
  await reporter.tick("Adapting", 0);
  const start = { scores, chances: arrival?.chances ?? surelyMixed(runner.classes), variance: arrival?.variance };
  const fit = await fitHead(backend, source, evidence, start, prior);
  await reporter.tick("Adapting", 1);

  // Guard.
  const { isKept, because } = judgeHead(model, prior, present, fit);
  const remembered = (): Promise<LearnerState["buffer"]> => rememberLesson(lesson, state.buffer, evidence, fit.targets);
  if (!isKept) return refused(`A new head was not kept: ${because}.`, await remembered());

  // Train, behind the same guard.
  const { kept, step } = await consolidate(lesson, state.buffer, start, { encoder: weights, fit });

  // Remember.
  const buffer = await remembered();
  const { rows, bias, ...outlook } = kept.fit.lasting;
  // One night's labels cannot show which of its errors will come again, so a calibrated network waits for a second's.
  const labelledSessions = new Set(evidence.filter(({ isTrue }) => isTrue).map(({ session }) => session));
  const next = prior.isCalibrated && labelledSessions.size < 2 ? source : { rows, bias };
  const on = `${windows.length} new windows and ${evidence.length - windows.length} from memory, ${countTrue(evidence)} of them labelled by you`;
  const fitted = fit.hasContrast
    ? `The head was fitted to ${on}, and kept: ${because}.`
    : `The head was only centred, on ${on}, since they seem to be of one class.`;
  return {
    weights: { ...kept.encoder, ...tensorsOf(model, kept.fit.own) },
    buffer,
    outlook: { ...outlook, head: tensorsOf(model, next) },
    account: {
      trained: kept.encoder === weights ? ["head"] : ["head", "network"],
      steps: [fitted, step],
      warnings: [],
    },
  };
}

export const defaultMethod: ReplayMethod = { replay: REPLAY_POLICIES.default, adapt };
