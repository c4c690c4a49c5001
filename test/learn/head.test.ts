// The parts of the head and its guard, each against a plain calculation.
import fc from "fast-check";
import { expect, test } from "vitest";
import { openBackend } from "../../src/compute/open.ts";
import { scoresFor } from "../../src/learn/encoder.ts";
import { judge } from "../../src/learn/guard.ts";
import { chancesOf, locate, offsetAtZero, surelyMixed } from "../../src/learn/head/offset.ts";
import { gramMatrix, inverseRootOf, regression } from "../../src/learn/head/regression.ts";
import { swappedClasses } from "../../src/learn/head/swaps.ts";
import { lastingSessions } from "../../src/learn/memory.ts";
import { solveRidge } from "../../src/learn/source/ridge.ts";
import { scoresFrom } from "../../src/learn/training/metrics.ts";
import { groupedByTime } from "../../src/learn/windows/sessions.ts";
import { ProgressReporter } from "../../src/progress.ts";
import { Random } from "../../src/random.ts";
import { dot, mean, sum } from "../../src/signal/statistics.ts";
import { expectClose, normals } from "../support/numbers.ts";

const PRIOR = {
  separation: 2,
  scatter: 0.18,
  variation: 0.1,
  drift: 0.02,
  oneStateShare: 0.5,
  usualMix: [0.5, 0.5],
  mixStrength: 2,
  departure: 2,
  sessionShare: 0.4,
};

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
      const root = inverseRootOf(matrix, count);
      const rowOf = (i) => [...Array(i).fill(0), ...root[i]];
      const inverse = matrix.map((_, i) => dot(rowOf(Math.floor(i / count)), rowOf(i % count)));
      const product = matrix.map((_, i) =>
        sum(rows.map((_, k) => matrix[i - (i % count) + k] * inverse[k * count + (i % count)])),
      );
      expectClose(product, identity, 1e-5);
    }),
    SEEDED,
  ));

test("a present window's held-out score is what a fit without that window gives it", () =>
  fc.assert(
    fc.asyncProperty(...sizes, async (seed, others, length) => {
      const random = new Random(seed);
      const observations = randomRows(random, others + 2, length).map((features, i) => ({
        features,
        session: i % 2,
        isPresent: i % 2 === 0,
        example: String(i),
        interceptVariance: 0.3,
        weight: 0.2 + random.uniform(),
      }));
      // The last stays, so that the present session is never empty.
      observations.push({ ...observations[0], features: normals(random, length), example: "last" });
      const residuals = randomRows(random, observations.length, 2);
      const prior = { ...PRIOR, relevance: new Float32Array(length).fill(1 / length) };
      const { leftOut } = (await regression(backend, observations, prior))(residuals);
      const { own } = (await regression(backend, observations.slice(1), prior))(residuals.slice(1));
      const expected = scoresFor(own, observations[0].features);
      for (const c of [0, 1]) expect(leftOut[0][c]).toBeCloseTo(expected[c], 3);
    }),
    SEEDED,
  ));

/** Two classes that lie 1 to either side of `offset`. */
function sessionOf(sides, offset) {
  const random = new Random(1);
  const leads = sides.map((side) => offset + side + 0.3 * random.normal());
  return { scores: leads.map((lead) => Float32Array.of(lead, -lead)), known: sides.map(() => -1) };
}

const sidesOf = (count, share) => Array.from({ length: count }, (_, i) => (i < count * share ? 1 : -1));

test.each([0.15, 0.5, 0.75])("a share of %f is found, and the centre put between the classes", (share) => {
  const sides = sidesOf(200, share);
  const session = sessionOf(sides, 7);
  const location = locate(session, offsetAtZero(2), surelyMixed(2), PRIOR);
  expect(Math.abs(mean(location.memberships.map(([first]) => first)) - share)).toBeLessThan(0.03);
  expect(session.scores.filter(([lead], i) => Math.sign(lead - location.mean[0]) !== sides[i]).length).toBeLessThan(4);
});

