// Many nights side by side.
import Papa from "papaparse";
import { afterEach, expect, test, vi } from "vitest";
import { fromSamples } from "../../src/formats/samples.ts";
import { Random } from "../../src/random.ts";
import { diaryOf } from "../../src/sleep/diary/diary.ts";
import { usualRangesOf } from "../../src/sleep/diary/measures.ts";
import { signalMeasuresOf } from "../../src/sleep/diary/signal-measures.ts";
import { compareTags } from "../../src/sleep/diary/tags.ts";
import { nightOf } from "../../src/sleep/night.ts";
import scipy from "../fixtures/diary.json";
import { lettersOf, stagedAs } from "../support/nights.ts";

const HOUR = 3600;
const MEASURES = "sleepTime efficiency latency wakeAfterOnset deep rem spindleDensity slowWaveActivity".split(" ");

function sourceOf(start, minutes = "W10 2:400 W10", rest = {}) {
  const wiring = stagedAs(lettersOf(minutes), { start: start && Date.parse(start), ...rest });
  return { id: start, wiring, night: nightOf(wiring) };
}
const evenings = (count) =>
  Array.from({ length: count }, (_, day) => `2026-01-${String(day + 1).padStart(2, "0")}T23:00`);

afterEach(() => vi.unstubAllEnvs());

test("a night belongs to its evening, missed ones are counted, and bedtimes average across midnight", () => {
  vi.stubEnv("TZ", "Europe/Berlin");
  // The clocks go forward in the night of the 28th.
  const starts = ["2026-03-26T23:30", "2026-03-28T00:30", "2026-03-28T23:00", "2026-04-01T01:00"];
  const { nights, period, averages } = diaryOf([
    ...starts.map((start) => sourceOf(start)),
    sourceOf("2026-04-02T15:00", "2:30"),
  ]);
  expect(nights.map(({ evening }) => evening.slice(5))).toEqual(["03-26", "03-27", "03-28", "03-31", "04-02"]);
  expect(period).toEqual({ first: "2026-03-26", last: "2026-03-31", missed: 2 });
  expect(averages.bedtime).toEqual({
    mean: 24 * HOUR,
    deviation: expect.closeTo(HOUR * Math.sqrt(2.5 / 3)),
    nights: 4,
  });
  expect(nights[2].measures.wakeTime).toBe(30 * HOUR + 50 * 60);
});

test("days count back from the latest night, but the table has every night, and tags stay text in it", () => {
  const tags = ["=1+1", "@home", 'a, "b"'];
  const { nights, csv } = diaryOf(
    [sourceOf(undefined), ...evenings(10).map((start) => sourceOf(start, undefined, { tags }))],
    7,
  );
  expect([nights.length, nights[0].evening]).toEqual([7, "2026-01-04"]);
  const rows = Papa.parse(csv, { header: true, skipEmptyLines: true }).data;
  expect(rows).toHaveLength(11);
  expect(rows[0]).toMatchObject({ evening: "", bedtime: "", sleep_min: "400" });
  expect(rows[1]).toMatchObject({
    bedtime: "23:00",
    wake_time: "05:50",
    latency_min: "10",
    tags: `'=1+1;' @home; a, "b"`,
  });
  expect(() => diaryOf([], 0)).toThrow(/a day or more/);
  expect(diaryOf([])).toMatchObject({ nights: [], period: null, averages: {}, tags: [] });
});

test("the usual range is from earlier, complete nights on the same headset", () => {
  const minutes = ["2:400", "2:410", "2:30", "2:200 ?200", "2:420", "2:430", "2:440", "2:500", "2:400"];
  const { nights, averages } = diaryOf(
    evenings(9).map((start, day) => sourceOf(start, minutes[day], day === 8 ? { channels: ["AF7"] } : {})),
  );
  expect(nights.map(({ leftOut }) => leftOut).filter(Boolean)).toEqual(["clip", "incomplete"]);
  expect(nights.map(({ usual }) => usual?.ranges.sleepTime)).toEqual([...Array(7), [400 * 60, 440 * 60], undefined]);
  expect(nights.map(({ isNewHeadset }) => isNewHeadset).lastIndexOf(true)).toBe(8);
  expect(averages.sleepTime.nights).toBe(7);
});

