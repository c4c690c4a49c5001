// The one learner, `default`: encode, fit, train, guard and remember. docs/method.md gives each step's reason.
import type { Weights } from "../nn/parameters.ts";
import { type Exemplar, UNLABELLED } from "../replay/exemplar.ts";
import { addScaled, pick, thinned } from "../signal/vectors.ts";
import { hasTrainableEncoder, heldOutExamples, trainEncoder, worthReplaying } from "./consolidate/train-encoder.ts";
import { encode, headIn, scoresFor, sumOfHeads, tensorsOf } from "./encoder.ts";
import { judge, SIGNIFICANT } from "./guard.ts";
import { type Evidence, type Fit, fitHead, type Start } from "./head/fit.ts";
import { spansClasses, surelyMixed } from "./head/offset.ts";
import { swappedClasses } from "./head/swaps.ts";
import { guessedOffer, labelledOffer, nextSession, recall, remember } from "./memory.ts";
import { type Context, type LearnerState, REPLAY_POLICIES, type ReplayMethod } from "./method.ts";
import { type Prior, priorOf } from "./prior.ts";
import { type Example, ofExample, recordingIdOf } from "./windows/person.ts";

/** The fit's time grows as the cube of its windows, and its memory as windows times features. */
const MOST_WINDOWS = 1200;
const MOST_FEATURE_VALUES = 3e6;
/** With a smaller share of labels, a session is judged as one that has none. */
const MOSTLY_GUESSED = 0.25;
/** A stager whose own guesses move more than a sixth of a night is lost in it, and would only spread its errors. */
const TRUSTED_AGREEMENT = 0.8;

/** A session as the steps see it. */
interface Lesson {
  readonly context: Context;
  readonly prior: Prior;
  /** The wearer's class for each of the person's windows. */
  readonly known: readonly number[];
  /** The examples that are learned from, and their windows, with which the evidence starts. */
  readonly examples: readonly Example[];
  readonly windows: readonly number[];
  /** Those windows and the remembered ones, under an encoder. */
  evidenceUnder(weights: Weights): Promise<Evidence[]>;
}

/** A model with its head fitted. */
interface Candidate {
  readonly encoder: Weights;
  readonly fit: Fit;
}

