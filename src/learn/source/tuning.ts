// Choosing how a wearer is learned, by running the learner on source people whom its model has not seen.
import type { ModelData, Tuning } from "../../model/model.ts";
import { UNLABELLED } from "../../replay/exemplar.ts";
import { mean, sum } from "../../signal/statistics.ts";
import { pick, positionsByKey, thinned } from "../../signal/vectors.ts";
import { gainsIn, SIGNIFICANT, standardised } from "../guard.ts";
import { surelyMixed, VAGUE } from "../head/offset.ts";
import { scoresBySession } from "../head/predict.ts";
import type { LearnerState } from "../method.ts";
import { priorOf } from "../prior.ts";
import { defaultMethod } from "../steps.ts";
import type { LabelledPerson } from "../training/pretrain.ts";
import type { ModelRunner } from "../training/runner.ts";

/** These bound the time that it takes. */
const MOST_PEOPLE = 8;
const MOST_WINDOWS = 600;
const MOST_SECONDS = 960;
/** Tried beside the defaults. */
const DEPARTURES = [0.125, 0.5, 8, 32];
const SESSION_SHARES = [0.15];
const NO_BUDGET = { true: { timepoints: 0 }, pseudo: { timepoints: 0 } };

export interface HeldOutPerson extends LabelledPerson {
  readonly model: ModelData;
}

function partOf({ person, labels, model }: HeldOutPerson, windows: readonly number[]): HeldOutPerson {
  const examples = pick(person.examples, windows).map(({ id }, window) => ({ id, members: [window] }));
  const sessions = windows.map((window) => (person.sessions?.[window] ?? 0) - (person.sessions?.[windows[0]] ?? 0));
  return {
    model,
    labels: pick(labels, windows),
    person: { windows: pick(person.windows, windows), examples, sessions },
  };
}

const sessionCount = ({ person }: HeldOutPerson): number => new Set(person.sessions).size;

/** The earlier sessions and the later; of a single one, the halves of each class. */
function halvesOf(whole: HeldOutPerson): HeldOutPerson[] {
  const groups = positionsByKey(sessionCount(whole) > 1 ? (whole.person.sessions ?? []) : whole.labels);
  const early = new Set(
    (sessionCount(whole) > 1
      ? groups.slice(0, groups.length >> 1)
      : groups.map((cell) => cell.slice(0, cell.length >> 1))
    ).flat(),
  );
  const windows = [...whole.labels.keys()];
  return [true, false].map((isEarly) =>
    partOf(
      whole,
      windows.filter((window) => early.has(window) === isEarly),
    ),
  );
}

/** The gain in area under the curve over the source model: without labels, or on the later half with the earlier labelled. */
async function gainOf(given: ModelRunner, whole: HeldOutPerson, tuning: Tuning, isLabelled: boolean): Promise<number> {
  const { info } = whole.model;
  const model = { ...whole.model, info: { ...info, population: info.population && { ...info.population, ...tuning } } };
  const runner = given.silent().withModel(model);
  const policy = { ...defaultMethod.replay(model), withoutTraining: tuning.trainingGain[0] < 0 };
  const [early, scored] = isLabelled ? halvesOf(whole) : [undefined, whole];
  let state: LearnerState = { weights: model.weights, buffer: [] };
  if (early?.labels.length)
    state = await defaultMethod.adapt(state, { runner, policy, person: early.person, known: early.labels });
  const arrival = { session: sessionCount(whole) + 1, chances: surelyMixed(runner.classes), variance: VAGUE };
  const context = { runner, policy: { ...policy, budget: NO_BUDGET }, person: scored.person, arrival };
  const candidate = await scoresBySession(runner, (await defaultMethod.adapt(state, context)).weights, scored.person);
  const incumbent = await scoresBySession(runner, model.weights, scored.person);
  return mean(gainsIn({ candidate, incumbent }, scored.labels)) || 0;
}

export async function tune(runner: ModelRunner, everyone: readonly HeldOutPerson[]): Promise<Tuning> {
  const [{ model }] = everyone;
  const most = Math.min(MOST_WINDOWS, MOST_SECONDS / model.info.windowing.windowSeconds);
  const people = thinned(everyone, MOST_PEOPLE).map((each) =>
    partOf(
      each,
      thinned(
        [...each.labels.keys()].filter((window) => each.labels[window] !== UNLABELLED),
        most,
      ),
    ),
  );
  /** For each person, without labels and with them. */
  const gainsUnder = async (tuning: Tuning): Promise<[number[], number[]]> => {
    const gains: [number[], number[]] = [[], []];
    for (const [index, person] of people.entries()) {
      await runner.reporter.tick("Trying the learner on the source people", index / people.length);
      gains[0].push(tuning.guessWeight > 0 ? await gainOf(runner, person, tuning, false) : 0);
      gains[1].push(await gainOf(runner, person, tuning, true));
    }
    return gains;
  };

  const { departure, sessionShare, guessWeight } = priorOf(model);
  const defaults: Tuning = { departure, sessionShare, guessWeight, trainingGain: [-SIGNIFICANT, -SIGNIFICANT] };
  let best = { tuning: defaults, gains: await gainsUnder(defaults) };
  // One setting at a time. Whether to guess at all is settled first, at the departure that suits most tasks.
  const changes = [
    ...(sum(best.gains[0]) < 0 ? [{ guessWeight: 0 }] : []),
    ...DEPARTURES.map((departure) => ({ departure })),
    ...(people.some((person) => sessionCount(person) > 1) ? SESSION_SHARES : []).map((sessionShare) => ({
      sessionShare,
    })),
  ];
  for (const change of changes) {
    const tuning = { ...best.tuning, ...change };
    const gains = await gainsUnder(tuning);
    if (sum(gains.flat()) > sum(best.gains.flat())) best = { tuning, gains };
    if (process.env.TRACE)
      console.error(
        change,
        gains.map((each) => mean(each).toFixed(4)),
      );
  }
  if (!model.architecture.branch) return best.tuning;
  const trained = await gainsUnder({ ...best.tuning, trainingGain: [2 * SIGNIFICANT, 2 * SIGNIFICANT] });
  if (process.env.TRACE)
    console.error(
      "trained",
      trained.map((each) => mean(each).toFixed(4)),
    );
  const [guessed, labelled] = trained.map((gains, kind) =>
    standardised(gains.map((gain, i) => gain - best.gains[kind][i])),
  );
  return { ...best.tuning, trainingGain: [guessed, labelled] };
}
