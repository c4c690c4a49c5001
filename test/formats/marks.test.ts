// What a file says of itself counts: its marks, its names for channels, and what its tables call events.
import { describe, expect, test } from "vitest";
import { openRecording } from "../../src/formats/open.ts";
import { presets } from "../../src/learn/models/presets.ts";
import { readWindowSet } from "../../src/learn/windows/window-set.ts";
import { ProgressReporter } from "../../src/progress.ts";
import { Random } from "../../src/random.ts";
import { findChannels } from "../../src/signal/montage.ts";
import { gapsOf } from "../../src/signal/recording.ts";
import { timeInWords } from "../../src/signal/spans.ts";
import { edfBytes } from "../support/edf.ts";
import { matFile } from "../support/matlab.ts";
import { normals } from "../support/numbers.ts";

const open = (name, content, beside = {}, hints = {}) =>
  openRecording(new Blob([content]), name, {
    hints,
    siblings: async (other) => beside[other] && new Blob([beside[other]]),
  });
const noise = (labels, options) =>
  edfBytes(
    { rate: 100, channels: Object.fromEntries(labels.map((label, i) => [label, normals(new Random(i), 2000, 20)])) },
    options,
  );
const eventsOf = ({ annotations }) => annotations.map(({ onset, text }) => [onset, text]);

describe("EEGLAB", () => {
  const set = (size, more) =>
    matFile({ nbchan: 1, pnts: 1000, trials: 1, srate: 100, data: normals(new Random(1), 1000, size), ...more });

  test("a boundary is a gap as long as what was cut out, and later events move with it", async () => {
    const event = [
      { type: "boundary", latency: 400.5, duration: 3000 },
      { type: "go", latency: 501, duration: 0 },
    ];
    const recording = await open("a.set", set(20, { event }));
    expect([gapsOf(recording), eventsOf(recording)]).toEqual([[{ from: 4, to: 34 }], [[35, "go"]]]);
  });

  test("volts are noticed and said, unless the unit is given", async () => {
    expect(await open("a.set", set(2e-5))).toMatchObject({
      signals: [{ unit: "V" }],
      notes: [expect.stringMatching(/read as volts/)],
    });
    expect(await open("a.set", set(20))).toMatchObject({ signals: [{ unit: "uV" }], notes: [] });
    expect(await open("a.set", set(2e-5), {}, { unit: "mV" })).toMatchObject({ signals: [{ unit: "mV" }], notes: [] });
  });
});

test("a BDF's Status triggers are markers, without the amplifier's own bits", async () => {
  const fields = (width, ...values) => values.map((value) => String(value).padEnd(width)).join("");
  const header = `\xffBIOSEMI${fields(80, "", "")}01.01.2400.00.00${fields(8, 768)}${fields(44, "24BIT")}${fields(8, 1, 4)}2   ${fields(16, "Cz", "Status")}${fields(80, "", "")}${fields(8, "uV", "Boolean", -1000, -8388608, 1000, 8388607, -8388608, -8388608, 8388607, 8388607)}${fields(80, "", "")}${fields(8, 400, 400)}${fields(32, "", "")}`;
  const record = Buffer.alloc(2400);
  for (let t = 0; t < 400; t++)
    record.writeUIntLE(0x1d0000 + ({ 10: 1, 25: 7 }[Math.floor(t / 10)] ?? 0), 1200 + 3 * t, 3);
  expect(eventsOf(await open("a.bdf", Buffer.concat([Buffer.from(header, "latin1"), record])))).toEqual([
    [1, "1"],
    [2.5, "7"],
  ]);
});

test("a V-Amp's hidden channel is stepped over", async () => {
  const header =
    "Brain Vision V-Amp Data Header File Version 1.0\n[Common Infos]\nDataFile=a.eeg\nDataFormat=BINARY\nDataOrientation=MULTIPLEXED\nNumberOfChannels=2\nSamplingInterval=4000\n[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n[Channel Infos]\nCh1=C3,,1,uV\nCh2=C4,,1,uV\n";
  const recording = await open("a.ahdr", header, { "a.eeg": Float32Array.of(1, 2, 99, 3, 4, 99) });
  expect(await recording.read([0, 1].map((signal) => ({ signal, from: 0, count: 2 })))).toEqual([
    Float64Array.of(1, 3),
    Float64Array.of(2, 4),
  ]);
});

test("windows in a BAD_ stretch are left out, and that is said", async () => {
  const recording = await open("a.edf", noise(["C3"], { annotations: [[8, 4, "BAD_movement"]] }));
  const info = { channels: ["C3"], windowing: presets.workload.windowing };
  const { windows, notes } = await readWindowSet(recording, info, new ProgressReporter());
  expect(windows.map(({ quality }) => quality)).toEqual(["good", "good", "marked", "good", "good"]);
  expect(notes).toEqual([expect.stringMatching(/BAD_movement/)]);
});

test("a channel that channels.tsv calls bad is not chosen", async () => {
  const table = "name\ttype\tstatus\nC4\tEEG\tbad\nO1\tEEG\tgood\n";
  const recording = await open("sub-1_eeg.edf", noise(["C4", "O1"]), { "sub-1_channels.tsv": table });
  expect([findChannels(recording, ["EEG"]), recording.notes]).toEqual([
    [1],
    [expect.stringMatching(/C4.*marked as bad/)],
  ]);
});

