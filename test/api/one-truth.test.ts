// After a correction and a trim, every export of a night gives the figures of its report.
import Papa from "papaparse";
import { expect, test } from "vitest";
import { loadModel, nightOf, openProfile, renderNight, restoreProfile } from "../../src/entries/node.ts";
import { openRecording } from "../../src/formats/open.ts";
import { median } from "../../src/signal/statistics.ts";
import { simulatedStages, simulateNight } from "../../src/simulate/night.ts";
import { scratchFolder, spindleJson } from "../support/cli.ts";
import { edfBytes } from "../support/edf.ts";

const file = scratchFolder();
const model = await loadModel("sleep");
const STAGES = ["W", "N1", "N2", "N3", "R"];
const LIGHTS = { off: 1500, on: 6600 };

// The file has a scoring and lights of its own, ten flat minutes, and a gap that shifts the later epochs by 17 s.
const samples = simulateNight(2);
samples.channels.C4.fill(0, 4200 * samples.rate, 4800 * samples.rate);
const bytes = edfBytes(samples, {
  start: "12.01.2622.30.00",
  onsets: Array.from({ length: 7200 }, (_, second) => (second < 5400 ? second : second + 317)),
  annotations: [
    [60, 0, "Lights off"],
    [100, 5, "Cough"],
    ...simulatedStages(2).map((stage, index) => [30 * index, 30, `Sleep stage ${stage}`]),
  ],
});

async function reportIn(profile) {
  const [stored] = await profile.recordings.list();
  const details = {
    result: await profile.recordings.result(stored),
    events: await profile.recordings.sleepEvents(stored),
  };
  return nightOf(stored, { ...details, scoring: [] });
}

const profile = await openProfile("first", model);
const [added] = await profile.recordings.add(new File([bytes], "night.edf"));
await profile.adapt(added);
const untouched = await reportIn(profile);
await profile.recordings.edit(added, {
  labels: [
    { onset: 2400, duration: 900, label: "W" },
    { onset: 4200, duration: 120, label: "N2" },
  ],
  addTags: ["coffee"],
});
await profile.recordings.setLights(added, LIGHTS);
await profile.predict(added);
const report = await reportIn(profile);

const exported = (kind) => profile.recordings.export(added, kind);
const rowsOf = async (kind) =>
  Papa.parse(await (await exported(kind)).text(), { header: true, skipEmptyLines: true, dynamicTyping: true }).data;
const annotationsOf = async (kind) => (await openRecording(await exported(kind), kind)).annotations;
const secondsByStage = (stages) =>
  Object.fromEntries(STAGES.map((stage) => [stage, 30 * stages.filter((each) => each === stage).length]));
const countIn = (byStage) => Object.values(byStage).reduce((total, { count }) => total + count, 0);

test("the correction and the trim change the report", () => {
  expect(report.statistics.sleepTime).toBeLessThan(untouched.statistics.sleepTime - 1500);
  expect(countIn(report.density.spindles)).toBeLessThan(countIn(untouched.density.spindles) - 20);
  expect(countIn(report.density.spindles)).toBeGreaterThan(20);
});

test("the stages' table gives the report's stages, and its older columns mean what they did", async () => {
  const rows = await rowsOf("predictions.csv");
  expect(secondsByStage(rows.filter((row) => row.in_bed).map(({ stage }) => stage))).toEqual(
    report.statistics.stageTime,
  );
  expect(rows.map(({ stage }) => stage)).toEqual(report.epochs.map(({ label }) => label));
  expect(rows[0]).toMatchObject({ lights_off: LIGHTS.off, lights_on: LIGHTS.on });
  expect(rows.map(({ label }) => label)).toEqual(report.epochs.map(({ predicted }) => predicted));
  expect(rows.filter(({ given }) => given)).toHaveLength(34);
  expect(Object.keys(rows[0]).slice(0, 11).join()).toBe(
    "file,onset,quality,label,confidence,p_W,p_N1,p_N2,p_N3,p_R,given",
  );
});

test.each(["predictions.edf", "events.edf", "recording.edf"])("%s has one track and the lights", async (kind) => {
  const annotations = await annotationsOf(kind);
  const [off, on] = ["Lights off", "Lights on"].map((mark) => annotations.filter(({ text }) => text === mark));
  expect([...off, ...on].map(({ onset }) => onset)).toEqual([LIGHTS.off, LIGHTS.on]);
  expect(annotations.filter(({ text }) => /sleep stage/i.test(text))).toEqual([]);
  const epochs = annotations
    .filter(({ text }) => STAGES.includes(text))
    .flatMap(({ onset, duration, text }) => Array.from({ length: duration / 30 }, (_, i) => [onset + 30 * i, text]));
  expect(epochs).toEqual(report.epochs.filter(({ label }) => label).map(({ onset, label }) => [onset, label]));
  const inBed = epochs.filter(([onset]) => onset + 15 >= off[0].onset && onset + 15 < on[0].onset);
  expect(secondsByStage(inBed.map(([, stage]) => stage))).toEqual(report.statistics.stageTime);
});

