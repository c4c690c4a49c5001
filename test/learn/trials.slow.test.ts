// Windows at markers, from training to teaching, on simulated evoked responses.
import { readFileSync } from "node:fs";
import { dirname } from "node:path";
import Papa from "papaparse";
import { expect, test } from "vitest";
import { openBackend } from "../../src/compute/open.ts";
import { Learner } from "../../src/learn/profile/learner.ts";
import { learnOwnTask } from "../../src/learn/profile/own-task.ts";
import { scoresFrom } from "../../src/learn/training/metrics.ts";
import { openRecordingAt } from "../../src/node/files.ts";
import { decodeModel } from "../../src/onnx/file.ts";
import { Random } from "../../src/random.ts";
import { normalNoise, rhythm } from "../../src/simulate/waking.ts";
import { MemoryStore } from "../../src/store/memory.ts";
import { scratchFolder, spindleJson } from "../support/cli.ts";
import { edfBytes } from "../support/edf.ts";
import { newLearner } from "../support/learner.ts";

const file = scratchFolder();
const RATE = 256;
const CLASSES = ["1", "2"];

/** Flashes a quarter of a second apart. One in five is a target, and is answered `latency` seconds later. */
function speller(seed, { count = 160, latency = 0.3 } = {}) {
  const random = new Random(seed);
  const flashes = random.shuffled(Array.from({ length: count }, (_, i) => Number(i % 5 === 0)));
  const markers = flashes.map((kind, i) => [1 + i / 4, 0, CLASSES[kind]]);
  const length = RATE * (3 + count / 4);
  const noise = normalNoise(seed);
  const channels = ["TP9", "AF7", "AF8", "TP10"].map((name, channel) => {
    const values = rhythm(noise, length, 6, 0.7).map((value) => 10 * value);
    for (const [onset] of markers.filter((_, i) => flashes[i] && channel % 3 === 0))
      for (let t = -40; t < 40; t++) values[Math.round((onset + latency) * RATE) + t] += 9 * Math.exp(-((t / 14) ** 2));
    return [name, values];
  });
  return { name: `speller ${seed}`, rate: RATE, channels: Object.fromEntries(channels), markers, flashes };
}

const asEdf = (name, session, annotations = session.markers) => file(name, edfBytes(session, { annotations }));

function asMuseCsv(name, { channels, markers }) {
  const codes = new Map(markers.map(([onset, , text]) => [onset * RATE, text]));
  const columns = Object.values(channels);
  const rows = Array.from(columns[0], (_, t) => [
    1.7e9 + t / RATE,
    ...columns.map((values) => values[t].toFixed(2)),
    0,
    codes.get(t) ?? 0,
  ]);
  return file(name, `timestamps,TP9,AF7,AF8,TP10,Right AUX,Marker0\n${rows.join("\n")}\n`);
}

function cohortOf(name, options) {
  const rows = [1, 2].map((seed) => {
    const session = speller(seed, options);
    asEdf(`${name}/${seed}.edf`, session, [[0, 0, "start"], ...session.markers]);
    return `p${seed},${seed}.edf,\n`;
  });
  return dirname(file(`${name}/cohort.csv`, `subject,file,label\n${rows.join("")}`));
}

const train = (cohort, out, ...flags) =>
  spindleJson("train", cohort, "--preset", "erp", "--no-pack", "--out", file(out), ...flags);
const trained = await train(cohortOf("people"), "erp.onnx");
const wearer = speller(7);

async function rowsFor(path, ...flags) {
  await spindleJson("adapt", path, "--model", file("erp.onnx"), "--out", file("out.csv"), ...flags);
  return Papa.parse(readFileSync(file("out.csv"), "utf8").trim(), { header: true }).data;
}

const aucOf = (rows) =>
  scoresFrom(
    wearer.flashes,
    rows.map((row) => [Number(row.p_1), Number(row.p_2)]),
    2,
  ).auc;

