import fc from "fast-check";
import { expect, test } from "vitest";
import { bestLabels, labelAt, overlay, paint, strokesBetween } from "../../demo/logic/spans.ts";
import { flattened } from "../../src/store/edits.ts";

const span = (label, from, to) => ({ label, onset: 60 * from, duration: 60 * (to - from) });

test("the wearer's labels take the place of the model's, but not in a gap", () => {
  const predicted = [span("W", 5, 20), span("N2", 20, 110), span("R", 130, 160)];
  const labels = [span("W", 20, 25), span("N3", 105, 135)];
  expect(bestLabels({ predicted, labels, gaps: [{ from: 6600, to: 7800 }] })).toEqual([
    span("W", 5, 25),
    span("N2", 25, 105),
    span("N3", 105, 110),
    span("N3", 130, 135),
    span("R", 135, 160),
  ]);
});

test("painting spans is the same as painting each second", () =>
  fc.assert(
    fc.property(
      fc.array(fc.tuple(fc.nat(20), fc.integer({ min: 1, max: 9 }), fc.constantFrom("a", "b", undefined))),
      (strokes) => {
        const seconds = Array(30).fill(undefined);
        for (const [from, length, label] of strokes) seconds.fill(label, from, from + length);
        const spans = strokes.reduce((before, [from, length, label]) => paint(before, from, from + length, label), []);
        expect(seconds.map((_, second) => labelAt(spans, second + 0.5))).toEqual(seconds);
        expect(spans).toHaveLength(seconds.filter((label, i) => label && label !== seconds[i - 1]).length);
      },
    ),
    { seed: 1 },
  ));

const strokes = fc.array(
  fc.record({ onset: fc.nat(20), duration: fc.integer({ min: 1, max: 9 }), label: fc.constantFrom("a", "b", null) }),
);
const bySecond = (spans) => Array.from({ length: 30 }, (_, second) => labelAt(spans, second + 0.5));

test("an edit that is saved over another window's labels changes only what was edited", () =>
  fc.assert(
    fc.property(strokes, strokes, strokes, (first, mine, theirs) => {
      const before = overlay([], first);
      const [after, stored] = [mine, theirs].map((more) => overlay(before, more));
      const saved = flattened([...stored, ...strokesBetween(before, after)]);
      const [was, is, others] = [before, after, stored].map(bySecond);
      expect(bySecond(saved)).toEqual(is.map((label, second) => (label === was[second] ? others[second] : label)));
      expect(saved).toEqual(overlay([], saved));
    }),
    { seed: 1 },
  ));

test("an undo leaves what another window has changed since", () =>
  fc.assert(
    fc.property(strokes, strokes, strokes, (first, mine, theirs) => {
      const before = overlay([], first);
      const after = overlay(before, mine);
      const present = overlay(after, theirs);
      const undone = overlay(present, strokesBetween(after, before, present));
      const [was, made, is] = [before, after, present].map(bySecond);
      expect(bySecond(undone)).toEqual(is.map((label, second) => (label === made[second] ? was[second] : label)));
    }),
    { seed: 1 },
  ));