test("a common reference needs no map, a bipolar chain does, and BioSemi's banks are EEG", async () => {
  expect(findChannels(await open("a.edf", noise(["C4-CPz", "O1-CPz", "Fp1-CPz"])), ["Fp1", "C4"])).toEqual([2, 0]);
  const chain = await open("a.edf", noise(["C4-P4", "Fp1-F7", "F7-T3"]));
  expect(() => findChannels(chain, ["Fp1", "C4"])).toThrow(/Fp1/);
  const { signals } = await open("a.edf", noise(["A1", "A2", "A3", "A4", "EXG1"]));
  expect(signals.map(({ eeg }) => eeg)).toEqual([true, true, true, true, false]);
});

describe("a table of events", () => {
  const table = (...rows) =>
    `onset\tduration\ttrial_type\tvalue\tside\n${rows.map((row) => row.join("\t")).join("\n")}`;
  const textsOf = async (...given) => (await open("sub-1_events.tsv", ...given)).annotations.map(({ text }) => text);
  const imagery = table([0, 4, "left", 1, "a"], [8, 4, "right", 2, "b"]);
  const untyped = table([0, 30, "n/a", 1, "a"], [30, 30, "n/a", 2, "b"]);

  test("is no hypnogram for its small integers", async () => expect(await textsOf(imagery)).toEqual(["left", "right"]));

  test("gives its values where its types say nothing, or the column that is named", async () => {
    expect(await textsOf(untyped)).toEqual(["1", "2"]);
    expect(await textsOf(imagery, {}, { column: "side" })).toEqual(["a", "b"]);
    await expect(textsOf(imagery, {}, { column: "hand" })).rejects.toThrow(/no column "hand"; it has onset/);
  });

  test("says which rows have no onset, and may have a space in its title", async () => {
    const text = table(["n/a", 4, "left", 1, "a"], [8, 4, "right", 2, "b"]).replace("trial_type", "Trial Type");
    expect(await open("sub-1_events.tsv", text)).toMatchObject({
      annotations: [{ text: "right" }],
      notes: [expect.stringMatching(/no onset and are left out, the first on line 2/)],
    });
  });

  test("is a hypnogram if its sidecar says so, under the sidecar's codes", async () => {
    const sidecar = JSON.stringify({ value: { Levels: { 1: "REM", 2: "Wake", 3: "N2" } } });
    expect(await textsOf(untyped, { "sub-1_events.json": sidecar })).toEqual(["Sleep stage R", "Sleep stage W"]);
  });
});

test.each([
  ["one bracketed column", "[C3-A1]", (value) => value],
  ["one bare column", "C3", (value) => value],
  ["times of day", "Time,C3", (value, t) => `23:59:${(50 + t / 100).toFixed(3)},${value}`],
  ["dates with times", "datetime;C3", (value, t) => `2024-03-15 10:00:0${(t / 100).toFixed(3)};${value}`],
  [
    "PhysioNet's times",
    "'Elapsed time','C3'\n'hh:mm:ss.mmm','uV'",
    (value, t) => `'0:0${(t / 100).toFixed(3)}',${value}`,
  ],
  ["times under another name", "Zeit;C3", (value, t) => `${t / 100};${value}`.replaceAll(".", ",")],
  ["times under no name", ",C3", (value, t) => `${t / 100},${value}`],
  ["milliseconds", "Time (ms)\tC3", (value, t) => `${10 * t}\t${value}`],
  ["OpenViBE's times", "Time:100Hz,Epoch,C3", (value, t) => `${t / 100},${t >> 5},${value}`],
])("a table with %s is read", async (name, header, row) => {
  const rows = Array.from(normals(new Random(1), 900, 20), (value, t) => row(value.toFixed(2), t));
  const { signals } = await open("a.csv", [header, ...rows].join("\n"), {}, /column/.test(name) ? { rate: 100 } : {});
  expect(signals.filter(({ eeg }) => eeg)).toMatchObject([{ rate: 100, samples: 900 }]);
});

test("stages are found in nested JSON, one scoring of several is named, and a hypnogram over its limit is told so", async () => {
  const epochs = ["Wake", "N1", "N2"].map((stage, i) => ({ epoch: i + 1, start: 30 * i, end: 30 * i + 30, stage }));
  expect(eventsOf(await open("a.json", JSON.stringify([epochs, []])))).toEqual(
    ["W", "N1", "N2"].map((stage, i) => [30 * i, `Sleep stage ${stage}`]),
  );
  expect((await open("a.txt", "W W N1\nN1 N2 N2\nN2 N2 N3\n")).notes.join()).toMatch(/scorings .*; column \d is read/);
  await expect(open("a.txt", "N2\nW\n".repeat(1e6))).rejects.toThrow(/over the limit of 4 MiB for a hypnogram/);
});

test("long times are given in hours and minutes", () =>
  expect([0.125, 99, 270, 22860, -3601].map(timeInWords)).toEqual([
    "0.13 s",
    "99 s",
    "4 min 30 s",
    "6 h 21 min",
    "-1 h 1 s",
  ]));
