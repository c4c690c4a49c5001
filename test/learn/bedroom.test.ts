// The sleep model where the headset slips, comes off or drops packets.
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { added, looseElectrode, noise, reportOn, spliced, withDropouts } from "../../bench/sleep/bad-nights.ts";
import { backend, RATE, recordingOf, stagesOf } from "../../bench/sleep/nights.ts";
import { openRecording } from "../../src/formats/open.ts";
import { stageEpochs } from "../../src/learn/sleep/staging.ts";
import { ModelRunner } from "../../src/learn/training/runner.ts";
import { readWindowSet, samplesOf } from "../../src/learn/windows/window-set.ts";
import { summariser } from "../../src/nn/epoch-summary.ts";
import { encodeModel } from "../../src/onnx/encode.ts";
import { decodeModel } from "../../src/onnx/file.ts";
import { ProgressReporter } from "../../src/progress.ts";
import { Random } from "../../src/random.ts";
import { simulateSleep } from "../../src/simulate/sleep.ts";
import { findSleepEvents } from "../../src/sleep/events/index.ts";
import { newLearner } from "../support/learner.ts";

const MODEL = "models/sleep.onnx";
const EPOCH = 30 * RATE;
const model = decodeModel(readFileSync(MODEL), MODEL);
const SLEEPER = { seed: 5, age: 30, faults: false, amplifier: { gain: 1, highPassHz: 0.2, lowPassHz: 50 } };
const sleeper = simulateSleep({ ...SLEEPER, hours: 2, sites: ["C3", "C4"] });
const [left, right] = [0, 1].map((signal) => sleeper.samples({ signal, from: 0, count: 240 * EPOCH }));

const stage = async (recording) => stagesOf([(await reportOn(recording, MODEL)).result]);
const read = (recording) => readWindowSet(recording, model.info, new ProgressReporter());
const agreement = (a, b) => a.filter((each, epoch) => each === b[epoch]).length / a.length;
const messagesOf = ({ flags }) => flags.map(({ message }) => message).join("\n");
const wave = (length, shape) => new Float64Array(length).map((_, i) => shape(i / RATE));

const FAULTS = {
  hiss: (random, length) => noise(random, length, 2, 0),
  "pink noise": (random, length) => noise(random, length, 25, 1),
  "noise that swells": (random, length) =>
    noise(random, length, 25, 1.5).map((value, i) => value * (1.5 + Math.sin(i / 900))),
  "drift and hum": (random, length) =>
    added(
      looseElectrode(random, length),
      wave(length, (t) => 300 * Math.sin(100 * Math.PI * t)),
    ),
  "a heartbeat": (random, length) =>
    added(
      noise(random, length, 3, 1),
      wave(length, (t) => 80 * Math.exp(-((((t % 0.9) - 0.3) / 0.02) ** 2))),
    ),
};

test.each(Object.keys(FAULTS))("%s alone is no sleep, is named as the cause, and is not learned from", async (name) => {
  const recording = recordingOf({ C4: FAULTS[name](new Random(2), 40 * EPOCH) });
  const { night, result } = await reportOn(recording, MODEL);
  expect(result.windows.map(({ quality }) => quality)).toEqual(Array(40).fill("absent"));
  expect(night.quality).toMatchObject({ grade: "poor", absentTime: 1200, lostTime: 1200 });
  expect(messagesOf(night)).toMatch(/20 min the signal was not EEG/);
  const { learner } = await newLearner({ model: readFileSync(MODEL) });
  expect((await learner.adapt([recording])).accepted).toBe(false);
  expect(await learner.buffer()).toEqual([]);
});

test("where the best channel comes off, the next one is staged, searched and kept in its place", async () => {
  const recording = recordingOf({
    C4: spliced(right, 120 * EPOCH, looseElectrode(new Random(1), 120 * EPOCH)),
    C3: left,
  });
  const { night, result } = await reportOn(recording, MODEL);
  expect(agreement(stagesOf([result]), await stage(recordingOf({ C4: right, C3: left })))).toBeGreaterThan(0.93);
  expect(messagesOf(night)).toMatch(/signal of C4 was .* not EEG/);
  const events = await findSleepEvents(backend, recording, { ...result, epochs: result.windows, epochSeconds: 30 });
  const late = [...events.spindles, ...events.slowWaves].filter(({ onset }) => onset > 3630);
  expect(new Set(late.map(({ channel }) => channel))).toEqual(new Set(["C3"]));
  const [kept, alone] = [await read(recording), await read(recordingOf({ C3: left }))];
  for (const [i, value] of alone.windows[200].data.entries()) expect(kept.windows[200].data[i]).toBeCloseTo(value, 2);
});

