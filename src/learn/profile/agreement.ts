// How often the first model and the wearer's own agreed with the wearer's labels, before those were learned from.
import type { ModelInfo } from "../../model/model.ts";
import { UNLABELLED } from "../../replay/exemplar.ts";
import { runsOf } from "../../signal/labels.ts";
import { minus } from "../../signal/vectors.ts";
import type { Agreement, ProfileState } from "../../store/state.ts";
import { encode, headIn, tensorsOf } from "../encoder.ts";
import { chancesOf, locate, offsetAtZero } from "../head/offset.ts";
import { recall } from "../memory.ts";
import { priorOf } from "../prior.ts";
import type { ModelRunner } from "../training/runner.ts";
import type { WearerWindowSet } from "../windows/wearer.ts";
import { goodWindows } from "../windows/window-set.ts";
import { type Classifiers, type Course, classifiersFor, classifiersOf, type Learned } from "./arrival.ts";
import type { Classifier } from "./classifier.ts";
import { classifyWindowSet } from "./results.ts";

/** Trials overlap, so one that has been scored must not cover the next. */
const MOMENT = 0.004;

type Scored = NonNullable<ProfileState["scored"]>;

/** The class of each labelled window, by onset. */
function labelsOf(windowSet: WearerWindowSet): Map<number, number> {
  const labels = goodWindows(windowSet).map(({ onset }, window): [number, number] => [onset, windowSet.known[window]]);
  return new Map(labels.filter(([, label]) => label !== UNLABELLED));
}

/** The window set's labels on windows that had none before. A label that is changed was learned from, and is no fair test. */
function newLabels(windowSet: WearerWindowSet, scored: Scored = {}): Map<number, number> {
  const spans = scored[windowSet.id] ?? [];
  const isScored = (time: number): boolean =>
    spans.some(({ onset, duration }) => time > onset - 1e-3 && time < onset + duration - 1e-3);
  return new Map([...labelsOf(windowSet)].filter(([onset]) => !isScored(onset)));
}

/** `scored`, with the labelled stretches of `windowSets` added. */
export function withLabelsOf(
  windowSets: readonly WearerWindowSet[],
  { windowing, trials }: ModelInfo,
  scored: Scored = {},
): Scored {
  const added = windowSets.flatMap((windowSet) => {
    const windows = [...newLabels(windowSet, scored).keys()].map((onset) => ({ onset, label: "" }));
    const spans = runsOf(windows, trials ? MOMENT : windowing.windowSeconds).map(({ onset, duration }) => ({
      onset,
      duration,
    }));
    return spans.length > 0 ? [[windowSet.id, [...(scored[windowSet.id] ?? []), ...spans]] as const] : [];
  });
  return { ...scored, ...Object.fromEntries(added) };
}

async function agreementOn(
  runner: ModelRunner,
  windowSet: WearerWindowSet,
  labels: ReadonlyMap<number, number>,
  firstAndOwn: readonly Classifier[],
): Promise<Agreement> {
  const results = await classifyWindowSet(runner, windowSet, firstAndOwn);
  const [first, own] = results.map(
    ({ windows }) =>
      windows.filter(({ onset, label }) => label === runner.model.info.classes[labels.get(onset) ?? UNLABELLED]).length,
  );
  return {
    recording: windowSet.name,
    ...(windowSet.start !== undefined && { start: windowSet.start }),
    labels: labels.size,
    first,
    own,
  };
}

/** The profile with the source model in place of its own, but centred on the same wearer: what learning is measured against. */
async function controlOf({ runner }: Course, learned: Learned): Promise<Learned> {
  const { model } = runner;
  const { outlook } = learned;
  if (!outlook) return { ...learned, weights: model.weights };
  const { person, notes } = await recall(runner, learned.buffer);
  const prior = priorOf(model);
  const { rows, bias } = headIn(model);
  let offset = offsetAtZero(runner.classes);
  if (notes.length > 0 && !prior.isCalibrated) {
    const scores = (await encode(runner, model.weights, person)).map((each) => each.scores);
    const session = { scores, known: notes.map((note) => note?.label ?? UNLABELLED) };
    offset = locate(session, offset, chancesOf(session, offset, 1, prior), prior);
  }
  const head = tensorsOf(model, { rows, bias: minus(bias, offset.mean) });
  const { separation, scatter } = prior;
  return { ...learned, weights: { ...model.weights, ...head }, outlook: { ...outlook, head, separation, scatter } };
}

/** Scores the labels on `windowSets` that are new, under the first model and under `own`. */
export async function agreementsOn(
  course: Course,
  learned: Learned,
  windowSets: readonly WearerWindowSet[],
  own: Classifiers,
  scored?: Scored,
): Promise<Agreement[]> {
  const labels = windowSets.map((windowSet) => newLabels(windowSet, scored));
  if (labels.every(({ size }) => size === 0)) return [];
  const first = await classifiersOf(course, await controlOf(course, learned), windowSets);
  const scores: Agreement[] = [];
  for (const [index, windowSet] of windowSets.entries()) {
    if (labels[index].size === 0) continue;
    const pair = [first, own].flatMap((classifiers) => classifiersFor([windowSet], classifiers));
    scores.push(await agreementOn(course.runner, windowSet, labels[index], pair));
  }
  return scores;
}

/** Agreeing on no more than this share of the labels is no matter of a few mistakes. */
const CONTRARY = 0.2;

/** A warning for each recording that is mostly labelled, and against a model that has learned from earlier labels. */
export function contradictionsIn(
  agreements: readonly Agreement[],
  windowSets: readonly WearerWindowSet[],
  { buffer }: Learned,
): string[] {
  if (!buffer.some(({ partition, session }) => partition === "true" && session !== undefined)) return [];
  const sizeOf = (name: string): number => windowSets.find((each) => each.name === name)?.known.length ?? 0;
  return agreements
    .filter(({ recording, labels, own }) => 2 * labels >= sizeOf(recording) && own <= CONTRARY * labels)
    .map(
      ({ recording, labels, own }) =>
        `The labels of ${recording} may contradict your earlier ones: the model that learned those agreed with ${own} of ${labels}.`,
    );
}
