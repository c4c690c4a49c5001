// The floors under the figures of docs/sleep-model.md. The detector learned from none of these recordings.
import { readFileSync } from "node:fs";
import { expect } from "vitest";
import { harmOf, reportOn } from "../../bench/sleep/bad-nights.ts";
import { inMicrovolts, kappaOf, NIGHTS, openNight, stagesOf } from "../../bench/sleep/nights.ts";
import { filesOf, isHeldOut } from "../../bench/sleep/real-eeg.ts";
import { stageStretches } from "../../bench/sleep/stretches.ts";
import { fromSamples } from "../../src/formats/samples.ts";
import { openRecordingAt } from "../../src/node/files.ts";
import { realData } from "../support/real.ts";

const MODEL = "models/sleep.onnx";
const [ucddb, eegmat, muse] = ["ucddb", "eegmat", "muse"].map(realData);
const resultOf = async (recording) => (await reportOn(recording, MODEL)).result;
const absentShare = (windows) => windows.filter(({ quality }) => quality === "absent").length / windows.length;

const CAUSES = {
  "on the table for an hour after waking": /not EEG, as when the headset is off the head/,
  "off the head for two hours": /not EEG, as when the headset is off the head/,
  "one electrode of four loose": /signal of AF7 was/,
  "0.4 s lost every 30 s": /short dropouts/,
  "0.4 s lost every 5 s": /short dropouts/,
};

ucddb.test.each(NIGHTS.scoring.flatMap((id) => Object.keys(CAUSES).map((name) => [id, name])))(
  "night %s, %s",
  async (id, name) => {
    const { kept, asleep, night } = await harmOf(name, await inMicrovolts(await openNight(id)), MODEL);
    expect(kept).toBeGreaterThan(0.95);
    expect(asleep || 0).toBeLessThan(0.03);
    expect(night.flags.map(({ message }) => message).join()).toMatch(CAUSES[name]);
  },
);

ucddb.test("under 2% of clean real epochs are taken for no EEG", async () => {
  const windows = [];
  for (const id of [...NIGHTS.scoring, ...NIGHTS.heldOut])
    windows.push(...(await resultOf((await openNight(id)).recording)).windows);
  expect(absentShare(windows)).toBeLessThan(0.02);
});

ucddb.test.each(NIGHTS.scoring)("ten-minute stretches of %s gain 0.04 of kappa from a remembered night", async (id) => {
  const { recording, scoring } = await openNight(id);
  const { alone, remembering } = await stageStretches(recording, MODEL);
  expect(kappaOf(scoring, remembering)).toBeGreaterThan(kappaOf(scoring, alone) + 0.04);
});

eegmat.test("people who are awake stay awake", async () => {
  const stages = [];
  for (const path of filesOf("eegmat").filter(isHeldOut))
    stages.push(...stagesOf([await resultOf(await openRecordingAt(path))]));
  expect(stages.filter((stage) => stage === "W").length / stages.length).toBeGreaterThan(0.98);
});

muse.test("a Muse's electrodes hold EEG, and its unconnected input does not", async () => {
  const [worn, spare] = [[], []];
  for (const path of filesOf("muse")) {
    const recording = await openRecordingAt(path);
    if (recording.spans.every(({ duration }) => duration < 30)) continue;
    worn.push(...(await resultOf(recording)).windows);
    const rows = readFileSync(path, "utf8").trim().split("\n").slice(1);
    const channels = { TP9: rows.map((row) => Number(row.split(",")[5])) };
    spare.push(...(await resultOf(fromSamples({ name: "AUX", rate: 256, channels }))).windows);
  }
  expect(worn.map(({ quality }) => quality)).toEqual(Array(14).fill("good"));
  expect(absentShare(spare)).toBeGreaterThan(0.9);
});