test("time outside the lights is staged, but is no reference and is not kept", async () => {
  const lights = { off: 0, on: 3600 };
  const trimmed = { ...recordingOf({ C3: left }), lights };
  const louder = { ...recordingOf({ C3: left.map((value, i) => (i < 122 * EPOCH ? value : 5 * value)) }), lights };
  const [plain, other] = [await reportOn(trimmed, MODEL), await reportOn(louder, MODEL)];
  const inBed = ({ result }) => result.windows.slice(0, 120).flatMap(({ probabilities }) => probabilities);
  for (const [i, value] of inBed(plain).entries()) expect(inBed(other)[i]).toBeCloseTo(value, 4);
  expect(stagesOf([plain.result]).slice(120)).not.toContain(null);
  expect(samplesOf([await read(trimmed)])).toHaveLength(120);
  const marked = { ...recordingOf({ C3: left }), annotations: [{ onset: 600, duration: null, text: "Lights off" }] };
  expect(samplesOf([await read(marked)])).toHaveLength(220);
});

test("Mind Monitor's own word on the headband and its contact is believed", async () => {
  const rows = Array.from({ length: 4 * 30 * 256 }, (_, row) => {
    const [epoch, at] = [Math.floor(row / (30 * 256)), row >> 1];
    const values = [left, right].map((signal) => ((signal[at] + signal[at + (row & 1)]) / 2).toFixed(2));
    const time = new Date(1.7e12 + (1000 * row) / 256).toISOString().replace("T", " ").slice(0, -1);
    return [time, ...values, Number(epoch !== 3), epoch === 1 ? 4 : 1, 2].join();
  });
  const text = ["TimeStamp,RAW_TP9,RAW_AF7,HeadBandOn,HSI_TP9,HSI_AF7", ...rows].join("\n");
  const { night, result } = await reportOn(await openRecording(new Blob([text]), "night.csv"), MODEL);
  expect(result.windows.map(({ quality }) => quality)).toEqual(["good", "good", "good", "absent"]);
  expect(result.absent.filter(({ label }) => label === "RAW_TP9").map(({ onset }) => onset)).toEqual([30, 90]);
  expect(messagesOf(night)).toMatch(/At RAW_AF7, stages are less sure/);
});

test("epochs that lost a moment are staged, and every lost second is counted", async () => {
  const lossy = withDropouts(new Random(1), left, 5, 0.4);
  const { night, result } = await reportOn(lossy, MODEL);
  expect(agreement(stagesOf([result]), await stage(recordingOf({ C3: left })))).toBeGreaterThan(0.92);
  expect(night.quality.bridgedTime).toBeCloseTo(((lossy.spans.length - 1) * 51) / RATE, 3);
  expect(messagesOf(night)).toMatch(/lost in short dropouts/);

  // Each stretch of 50 s holds one epoch, and its other 20 s are lost with the gap.
  const spans = Array.from({ length: 10 }, (_, index) => ({ onset: 70 * index, duration: 50 }));
  const broken = { ...recordingOf({ C3: left.subarray(0, 500 * RATE) }), spans };
  expect((await reportOn(broken, MODEL)).night.quality).toMatchObject({
    gapTime: 180,
    lostTime: 360,
    usable: 300 / 660,
    grade: "poor",
  });
});

test("small slow waves are no N3, but only at a scoring site and at a size that EEG has", async () => {
  const deepAt = async (label, gain) =>
    (await stage(recordingOf({ [label]: left.map((value) => gain * value) }))).filter((each) => each === "N3").length;
  expect(await deepAt("C3-M2", 1)).toBeLessThan((await deepAt("C3-M2", 3)) - 3);
  const blind = await deepAt("Fpz-Cz", 1);
  expect([await deepAt("Fpz-Cz", 0.75), await deepAt("C3-M2", 0.02), await deepAt("C3-M2", 10)]).toEqual(
    Array(3).fill(blind),
  );
});

test("a remembered night counts at any gain, and only for a short recording", async () => {
  const runner = new ModelRunner(backend, model, new ProgressReporter(), new Random(0));
  const { windows } = await read(recordingOf({ C3: left }));
  const earlier = simulateSleep({ ...SLEEPER, night: 1, hours: 2, sites: ["C3"] });
  const samples = samplesOf([await read(earlier)]);
  const rememberedAt = (gain) => samples.map((data) => data.map((value) => gain * value)).map(summariser());
  const change = async (count, a, b) => {
    const epochs = windows.slice(-count).map(({ summaries }) => summaries);
    const [first, second] = [
      await stageEpochs(runner, model.weights, epochs, a),
      await stageEpochs(runner, model.weights, epochs, b),
    ];
    return Math.max(
      ...first.flatMap(({ logits }, epoch) => [...logits].map((logit, i) => Math.abs(logit - second[epoch].logits[i]))),
    );
  };
  expect(await change(20, [], rememberedAt(1))).toBeGreaterThan(0.3);
  expect(await change(20, rememberedAt(0.01), rememberedAt(1))).toBeLessThan(0.01);
  expect(await change(240, [], rememberedAt(1))).toBe(0);
});

test("a model whose detector or rule is damaged is refused", () => {
  const { presence, depthRule } = model.info;
  const open = (change) => () => decodeModel(encodeModel({ ...model, info: { ...model.info, ...change } }), "It");
  expect(open({ presence: presence.slice(1) })).toThrow(/detector of EEG is impossible/);
  expect(open({ depthRule: { ...depthRule, weights: [1] } })).toThrow(/rule for deep sleep is impossible/);
});