test("training reports the area under the curve, and takes a lone remark for no class", () => {
  expect(trained.auc).toBeGreaterThan(0.8);
  expect(trained.classes.toSorted()).toEqual(CLASSES);
  expect(trained.warnings).toEqual([expect.stringMatching(/"start" stands once/)]);
});

test("there is a row for each marker, from EDF and from muse-lsl, and the markers' text is not read", async () => {
  const rows = await rowsFor(asEdf("a/wearer.edf", wearer));
  expect(rows.map(({ onset }) => Number(onset))).toEqual(wearer.markers.map(([onset]) => onset));
  expect(aucOf(rows)).toBeGreaterThan(0.85);
  const blind = wearer.markers.map(([onset]) => [onset, 0, "flash"]);
  expect(await rowsFor(asEdf("b/wearer.edf", wearer, blind))).toEqual(rows);
  expect(aucOf(await rowsFor(asMuseCsv("wearer.csv", wearer)))).toBeCloseTo(aucOf(rows), 1);
});

test("a label names the marker at its onset, whatever its duration", async () => {
  const table = "file,label,onset,duration\nwearer.edf,2,1.25,30\nwearer.edf,1,2,0\nwearer.edf,2,3.001,\n";
  const { buffer } = await spindleJson(
    "adapt",
    asEdf("c/wearer.edf", wearer),
    "--model",
    file("erp.onnx"),
    "--labels",
    file("labels.csv", table),
  );
  expect(buffer.true.exemplars).toBe(3);
  const rows = await rowsFor(file("c/wearer.edf"), "--labels", file("labels.csv"));
  expect([1, 4, 8].map((marker) => rows[marker].label)).toEqual(["2", "1", "2"]);
});

test("a marker too near the end keeps its row, and a file without markers is refused", async () => {
  const { learner } = await newLearner({ model: readFileSync(file("erp.onnx")) });
  const predict = async (annotations) =>
    learner.predict([await openRecordingAt(asEdf("d/late.edf", wearer, annotations))]);
  const [{ windows, warnings }] = await predict([...wearer.markers, [42.9, 0, "1"]]);
  expect(windows.at(-1)).toMatchObject({ onset: 42.9, label: null });
  expect(warnings).toContainEqual(expect.stringMatching(/1 of 161 windows .* too near an end/));
  await expect(predict([])).rejects.toThrow(/late.edf has no markers/);
});

test("a delay moves the window, and a response outside it is not seen", async () => {
  const late = cohortOf("late", { latency: 1.2, count: 80 });
  expect((await train(late, "late.onnx", "--delay", 0.9)).auc).toBeGreaterThan(0.8);
  expect((await train(late, "early.onnx")).auc).toBeLessThan(0.7);
});

test("teaching with labels at markers learns from every trial, and says so", async () => {
  const backend = await openBackend("wasm");
  const store = new MemoryStore();
  const recording = await openRecordingAt(asEdf("e/first.edf", speller(3)));
  const labels = recording.annotations.map(({ onset, text }) => ({
    recording: recording.name,
    label: text,
    onset,
    duration: 0.1,
  }));
  const { steps, blocks } = await learnOwnTask(backend, store, [recording], { classes: CLASSES, labels });
  const { model, buffer } = await store.load();
  expect(decodeModel(model, "model").info.trials).toEqual({ delay: 0 });
  expect(steps).toEqual([expect.stringMatching(`${buffer.length} labelled trials of 0.8 s`)]);
  expect([buffer.length, blocks.finding]).toEqual([160, "apart"]);
  const [{ windows }] = await new Learner(backend, store, { model }).predict([
    await openRecordingAt(asEdf("e/next.edf", wearer)),
  ]);
  expect(
    scoresFrom(
      wearer.flashes,
      windows.map(({ probabilities }) => probabilities),
      2,
    ).auc,
  ).toBeGreaterThan(0.8);
});
