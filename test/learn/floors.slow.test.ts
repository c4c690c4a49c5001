// Floors for the headline figures, on one seed. The figures themselves are in docs/study.md and docs/live.md.
import { expect } from "vitest";
import { COHORTS, splitsOf } from "../../bench/learning/cohorts.ts";
import { measure, PROTOCOLS } from "../../bench/learning/protocols.ts";
import { ARMS, accuracyOf, filesOf, inOrder } from "../../bench/live/protocols.ts";
import { openBackend } from "../../src/compute/open.ts";
import { mean } from "../../src/signal/statistics.ts";
import { realData } from "../support/real.ts";

/** For each of a cohort's rows in the study: the least score, and the least gain over the frozen model. */
const FLOORS = {
  p300: [
    [0.885, 0.01],
    [0.935, 0.04],
  ],
  ssvep: [
    [0.844, 0.02],
    [0.859, 0.03],
    [0.847, 0.02],
  ],
  short: [
    [0.8, 0],
    [0.8, 0],
  ],
  noisy: [
    [0.5, 0],
    [0.5, 0],
    [0.5, 0],
  ],
  bci2b: [
    [0.748, 0],
    [0.784, 0],
  ],
  eegmat: [
    [0.71, 0.15],
    [0.87, 0.3],
    [0.888, 0.02],
  ],
};
/** These are also streamed, for the people of so many folds. One of ssvep's is too few answers to judge by. */
const LIVE_FOLDS = { ssvep: 3, bci2b: 1 };
/** The README's rows always run. The study's others take minutes more. */
const EVERY_ROW = Boolean(process.env.SPINDLE_EVERY_FLOOR);
const TIMEOUT = 900_000;

async function liveScores(cohort, splits) {
  const scores = [];
  for (const arm of ARMS) {
    const answers = [];
    for (const { split, modelFile } of splits)
      for (const person of split.stream)
        answers.push(await inOrder(modelFile, filesOf(cohort).get(person).slice(0, 3), arm));
    scores.push(accuracyOf(answers.flat(2)));
  }
  return scores;
}

for (const [cohort, floors] of Object.entries(FLOORS).filter(([cohort]) => EVERY_ROW || cohort !== "short"))
  realData(COHORTS[cohort].folder).test(
    `${cohort} keeps its scores, and is never under the frozen model`,
    async () => {
      const backend = await openBackend("wasm");
      const splits = await splitsOf(backend, cohort, 0);
      const frozenScores = {};
      for (const [row, protocol] of PROTOCOLS.filter((each) => each.cohort === cohort).entries()) {
        if (protocol.isStream && !EVERY_ROW) continue;
        const scoreOf = async (arm) => mean((await measure(backend, splits, protocol, arm)).map(({ score }) => score));
        // Labels do not move a frozen model, so rows that score the same windows share its score.
        const scored = `${protocol.isStream} ${protocol.firstScored}`;
        frozenScores[scored] ??= await scoreOf("frozen");
        const [frozen, adapted] = [frozenScores[scored], await scoreOf("default")];
        const [least, gain] = floors[row];
        expect.soft(adapted, protocol.title).toBeGreaterThan(least);
        expect.soft(adapted - frozen, protocol.title).toBeGreaterThanOrEqual(gain);
      }
      if (!LIVE_FOLDS[cohort]) return;
      const [frozen, ...learning] = await liveScores(cohort, splits.slice(0, LIVE_FOLDS[cohort]));
      for (const score of learning) expect.soft(score, "live").toBeGreaterThanOrEqual(frozen);
    },
    TIMEOUT,
  );