test("the events' files give the report's counts, densities and medians", async () => {
  const [rows, annotations] = [await rowsOf("events.csv"), await annotationsOf("events.edf")];
  const cells = renderNight(report)
    .html.replace(/<[^>]*>/g, " ")
    .replace(/\s+/g, " ");
  const kinds = ["spindle", "slow wave"].map((kind) => rows.filter(({ event }) => event === kind));
  const medians = (column, digits, unit) =>
    kinds.map((some) => `${median(some.map((row) => row[column])).toFixed(digits)} ${unit}`).join(" ");
  expect(cells).toContain(`Count ${kinds.map(({ length }) => length.toLocaleString("en")).join(" ")} `);
  expect(cells).toContain(
    `frequency ${medians("frequency", 1, "Hz")} Median amplitude ${medians("amplitude", 0, "µV")}`,
  );
  expect(kinds[0].filter(({ stage }) => stage === "N2")).toHaveLength(report.density.spindles.N2.count);
  expect(rows[0]).toMatchObject({ lights_off: LIGHTS.off, lights_on: LIGHTS.on });
  expect(annotations.filter(({ text }) => text === "spindle")).toHaveLength(kinds[0].length);
});

test("the table of all nights gives the report's figures", async () => {
  const [row] = Papa.parse((await profile.recordings.diary()).csv, { header: true, dynamicTyping: true }).data;
  expect(row).toMatchObject({
    evening: "2026-01-12",
    bedtime: "22:55",
    sleep_min: report.statistics.sleepTime / 60,
    deep_min: report.statistics.stageTime.N3 / 60,
    spindles_per_min_n2: expect.closeTo(report.density.spindles.N2.perMinute, 3),
    tags: "coffee",
  });
});

test("the recording imports back to the same report, and only the wearer's labels are labels", async () => {
  const other = await openProfile("second", model);
  const [back] = await other.recordings.add(new File([await exported("recording.edf")], "night.edf"));
  await other.adapt(back);
  const [original] = await profile.recordings.list();
  expect(back).toMatchObject({ labels: original.labels, gaps: original.gaps, tags: ["coffee"], keepsStages: true });
  expect(back.annotations.map(({ text }) => text)).toEqual(["Cough", "Lights off", "Lights on"]);
  const again = await reportIn(other);
  for (const part of ["start", "duration", "statistics", "events", "density"])
    expect(again[part], part).toEqual(report[part]);

  const restored = await openProfile((await restoreProfile(await other.backUp())).name);
  expect(await restored.recordings.list()).toEqual(await other.recordings.list());

  const track = (night) => night.epochs.map(({ label }) => label);
  await other.recordings.edit(back, { restage: true, labels: [{ onset: 0, duration: 9000, label: null }] });
  expect(track(await reportIn(other))).toEqual((await other.recordings.result(back)).windows.map(({ label }) => label));
});

test("the command reports the same from the exported recording", async () => {
  const path = file("exported.edf", new Uint8Array(await (await exported("recording.edf")).arrayBuffer()));
  const { statistics, density, stages } = await spindleJson("sleep", path);
  expect({ statistics, density }).toEqual({ statistics: report.statistics, density: report.density });
  expect(stages.map(({ stage }) => stage)).toEqual(report.epochs.map(({ label }) => label));
});

test("an older export that comes back to its own profile replaces no label", async () => {
  const older = await exported("recording.edf");
  await profile.recordings.edit(added, { labels: [{ onset: 2400, duration: 60, label: "R" }] });
  const before = await profile.recordings.list();
  await profile.recordings.add(older);
  expect(await profile.recordings.list()).toEqual(before);
});

test("a bad edit is refused whole", async () => {
  const before = await profile.recordings.list();
  const labels = [{ onset: 0, duration: 30, label: "R" }];
  for (const [edit, cause] of [
    [{ labels, addTags: ["a; b"] }, /no semicolon/],
    [{ labels, addTags: [" "] }, /1 to 40 characters/],
    [{ labels: [...labels, { onset: 30, duration: 30, label: "nap" }], addTags: ["tea"] }, /"nap" is not one of/],
    [{ labels: [{ onset: Number.NaN, duration: 30, label: null }] }, /NaN/],
  ])
    await expect(profile.recordings.edit(added, edit)).rejects.toThrow(cause);
  expect(await profile.recordings.list()).toEqual(before);
});
