import { expect, test } from "vitest";
import { typedTime } from "../../demo/logic/typed-time.ts";

const start = new Date(2026, 0, 12, 22, 0).getTime();

test.each([
  [["23:10", "2310", "23.10", "23,10", " 23h10 ", "11:10 pm", "11:10PM"], 70],
  [["0:05", "00:05", "005", "24:05", "12:05 a.m."], 125],
  [["7", "07", "700", "7:00", "7am"], 540],
  [["23", "11 pm"], 60],
  [["11"], 780],
  [["21:30"], -30],
  [["", "soon", "25:00", "7:5", "7:60", "13:00 pm", "-1:00"], undefined],
])("%j are %s min into a night that began at 22:00", (texts, minutes) => {
  for (const text of texts) expect(typedTime(text, start, 4 * 3600), text).toBe(minutes && 60 * minutes);
});

test("without a clock, a time counts from the start", () =>
  expect(["1:30", "0:10:30", "7 pm"].map((text) => typedTime(text, undefined, 0))).toEqual([5400, 630, undefined]));
