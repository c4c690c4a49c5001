// The parts of the personal head, each against a plain calculation.
import fc from "fast-check";
import { expect, test } from "vitest";
import { openBackend } from "../../src/compute/open.ts";
import { estimateMix, recentred } from "../../src/learn/head/offset.ts";
import { HeadRegression } from "../../src/learn/head/regression.ts";
import { lastingSessions } from "../../src/learn/memory.ts";
import { featuresOf } from "../../src/learn/personal/head.ts";
import { objectionToHead, objectionToRevision } from "../../src/learn/personal/safeguard.ts";
import { gramMatrix, inverseOf, solveRidge } from "../../src/learn/source/ridge.ts";
import { groupedByTime } from "../../src/learn/windows/sessions.ts";
import { decodeModel } from "../../src/onnx/file.ts";
import { ProgressReporter } from "../../src/progress.ts";
import { Random } from "../../src/random.ts";
import { dot, sum } from "../../src/signal/statistics.ts";
import { workloadModel } from "../support/learner.ts";
import { runnerFor } from "../support/models.ts";
import { expectClose, normals } from "../support/numbers.ts";

const backend = await openBackend("wasm");
const sizes = [fc.nat(), fc.integer({ min: 1, max: 13 }), fc.integer({ min: 1, max: 13 })];
const SEEDED = { seed: 1, numRuns: 25 };
const randomRows = (random, count, length) => Array.from({ length: count }, () => normals(random, length));

test("ridge regression ends where its loss has no gradient", () =>
  fc.assert(
    fc.asyncProperty(...sizes, async (seed, count, length) => {
      const random = new Random(seed);
      const rows = randomRows(random, count, length);
      const targets = [...normals(random, count)];
      const weights = targets.map(() => 0.1 + random.uniform());
      const spread = new Float32Array(length).map(() => 0.2 + random.uniform());
      const solution = await solveRidge(rows, targets, weights, spread, new ProgressReporter());
      for (const [j, value] of solution.entries()) {
        const pull = sum(rows.map((row, i) => weights[i] * (targets[i] - dot(row, solution)) * row[j]));
        expect(Math.abs(pull - value / spread[j] ** 2)).toBeLessThan(0.03);
      }
    }),
    SEEDED,
  ));

test("the Gram matrix holds the inner products, and with a ridge, its inverse undoes it", () =>
  fc.assert(
    fc.asyncProperty(...sizes, async (seed, count, length) => {
      const rows = randomRows(new Random(seed), count, length);
      const gram = await gramMatrix(backend, rows);
      expectClose(
        gram,
        rows.flatMap((a) => rows.map((b) => dot(a, b))),
        1e-5,
      );
      const identity = gram.map((_, i) => Number(i % (count + 1) === 0));
      const matrix = gram.map((value, i) => value + identity[i]);
      const inverse = inverseOf(matrix, count);
      const product = matrix.map((_, i) =>
        sum(rows.map((_, k) => matrix[i - (i % count) + k] * inverse[k * count + (i % count)])),
      );
      expectClose(product, identity, 1e-6);
    }),
    SEEDED,
  ));

test("a window's held-out score owes nothing to its own label, and something to the others'", async () => {
  const runner = runnerFor(backend, decodeModel(workloadModel, "model"));
  const { channels, samples } = runner.model.architecture;
  const random = new Random(1);
  const features = await featuresOf(runner, randomRows(random, 8, channels * samples));
  const regression = await HeadRegression.of(
    runner,
    features.map((row, i) => ({ features: row, session: i % 2, isPresent: i % 2 === 0, weight: 1 })),
  );
  const residuals = randomRows(random, 8, 2);
  const before = regression.leftOut(residuals);
  const after = regression.leftOut(residuals.with(0, Float32Array.of(9, -9)));
  expectClose(after[0], before[0], 1e-4);
  expect(Math.abs(after[2][0] - before[2][0])).toBeGreaterThan(0.1);
});

test.each([0.15, 0.5, 0.75])("a share of %f is found, and the centre put between the classes", (share) => {
  const random = new Random(1);
  const sides = Array.from({ length: 200 }, (_, i) => (i < 200 * share ? 1 : -1));
  const scores = sides
    .map((side) => 7 + side + 0.3 * normals(random, 1)[0])
    .map((lead) => Float32Array.of(lead, -lead));
  expect(Math.abs(estimateMix(scores, 2).shares[0] - share)).toBeLessThan(0.03);
  expect(recentred(scores, 2).filter(([lead], i) => Math.sign(lead) !== sides[i]).length).toBeLessThan(4);
});

test("the first session and the latest are always among those remembered", () =>
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 400 }), (days) => {
      let kept = [];
      for (let day = 1; day <= days; day++) kept = lastingSessions([...kept, day], 8);
      expect([kept.length, kept[0], kept.at(-1)]).toEqual([Math.min(8, days), 1, days]);
    }),
    SEEDED,
  ));

test("recordings hours apart are of different sessions, and those without times are not guessed at", () => {
  const at = (...hours) => hours.map((hour) => ({ start: hour && hour * 3600_000 }));
  expect(groupedByTime(at(30, 1, 2, 31))).toEqual([at(1, 2), at(30, 31)]);
  expect(groupedByTime(at(1, undefined))).toBeUndefined();
  expect(groupedByTime(at(5, 5))).toBeUndefined();
});

const CLASSES = ["a", "b", "c"];
const thirds = Array.from({ length: 30 }, (_, i) => i % 3);
const scoresFor = (labels) => labels.map((label) => Float32Array.from(CLASSES, (_, c) => Number(c === label)));

function objectionTo(after, { isTrue = false, weight = 1 } = {}) {
  const fit = { rows: [Float32Array.of(weight)], heldOut: scoresFor(after), source: scoresFor(thirds) };
  const evidence = thirds.map((label) => ({ label, isTrue }));
  return objectionToHead(fit, evidence, thirds, CLASSES);
}

test("the guard names each way in which a new head can be worse", () => {
  expect(objectionTo(thirds.with(0, 1))).toBeUndefined();
  expect(objectionTo(thirds, { weight: Number.NaN })).toMatch(/not finite/);
  expect(objectionTo(thirds.map(() => 1))).toMatch(/collapsed.*"b"/);
  expect(objectionTo(thirds.map((label) => label % 2))).toMatch(/lost the class "c"/);
  const rotated = thirds.map((label) => (label + 1) % 3);
  expect(objectionTo(rotated)).toMatch(/little to do with the model's classes/);
  expect(objectionTo(rotated, { isTrue: true })).toMatch(/30 labels held out.*30 fewer right/);
});

test("corrections replace a settled head only if a new one, with each held out, gets nearly all of them", () => {
  const present = thirds.map((label, i) => ({ label, isTrue: i < 4 }));
  const withMistakes = (count) => thirds.map((label, i) => (i < count ? (label + 1) % 3 : label));
  const objectionWith = (count) =>
    objectionToRevision({ heldOut: scoresFor(withMistakes(count)) }, present, withMistakes(4));
  expect(objectionWith(0)).toBeUndefined();
  expect(objectionWith(1)).toMatch(/too few yet/);
});