const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? "" : "s"}`;

async function lessonOf(buffer: readonly Exemplar[], context: Context): Promise<Lesson> {
  const { runner, person, arrival, known = person.windows.map(() => UNLABELLED) } = context;
  const prior = priorOf(runner.model);
  const usable = buffer.filter(({ partition }) => partition === "true" || prior.guessWeight > 0);
  const recalled = await recall(runner, usable);
  const bound = Math.max(
    MOST_WINDOWS / 2,
    Math.min(MOST_WINDOWS, MOST_FEATURE_VALUES / (prior.relevance?.length ?? 1)),
  );
  const most = Math.floor((bound - recalled.notes.length) / runner.model.architecture.sequence);
  // A longer session is sampled evenly, with the wearer's labels first.
  const isLabelled = (example: Example): boolean => ofExample(example, known).some((label) => label !== UNLABELLED);
  const others = person.examples.filter((example) => !isLabelled(example));
  const labelled = thinned(person.examples.filter(isLabelled), Math.max(0.75 * most, most - others.length));
  const chosen = new Set([...labelled, ...thinned(others, most - labelled.length)]);
  const examples = person.examples.filter((example) => chosen.has(example));
  const owners = new Map(examples.flatMap(({ id, members }) => members.map((window) => [window, id])));
  const firstSession = arrival?.session ?? nextSession(buffer);

  async function evidenceUnder(weights: Weights): Promise<Evidence[]> {
    const present = await encode(runner, weights, person);
    const remembered = await encode(runner, weights, recalled.person);
    return [
      ...Array.from(owners, ([window, example]) => ({
        ...present[window],
        session: firstSession + (person.sessions?.[window] ?? 0),
        example,
        label: known[window],
        isTrue: known[window] !== UNLABELLED,
        confidence: 1,
      })),
      ...recalled.notes.flatMap((note, window) => (note ? { ...note, ...remembered[window] } : [])),
    ];
  }
  return { context, prior, known, examples, windows: [...owners.keys()], evidenceUnder };
}

/** Values by the person's windows, from values in the order of the evidence. */
function byWindow<T>({ windows }: Lesson, values: readonly T[]): T[] {
  const placed: T[] = [];
  for (const [index, window] of windows.entries()) placed[window] = values[index];
  return placed;
}

/** Trains the encoder where that can be shown to pay, and fits the head again. Returns the model to keep, and why. */
async function consolidate(
  lesson: Lesson,
  buffer: readonly Exemplar[],
  start: Start,
  taught: Candidate,
): Promise<{ kept: Candidate; step: string }> {
  const { context, prior, known, examples, windows } = lesson;
  const { runner, person, policy } = context;
  const untrained = (reason: string) => ({ kept: taught, step: `The network was not trained: ${reason}.` });
  if (!hasTrainableEncoder(runner)) return untrained("this model has fixed features under its head");
  if (policy.withoutTraining) return untrained("that step was switched off");
  if (!taught.fit.hasContrast) return untrained("all that it has seen is of one class");

  const heldOut = heldOutExamples(examples, known);
  const tests = new Set(heldOut.flatMap(({ members }) => members));
  const labels = windows.map((window) => (tests.has(window) ? known[window] : UNLABELLED));
  const testCount = spansClasses(labels) ? labels.filter((label) => label !== UNLABELLED).length : 0;
  const labelledShare = windows.filter((window) => known[window] !== UNLABELLED).length / windows.length;
  // What pays with guesses pays with labels too. A gain within one standard error is as likely luck.
  const presumption = (labelledShare < MOSTLY_GUESSED ? prior.trainingGain[0] : Math.max(...prior.trainingGain)) - 1;
  if (Math.sqrt(testCount) + Math.max(-SIGNIFICANT, presumption) <= 0)
    return untrained("that has not been shown to help this model, and there are too few labels here to show it");

  const shown = { ...person, examples: examples.filter(({ members }) => !members.some((window) => tests.has(window))) };
  const replay = worthReplaying(buffer);
  const material = { person: shown, taught: byWindow(lesson, taught.fit.targets), replay };
  const encoder = await trainEncoder(runner, taught.encoder, material, prior);
  // The encoder has learned the guesses, so guessing again would only confirm them.
  const settled = { ...start, targets: taught.fit.targets };
  const fit = await fitHead(runner.backend, headIn(runner.model), await lesson.evidenceUnder(encoder), settled, prior);
  const [candidate, incumbent] = [fit, taught.fit].map((each) => each.heldOut.slice(0, windows.length));
  const { isKept, because } = judge({ candidate, incumbent }, labels, { candidate, incumbent }, presumption);
  const reason = isKept && testCount === 0 ? "that helped the people whom the model was made from" : because;
  const on = `${counted(shown.examples.length, "new example")} and ${replay.length} from memory`;
  return {
    kept: isKept ? { encoder, fit } : taught,
    step: `The network was trained on ${on}, and ${isKept ? "kept" : "put back as it was"}: ${reason}.`,
  };
}

/** Offers the session to the buffer, with the wearer's labels or the head's guesses. */
function rememberLesson(
  lesson: Lesson,
  buffer: readonly Exemplar[],
  evidence: readonly Evidence[],
  targets: readonly Float32Array[],
): Promise<Exemplar[]> {
  const { context, known, examples } = lesson;
  const present = byWindow(lesson, evidence);
  const scores = present.map((each) => each.scores);
  const guesses = byWindow(lesson, targets);
  const offers = examples.map((example) => ({
    ...(ofExample(example, present).some(({ isTrue }) => isTrue)
      ? labelledOffer(example, known, scores)
      : guessedOffer(example, guesses)),
    session: present[example.members[0]].session,
  }));
  return remember(buffer, context, offers);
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
    if (arrival && evidence.slice(windows.length).some(({ isTrue }) => isTrue))
      return { ...refused(warning), account: { trained: [], steps: [], warnings: [warning] } };
    scores = scores.map((row) => row.with(a, row[b]).with(b, row[a]));
  }

  // Fit.
  await reporter.tick("Adapting", 0);
  const start = { scores, chances: arrival?.chances ?? surelyMixed(runner.classes), variance: arrival?.variance };
  const fit = await fitHead(backend, source, evidence, start, prior);
  await reporter.tick("Adapting", 1);

  // Guard.
  // The source head is no fair rival on labels that it was taught from.
  const isHeldOut = ({ isTrue, example }: Evidence): boolean =>
    isTrue && !model.info.taughtFrom?.includes(recordingIdOf(example));
  const labels = present.map((each) => (isHeldOut(each) ? each.label : UNLABELLED));
  const truths = evidence.filter(({ isTrue }) => isTrue).length;
  const hasLabels = present.some(({ isTrue }) => isTrue);
  const candidate = fit.heldOut.slice(0, windows.length);
  // Where guesses harmed the source people, a fit is not presumed to help, and the wearer's labels must show it.
  const presumption = prior.guessWeight > 0 ? SIGNIFICANT : -1;
  const { isKept, because } = judge(
    { candidate, incumbent: fit.source },
    labels,
    { candidate, incumbent: fit.first },
    presumption,
    prior.isCalibrated && !hasLabels ? TRUSTED_AGREEMENT : undefined,
  );
  if (!isKept) {
    const isOff = presumption < 0 && !hasLabels;
    const reason = isOff ? "learning without labels harmed the people whom this model was made from" : because;
    return refused(
      `A new head was not kept: ${reason}.`,
      await rememberLesson(lesson, state.buffer, evidence, fit.targets),
    );
  }

  // Train, behind the same guard.
  const { kept, step } = await consolidate(lesson, state.buffer, start, { encoder: weights, fit });

  // Remember.
  const buffer = await rememberLesson(lesson, state.buffer, evidence, fit.targets);
  const { rows, bias, ...outlook } = kept.fit.lasting;
  // One night's labels cannot show which of its errors will come again, so a calibrated network waits for a second's.
  const labelledSessions = new Set(evidence.filter(({ isTrue }) => isTrue).map(({ session }) => session));
  const next = prior.isCalibrated && labelledSessions.size < 2 ? source : { rows, bias };
  const on = `${counted(windows.length, "new window")} and ${evidence.length - windows.length} from memory, ${truths} of them labelled by you`;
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