test("a session of one class is placed by the past, and without a past it is not placed", () => {
  const session = sessionOf(sidesOf(20, 1), 0.1);
  const past = offsetAtZero(2, 0.02);
  const chances = chancesOf(session, past, 1, PRIOR);
  expect(chances[1]).toBeGreaterThan(0.95);
  expect(Math.abs(locate(session, past, chances, PRIOR).mean[0])).toBeLessThan(0.15);
  const alone = chancesOf(session, offsetAtZero(2), 1, PRIOR);
  expect(alone[0]).toBeLessThan(0.15);
  expect(alone[1]).toBeCloseTo(alone[2], 1);
});

test("a short session leans on the past more than a long one", () => {
  const found = (count) =>
    locate(sessionOf(sidesOf(count, 0.5), 0.3), offsetAtZero(2, 0), surelyMixed(2), PRIOR).mean[0];
  expect(found(2)).toBeLessThan(found(200) - 0.03);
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

test("the area under the curve is the share of pairs that are in order", () =>
  fc.assert(
    fc.property(fc.array(fc.tuple(fc.nat(1), fc.nat(5))), (windows) => {
      const all = [[0, 2], [1, 2], ...windows];
      const [negatives, positives] = [0, 1].map((side) => all.filter(([label]) => label === side));
      const pairs = positives.flatMap(([, a]) => negatives.map(([, b]) => (a === b ? 0.5 : Number(a > b))));
      const { auc } = scoresFrom(
        all.map(([label]) => label),
        all.map(([, score]) => [0, score]),
        2,
      );
      expect(auc).toBeCloseTo(mean(pairs), 9);
    }),
    SEEDED,
  ));

const truth = Array.from({ length: 30 }, (_, i) => i % 3);
const unlabelled = truth.map(() => -1);
const scoresOf = (labels) => labels.map((label) => Float32Array.from([0, 1, 2], (c) => Number(c === label)));
const withMistakes = (count) => scoresOf(truth.map((label, i) => (i < count ? (label + 1) % 3 : label)));

function ruling(candidate, incumbent, labels, presumption) {
  return judge({ candidate, incumbent }, labels, { candidate, incumbent }, presumption);
}

test("without labels, the guard goes by the source people, unless a change overturns the answers or is not finite", () => {
  const incumbent = withMistakes(0);
  expect(ruling(withMistakes(3), incumbent, unlabelled, 0.5).isKept).toBe(true);
  expect(ruling(withMistakes(3), incumbent, unlabelled, -0.5).isKept).toBe(false);
  for (const [candidate, because] of [
    [scoresOf(truth.map(() => 1)), /overturned/],
    [withMistakes(30), /overturned/],
    [incumbent.with(0, Float32Array.of(Number.NaN, 0, 0)), /not finite/],
  ])
    expect(ruling(candidate, incumbent, unlabelled, 9)).toEqual({
      isKept: false,
      because: expect.stringMatching(because),
    });
});

test("held-out labels outweigh any presumption, either way", () => {
  expect(ruling(withMistakes(0), withMistakes(30), truth, -9)).toEqual({
    isKept: true,
    because: "it did better on 30 of your labels, held out",
  });
  expect(ruling(withMistakes(12), withMistakes(0), truth, 9)).toEqual({
    isKept: false,
    because: "it did worse on 30 of your labels, held out",
  });
});

test("swapped labels are told from corrections", () => {
  const random = new Random(1);
  const sides = sidesOf(100, 0.5).map((side) => Number(side < 0));
  const scores = sides.map((side) => 1 - 2 * side + random.normal()).map((lead) => Float32Array.of(lead, -lead));
  expect(swappedClasses(scores, sides)).toBeUndefined();
  expect(
    swappedClasses(
      scores,
      sides.map((side) => 1 - side),
    ),
  ).toEqual([0, 1]);
  const corrections = sides.map((side, i) => (Number(scores[i][0] < 0) === side ? -1 : side));
  expect(corrections.filter((label) => label >= 0).length).toBeGreaterThan(10);
  expect(swappedClasses(scores, corrections)).toBeUndefined();
});
