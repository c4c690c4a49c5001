// What a report says beyond its statistics.
import Papa from "papaparse";
import { afterEach, expect, test, vi } from "vitest";
import { fromSamples } from "../../src/formats/samples.ts";
import { simulatedStages, simulateNight } from "../../src/simulate/night.ts";
import { findFaults } from "../../src/sleep/contact.ts";
import { secondsOf } from "../../src/sleep/epochs.ts";
import { eventsAsCsv, trackColumns } from "../../src/sleep/export.ts";
import { nightOf } from "../../src/sleep/night.ts";
import { renderNight } from "../../src/sleep/page/render.ts";
import { scoringIn } from "../../src/sleep/scoring.ts";
import { packed, trackAsAnnotations } from "../../src/sleep/track.ts";
import { lettersOf, ORDINARY, spansOf, stagedAs } from "../support/nights.ts";

const pageOf = (letters, rest, details) => renderNight(nightOf(stagedAs(letters, rest), details)).page;
const textOf = (page) =>
  page
    .replace(/<style>.*<\/style>/s, "")
    .replace(/<[^>]*>/g, " ")
    .replace(/\s+/g, " ");
const ticksIn = (page) => [...page.matchAll(/class="tick[^>]*>([^<]*)/g)].map(([, text]) => text);
const event = (onset, stage, channel = "C4") => ({ onset, duration: 1, frequency: 13, amplitude: 40, stage, channel });

afterEach(() => vi.unstubAllEnvs());

test.each([
  ["an ordinary night", ORDINARY, []],
  ["a poor but possible one", lettersOf("W97 2:200 W50 2:60 R20 2:30 W20"), []],
  ["a nap", lettersOf("R20 3:40"), []],
  ["REM at once", ORDINARY.replace("11111111", "1111RRRR"), ["remLatency"]],
  ["no REM", ORDINARY.replaceAll("R", "2"), ["REM"]],
  ["hardly any light sleep", ORDINARY.replaceAll("2", "3"), ["Light", "Deep"]],
  ["no sleep", lettersOf("W400"), ["sleepTime"]],
  ["no wake", ORDINARY.replaceAll("W", "2"), ["latency", "woke", "awakenings"]],
  ["a day around the night", lettersOf("W200") + ORDINARY + lettersOf("W200"), ["latency", "efficiency"]],
  ["two nights", ORDINARY + ORDINARY, ["sleepTime"]],
  ["a gap before sleep", ORDINARY.replace("WWWW", `WW${lettersOf("_20")}WW`), ["latency"]],
  ["a lost half", ORDINARY.slice(0, 500) + lettersOf("?200") + ORDINARY.slice(900), ["quality"]],
])("flags: %s", (_, letters, figures) => {
  const night = nightOf(stagedAs(letters));
  expect(night.flags.map(({ figure }) => figure)).toEqual(figures);
  const { html } = renderNight(night);
  for (const { message } of night.flags) expect(html.replaceAll("&#39;", "'")).toContain(`title="${message}"`);
  expect(html).not.toMatch(/NaN|undefined|null|Infinity/);
});

test("quality counts gaps and unusable epochs in bed, whatever they are labelled", () => {
  const letters = lettersOf("?30 W10 _10 2:60 ?10 2:10");
  const labels = spansOf(lettersOf("2:130"));
  const windows = [0, 1800, 1830].map((onset, i) => ({
    onset,
    quality: "good",
    label: "W",
    probabilities: [0.9 - 0.3 * i, 0.1],
  }));
  const night = nightOf(stagedAs(letters, { labels, lights: { off: 1800, on: 7800 } }), {
    result: { windows, channels: ["C4"] },
  });
  expect(night.quality).toMatchObject({ usable: 0.8, gapTime: 600, unusableTime: 600, grade: "poor" });
  expect(night.quality.confidence).toBeCloseTo(0.45);
  expect(night.flags.map(({ message }) => message)).toContainEqual(expect.stringMatching(/only 45% sure/));
});

test("a loose electrode is named with when it failed, and deep sleep is no noise", async () => {
  const { rate, channels } = simulateNight(1.5);
  const loose = channels.C4.map((value, i) => (i < 600 * rate ? value + 300 * Math.sin(i * i) : value));
  loose.fill(3, 1800 * rate, 3000 * rate);
  const faults = await findFaults(
    fromSamples({ name: "band", rate, channels: { AF7: channels.C4, AF8: loose } }),
    ["AF7"],
    30,
  );
  const deep = spansOf(simulatedStages(1.5).map((stage) => (stage === "N3" ? "3" : "?")));
  expect(secondsOf(deep)).toBeGreaterThan(600);
  const isDeep = (time) => deep.some(({ onset, duration }) => time >= onset && time < onset + duration);
  expect(faults[0].faults.filter(({ onset }) => isDeep(onset))).toEqual([]);
  expect(faults[1].faults.filter(({ duration }) => duration > 120)).toEqual([
    { onset: 0, duration: expect.closeTo(600, -2), label: "noisy" },
    { onset: 1800, duration: 1200, label: "flat" },
  ]);
  const letters = lettersOf("2:90");
  expect(nightOf(stagedAs(letters), { faults })).toMatchObject({
    quality: { grade: "good" },
    flags: [{ message: expect.stringMatching(/signal of AF8 was/) }],
  });
  expect(nightOf(stagedAs(letters), { faults: faults.slice(1) }).quality.grade).toBe("poor");
});

test("time off the head is drawn, named and exported apart from a flat signal", () => {
  const letters = lettersOf("2:60 ?60 2:50 ?10");
  const windows = [...letters].map((letter, index) => ({
    onset: 30 * index,
    quality: letter === "2" ? "good" : index < 240 ? "absent" : "flat",
    label: letter === "2" ? "N2" : null,
    probabilities: letter === "2" ? [1] : [],
  }));
  const page = pageOf(letters, {}, { result: { windows, channels: ["C4"] } });
  expect(page).toMatch(
    /class="absent" x="33.333%" width="33.333%"[^>]*><title>Off the head from 1 h 0 min in, for 1 h/,
  );
  expect(textOf(page)).toContain("1 h 0 min off the head, 10 min flat or railed");
  const track = { epochs: nightOf(stagedAs(letters)).epochs, lights: { off: 0, on: 10_800 }, windows };
  expect(trackAsAnnotations(track).filter(({ text }) => text.startsWith("BAD"))).toEqual([
    { onset: 3600, duration: 3600, text: "BAD_off_the_head" },
    { onset: 10_200, duration: 600, text: "BAD_flat" },
  ]);
  expect([119, 120, 359].map((index) => trackColumns(track)(windows[index]))).toMatchObject([
    { stage: "N2", note: "" },
    { stage: null, note: "off the head" },
    { stage: null, note: "" },
  ]);
});

test("a marker that could pass for a stage is kept beside the exported track, under another name", () => {
  const annotations = ["2", "awake", "Movement"].map((text) => ({ onset: 5, duration: null, text }));
  const recording = stagedAs("333", { annotations });
  const exported = packed(recording, { epochs: nightOf(recording).epochs, lights: { off: 0, on: 90 }, windows: [] });
  expect(exported.slice(0, 3).map(({ text }) => text)).toEqual(["Marker: 2", "Marker: awake", "Movement"]);
  expect(scoringIn(exported)).toEqual([{ onset: 0, duration: 90, label: "N3" }]);
});

test("the medians of the events obey the lights", () => {
  const spindles = [10, 20, 30, 700].map((onset) => ({
    ...event(onset, "N2"),
    frequency: onset < 600 ? 15 : 12,
    amplitude: onset,
  }));
  const events = { spindles, slowWaves: [], calibrated: true };
  expect(textOf(pageOf(lettersOf("2:30"), { lights: { off: 600, on: 1800 } }, { events }))).toMatch(
    /Count 1 .*Median frequency 12.0 Hz – Median amplitude 700 µV/,
  );
});

test("a figure is set against the wearer's usual range, and a night is dated by its evening", () => {
  const ranges = { sleepTime: [6 * 3600, 7 * 3600 + 300], latency: [600, 895], rem: [6000, 7200], cycles: [4, 4] };
  const text = textOf(
    pageOf(ORDINARY, { start: new Date(2026, 0, 13, 0, 40).getTime() }, { usual: { nights: 9, ranges } }),
  );
  expect(text).toMatch(/night of Monday,? 12 January 2026/);
  for (const words of [
    "all sleep in bed above your usual 6 h 00 to 7 h 05",
    "time to fall asleep your usual: 10 to 15 min",
    "each ends with REM your usual: 4 typical",
    "below your usual 1 h 40 to 2 h 00",
  ])
    expect(text).toContain(words);
  expect(text).toContain("from your 9 nights before this one");
});

test("a whole night is set beside typical figures and their sources, and a clip is not", () => {
  expect(textOf(pageOf(ORDINARY))).toMatch(
    /7 h 35 min asleep Fell asleep 15 min in Woke 8 h 0 min in.*Cycles 4 .*Deep N3.* 1 h 25 min · 19% typical: 10 to 20%.*Medscape/,
  );
  const clip = textOf(pageOf(ORDINARY.slice(0, 359)));
  expect(clip).toMatch(/this is a clip/);
  expect(clip).not.toMatch(/typical:|advised:|Medscape/);
  expect(nightOf(stagedAs(ORDINARY.slice(0, 360))).isClip).toBe(false);
});

test.each([
  ["Asia/Kathmandu", "2026-01-10T22:47:13+05:45", "23:00 00:00 01:00 02:00 03:00 04:00 05:00 06:00", "06:47"],
  // The clocks go forward in this night.
  ["Europe/Berlin", "2026-03-28T22:47:13+01:00", "23:00 00:00 01:00 03:00 04:00 05:00 06:00 07:00", "07:47"],
])("times are on the local clock, with round hours, in %s", (zone, start, ticks, woke) => {
  vi.stubEnv("TZ", zone);
  const page = pageOf(ORDINARY, { start: Date.parse(start) });
  expect(ticksIn(page).join(" ")).toBe(ticks);
  expect(textOf(page)).toContain(`Fell asleep 23:02 Woke ${woke}`);
});

test("without a clock, the axis counts from the start", () => {
  expect(ticksIn(pageOf(lettersOf("2:30")))).toEqual(["0", ...[5, 10, 15, 20, 25, 30].map((m) => `${m} min`)]);
});

test("a correction is drawn in the hypnogram itself", () => {
  const barsIn = (page) => /<g class="hypnogram">.*?<\/g>/s.exec(page)[0];
  const corrected = pageOf(lettersOf("2:60"), { labels: spansOf(lettersOf("?20 R10")) });
  expect(barsIn(corrected)).toBe(barsIn(pageOf(lettersOf("2:20 R10 2:30"))));
  expect(barsIn(corrected)).toMatch(/class="stage REM" x="33.333%" width="16.667%"/);
});

test("density counts the events in bed, under the stages as they now are", () => {
  const spindles = [event(10, "N2"), event(700, "N2"), event(1300, "N2"), event(1310, "N2"), event(1900, "N3")];
  const recording = stagedAs(lettersOf("2:30 3:10"), {
    labels: spansOf(lettersOf("?20 3:10")),
    lights: { off: 600, on: 2400 },
  });
  expect(nightOf(recording, { events: { spindles, slowWaves: [] } }).density.spindles).toEqual({
    N2: { count: 1, minutes: 10, perMinute: 0.1 },
    N3: { count: 3, minutes: 20, perMinute: 0.15 },
  });
});

test.each([
  [{ channels: ["EEG C4-M1"], samplingRate: 100.4, unit: "mV" }, undefined],
  [{ channels: ["AF7", "AF8"] }, /C4 in place of AF7, AF8/],
  [{ samplingRate: 256 }, /100 Hz in place of 256 Hz/],
  [{ unit: "" }, /another unit/],
])("a headset is known by its sites, rate and unit: %j", (difference, sentence) => {
  const { headsetChange } = nightOf(stagedAs("W"), { previous: stagedAs("W", difference) });
  expect(headsetChange).toEqual(sentence && expect.stringMatching(sentence));
});

test("text from a file stays text in the page and in a spreadsheet, and the page asks for nothing", () => {
  const hostile = '"><img src=x onerror=alert(1)></title>';
  const windows = [{ onset: 0, quality: "good", label: "W", probabilities: [1] }];
  const page = pageOf(
    ORDINARY,
    { name: hostile, warnings: [hostile], channels: [hostile] },
    { result: { windows, channels: [hostile] }, previous: stagedAs("W") },
  );
  expect(page.match(/&#60;img src=x/g)).toHaveLength(5);
  expect(page).not.toMatch(/<img|<script|<link|url\(|style=/);
  const events = { spindles: [event(9, "N2", "=1+1")], slowWaves: [event(2, "N3")], calibrated: false };
  const csv = eventsAsCsv([{ name: "a", events, lights: { off: 0, on: 30 } }]);
  expect(Papa.parse(csv, { header: true, skipEmptyLines: true }).data).toMatchObject([
    { event: "slow wave", onset: "2", unit: "uncalibrated" },
    { event: "spindle", channel: "'=1+1" },
  ]);
});

test("another task's classes are refused", () =>
  expect(() => nightOf(stagedAs("W", { predicted: [{ onset: 0, duration: 4, label: "rest" }] }))).toThrow(
    /needs a model of sleep, and "rest" is none of W/,
  ));