test("about four nights in five fall within their usual range", () => {
  const random = new Random(1);
  const nights = Array.from({ length: 3000 }, () => ({ measures: { latency: Math.exp(random.normal()) } }));
  const within = nights.slice(30).filter(({ measures: { latency } }, index) => {
    const [low, high] = usualRangesOf(nights.slice(0, index + 30)).ranges.latency;
    return latency >= low && latency <= high;
  });
  expect(within.length / 2970).toBeCloseTo(25 / 31, 1);
});

test("SciPy's cases hold both findings", () =>
  expect(new Set(scipy.comparisons.map(({ interval }) => interval[1] < 0)).size).toBe(2));

const sleptFor = (seconds, tags) => seconds.map((sleepTime) => ({ tags, measures: { sleepTime } }));

test.each(scipy.comparisons)("a tag's interval is SciPy's: %#", ({ tagged, untagged, interval }) => {
  const [{ differences }] = compareTags([...sleptFor(tagged, ["coffee"]), ...sleptFor(untagged, [])]);
  expect(differences).toMatchObject([
    { interval: interval.map((end) => expect.closeTo(end, 4)), finding: interval[1] < 0 ? "less" : "unclear" },
  ]);
});

test("four nights make no claim, however they differ, and spellings of a tag are one", () =>
  expect(
    compareTags([
      ...sleptFor([1, 2], ["Coffee"]),
      ...sleptFor([1, 2], ["coffee"]),
      ...sleptFor([90, 91, 92, 93, 94, 95], []),
    ]),
  ).toEqual([
    {
      tag: "coffee",
      tagged: 4,
      untagged: 6,
      differences: [{ measure: "sleepTime", tagged: 1.5, untagged: 92.5, interval: null, finding: null }],
    },
  ]));

test("a tag that does nothing stands out in under one month in twenty", () => {
  const random = new Random(2);
  const month = () =>
    Array.from({ length: 30 }, (_, day) => ({
      tags: day % 6 === 0 ? ["placebo"] : [],
      measures: Object.fromEntries(MEASURES.map((measure) => [measure, random.normal()])),
    }));
  const months = Array.from({ length: 2000 }, () => compareTags(month())[0].differences);
  const share = months.filter((each) => each.some(({ finding }) => finding !== "unclear")).length / months.length;
  expect(share).toBeLessThan(0.05);
});

test("slow-wave activity is SciPy's, without wake, movements and a dead channel, and needs microvolts", async () => {
  const { rate, waves } = scipy;
  const random = new Random(3);
  const values = Float64Array.from({ length: 720 * rate }, (_, i) =>
    waves.reduce((total, [hz, size]) => total + size * Math.sin((2 * Math.PI * hz * i) / rate), 0),
  );
  // A movement in the middle of an epoch of N3, and then a minute of large waves awake.
  for (let i = 610 * rate; i < 620 * rate; i++) values[i] += 300 * Math.sin((9 * i) / rate) + 60 * random.normal();
  for (let i = 660 * rate; i < values.length; i++) values[i] *= 5;
  const epochs = Array.from({ length: 24 }, (_, i) => ({ onset: 30 * i, label: i < 10 ? "N2" : i < 21 ? "N3" : "W" }));
  const measure = (calibrated) =>
    signalMeasuresOf(
      fromSamples({ name: "waves", rate, channels: { C4: values, C3: values.map((value) => 9 * value) } }),
      { channels: ["C4", "C3"], absent: [{ onset: 0, duration: 720, label: "C3" }], epochs, epochSeconds: 30 },
      { spindles: Array(10).fill({ stage: "N2" }), slowWaves: [], calibrated },
    );
  expect((await measure(true)).slowWaveActivity / scipy.slowWaveActivity).toBeCloseTo(1, 2);
  expect(await measure(false)).toEqual({ spindleDensity: 2, slowWaveActivity: null });
});
