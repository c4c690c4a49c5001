// Floors for what a profile learns of a real sleeper. The figures are in docs/results.md.
import { expect } from "vitest";
import { kappasOfOtherHalf, scoresOfRest, tenEpochs } from "../../bench/sleep/labelling.ts";
import { NIGHTS, openNight } from "../../bench/sleep/nights.ts";
import { meanRow } from "../../src/signal/statistics.ts";
import { realData } from "../support/real.ts";

const ucddb = realData("ucddb");
const MODEL = "models/sleep.onnx";
/** About two epochs of a night. */
const SLACK = 0.005;

ucddb.test("ten labels put right most mistakes in the nights of two stages", async () => {
  const rows = [];
  for (const night of await Promise.all([...NIGHTS.tuning, ...NIGHTS.heldOut].map(openNight)))
    rows.push((await scoresOfRest(MODEL, night, tenEpochs(night, 0))).agreement);
  const [frozen, unlabelled, labelled] = meanRow(rows);
  expect(unlabelled).toBeGreaterThan(frozen);
  expect(labelled).toBeGreaterThan(0.96);
});

ucddb.test.each(NIGHTS.scoring)("%s loses nothing by adapting, or by labels on its other half", async (id) => {
  const night = await openNight(id);
  const [frozen, adapted] = (await scoresOfRest(MODEL, night, [])).kappa;
  expect(adapted).toBeGreaterThan(frozen - SLACK);
  for (const half of [0, 1]) {
    const [before, arrival, unaided, aided] = await kappasOfOtherHalf(MODEL, night, half);
    expect(arrival).toBeGreaterThanOrEqual(before);
    expect(aided).toBeGreaterThan(unaided - 2 * SLACK);
  }
});

ucddb.test("labelling the first 95 minutes of 018 as wake costs the rest of it under 0.01 of kappa", async () => {
  const [frozen, , labelled] = (await scoresOfRest(MODEL, await openNight("018"), [...Array(190).keys()])).kappa;
  expect(labelled).toBeGreaterThan(frozen - 2 * SLACK);
});
