import { expect, test } from "vitest";
import { luckOf, validate } from "../../src/learn/profile/validation.ts";

const TWO = { classes: ["a", "b"] };
const guided = (blocks) => Array.from({ length: blocks }, (_, block) => [-1, ...Array(5).fill(block % 2)]).flat();
/** Learns nothing but time: each window gets the label of the nearest one that is shown. */
const byTime = async (shown) =>
  shown.map(
    (_, window) =>
      shown[
        [...shown.keys()]
          .filter((other) => shown[other] >= 0)
          .sort((a, b) => Math.abs(a - window) - Math.abs(b - window))[0]
      ],
  );

test("a model that knows only the time passes on the ends of recordings, and fails on held-out blocks", async () => {
  const apart = [0, 1].map((label) => ({ known: [...Array(20).fill(label), ...Array(10).fill(-1)] }));
  expect(await validate(apart, TWO, byTime)).toEqual({ validation: 1 });
  expect((await validate([{ known: guided(8) }], TWO, byTime)).blocks).toMatchObject({ count: 8, finding: "alike" });
});

test("a right model tells the states apart, once there are blocks enough to rule out luck", async () => {
  const scored = (known) => validate([{ known }], TWO, async () => known.map((label) => Math.max(0, label)));
  expect(await scored(guided(8))).toEqual({ validation: 1, blocks: { count: 8, right: 8, finding: "apart" } });
  expect((await scored(guided(4))).blocks.finding).toBe("unsure");
  expect([luckOf(7, 8, 0.5), luckOf(2, 3, 1 / 3)]).toEqual([9 / 256, expect.closeTo(7 / 27, 12)]);
});
