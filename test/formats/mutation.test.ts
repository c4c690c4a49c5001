// Whatever is done to a file, a parser gives a result or a SpindleError. A hang fails by the test's timeout, and an
// absurd allocation by the RangeError that it throws.
import { readFileSync, truncateSync } from "node:fs";
import { zipSync } from "fflate";
import { describe, expect, test } from "vitest";
import { openBackend } from "../../src/compute/open.ts";
import { SpindleError } from "../../src/errors.ts";
import { encodeNpy, parseNpy } from "../../src/formats/npy.ts";
import { openRecording } from "../../src/formats/open.ts";
import { readTable } from "../../src/formats/text.ts";
import { adopt } from "../../src/learn/models/adopt.ts";
import { presets } from "../../src/learn/models/presets.ts";
import { readWindowSet } from "../../src/learn/windows/window-set.ts";
import { openRecordingAt } from "../../src/node/files.ts";
import { encodeModel } from "../../src/onnx/encode.ts";
import { decodeModel } from "../../src/onnx/file.ts";
import { decodeOnnx, encodeOnnx } from "../../src/onnx/proto.ts";
import { provideRuntime } from "../../src/onnx/runtime.ts";
import { ProgressReporter } from "../../src/progress.ts";
import { Random } from "../../src/random.ts";
import { simulate } from "../../src/simulate/waking.ts";
import { labelsFrom } from "../../src/sleep/hypnogram/labels.ts";
import { fromArchive, toArchive } from "../../src/store/archive.ts";
import foreign from "../fixtures/foreign.json";
import labs from "../fixtures/labs.json";
import { expectRefusal, scratchFolder } from "../support/cli.ts";
import { edfBytes, mapChannels } from "../support/edf.ts";
import { newLearner } from "../support/learner.ts";
import { randomModel } from "../support/models.ts";
import { contentsOf } from "../support/recordings.ts";

const TRIALS = Number(process.env.SPINDLE_MUTATIONS ?? 100);
const NASTY = [
  "0",
  "-1",
  "99999999",
  "1e308",
  "1e-300",
  "NaN",
  "",
  "\0",
  "\n",
  '"',
  ",",
  ";",
  "4294967296",
  "null",
  "[]",
];

function mutated(original, random) {
  let text = Buffer.from(original).toString("latin1");
  for (let count = 1 + random.below(3); count > 0; count--) {
    // Most of a format's structure is near its start.
    const at = Math.floor(text.length * random.uniform() ** (1 + 2 * random.below(3)));
    const nasty = NASTY[random.below(NASTY.length)];
    const head = text.slice(0, at);
    const tail = text.slice(at);
    const edits = [
      () => head + String.fromCharCode(random.below(256)) + tail.slice(1),
      () => head + nasty + tail.slice(nasty.length),
      () => head + tail.replace(/[\d.]+/, nasty),
      () => head + tail.replace(/[\d.]+ */, (field) => nasty.padEnd(field.length).slice(0, field.length)),
      () => head + tail.slice(random.below(300)),
      () => head + tail.slice(0, random.below(300)) + tail,
      () => head,
    ];
    text = edits[random.below(edits.length)]();
  }
  return new Uint8Array(Buffer.from(text, "latin1"));
}

const person = mapChannels(simulate("rest", 5), (values, name) => /^C[34]$/.test(name) && values);
const rows = (line) =>
  Array.from(person.channels.C3, (value, i) => line(i, value.toFixed(2), person.channels.C4[i].toFixed(2))).join("\n");
const stamp = (i) => (1.7e9 + i / 256).toFixed(3);
const edf = edfBytes(person, { annotations: [[1, 2, "a note"]], onsets: [0, 9, 10, 11, 12] });
const plain = `time,C3,C4\n${rows((i, a, b) => `${i / 125},${a},${b}`)}`;
const header =
  "Brain Vision Data Exchange Header File Version 1.0\nDataFile=a.eeg\nMarkerFile=a.vmrk\nDataFormat=BINARY\nNumberOfChannels=2\nSamplingInterval=8000\nCh1=C3,,0.1,uV\nCh2=C4,,0.1,uV\n";
const markers =
  "Mk1=New Segment,,1,1,0,20240101120000000000\nMk2=New Segment,,60,1,0,20240101120011000000\nMk3=Stimulus,S 1,151,1,0";

async function useRecording(bytes, parts = { "a.vmrk": markers }) {
  const siblings = async (name) => new Blob([parts[name] ?? edf]);
  const recording = await openRecording(new Blob([bytes]), "a", { siblings });
  await contentsOf(recording);
  const channels = recording.signals.slice(0, 1).map(({ label }) => label);
  if (channels.length > 0)
    await readWindowSet(
      recording,
      { channels, windowing: { ...presets.workload.windowing, windowSeconds: 1 } },
      new ProgressReporter(),
    );
}

async function useHypnogram(bytes) {
  const night = { name: "night", start: new Date(2024, 2, 15, 23, 59).getTime(), spans: [{ onset: 0, duration: 180 }] };
  const staging = ["W", "N1", "N2", null, "N3", "R"].map((label, epoch) => ({ onset: 30 * epoch, label }));
  for (const { onset, duration } of labelsFrom(await openRecording(new Blob([bytes]), "a"), night, { staging }).labels)
    expect([Number.isFinite(onset), duration > 0]).toEqual([true, true]);
}

provideRuntime(() => import("onnxruntime-web"));
const backend = await openBackend("wasm");
const model = encodeModel(randomModel("compact", "workload", ["C3", "C4"]));
const onnx = decodeOnnx(model);
const useModel = async (bytes) =>
  (await newLearner({ model: bytes })).learner.predict([await openRecording(new Blob([edf]), "a")]);
const withMetadata = (key) => [
  onnx.metadata[key],
  (bytes) => useModel(encodeOnnx({ ...onnx, metadata: { ...onnx.metadata, [key]: Buffer.from(bytes).toString() } })),
];
const exported = Buffer.from(foreign.mean.onnx, "base64");
const [, channels, samples] = decodeOnnx(exported).inputs[0].dims;
const { info } = randomModel("compact", "workload", ["C3", "Cz", "C4", "Pz"].slice(0, channels));

const PARSERS = {
  EDF: [edf, useRecording],
  "a BrainVision header": [header, useRecording],
  "BrainVision markers": [markers, (bytes) => useRecording(header, { "a.vmrk": bytes })],
  "BrainVision text": [
    rows((_, a, b) => `${a} ${b}`),
    (bytes) => useRecording(header.replace("BINARY", "ASCII"), { "a.eeg": bytes, "a.vmrk": "" }),
  ],
  "a plain table": [plain, useRecording],
  "a zip": [zipSync({ "a.csv": Buffer.from(plain) }), useRecording],
  "muse-lsl": [
    `timestamps,TP9,AF7,Marker0\n${rows((i, a, b) => `${stamp(i)},${a},${b},${i % 99 ? 0 : 1}`)}`,
    useRecording,
  ],
  "Mind Monitor": [
    `TimeStamp,RAW_TP9,RAW_AF7,Elements\n${rows((i, a, b) => `2024-01-01 12:00:0${(i / 256).toFixed(3)},${a},${b}`)}`,
    useRecording,
  ],
  OpenBCI: [
    `%OpenBCI Raw EEG Data\n%Number of channels = 2\n%Sample Rate = 250 Hz\n${rows((i, a, b) => `${i % 256}, ${a}, ${b}, ${stamp(i)}`)}`,
    useRecording,
  ],
  BrainFlow: [rows((i, a, b) => [i, a, b, a, b, 0, stamp(i), 0].join("\t")), useRecording],
  Emotiv: [
    `title:a, headset type:EPOC, sampling rate:eeg_256\nTimestamp,EEG.Counter,EEG.AF3\n${rows((i, a) => `${stamp(i)},${i},${a}`)}`,
    useRecording,
  ],
  Neurosity: [rows((i, a, b) => [i % 32, a, b, a, b, a, b, a, b, "", 1.7e12 + 4 * i].join()), useRecording],
  "a hypnogram": ["onset,duration,stage\n0,30,W\n30,60,N1\n90,30,N2\n120,30,R\n", useRecording],
  "a RemLogic export": [
    "RemLogic Event Export\nDate:\t15/03/2024\n\nTime [hh:mm:ss]\tEvent\tDuration[s]\n11:59:30 PM\tSLEEP-S0\t30\n12:00:00 AM\tSLEEP-S2\t30\n",
    useHypnogram,
  ],
  "a list of codes": ["Start time: 16.03.2024 00:00:00\nRate: 30 s\n0\n1\n2\n\n3\n5\n", useHypnogram],
  "a list of ends": ["*Duration_sec\t120\nWake\t30\nN1\t90\nN2\t120\n", useHypnogram],
  XML: [
    "<PSGAnnotation><ScoredEvent><EventConcept>Wake|0</EventConcept><Start>0</Start><Duration>90</Duration></ScoredEvent></PSGAnnotation>",
    useHypnogram,
  ],
  JSON: ['{"epoch_length": 30, "stages": [{"onset": 0, "stage": "W"}, {"onset": 30, "stage": 2}]}', useHypnogram],
  "an SD card": [`%START AT\n${rows((i) => `0${i % 10}${`,0${(i + 40960).toString(16)}F`.repeat(8)}`)}`, useRecording],
  MusePlayer: [rows((i, a, b) => `${stamp(i)}, /muse/${i % 9 ? "eeg" : "acc"}, ${a}, ${b}, ${a}, ${b}`), useRecording],
  "channels as rows": [
    `# Sampling rate: 125\n${Object.entries(person.channels)
      .map(([name, values]) => [name, ...Array.from(values, Math.round)])
      .join("\n")}`,
    useRecording,
  ],
  ...Object.fromEntries(
    Object.entries(labs).map(([name, { bytes, fdt }]) => [
      name,
      [Buffer.from(bytes, "base64"), (mutant) => useRecording(mutant, { "a.fdt": Buffer.from(fdt ?? "", "base64") })],
    ]),
  ),
  "a table of labels": ["file,label\na.edf,rest\n", (bytes) => readTable(bytes, "a", ["file", "label"])],
  NumPy: [encodeNpy({ shape: [2, 8], data: new Float32Array(16) }), (bytes) => parseNpy(bytes, "a")],
  "an archive": [toArchive("pack", { values: Float32Array.of(1) }), (bytes) => fromArchive("pack", bytes, "a")],
  "a model": [model, (bytes) => decodeModel(bytes, "a")],
  "a model's description": withMetadata("spindle.info"),
  "a model's layers": withMetadata("spindle.architecture"),
  "a PyTorch export": [
    exported,
    (bytes) =>
      adopt(backend, bytes, "a", { ...info, windowing: { ...info.windowing, windowSeconds: samples / 100 } }, 0),
  ],
};

test.each(Object.keys(PARSERS))("mutations of %s give only clear errors", async (name) => {
  const [original, parse] = PARSERS[name];
  await parse(new Uint8Array(Buffer.from(original)));
  const random = new Random(1);
  let refusals = 0;
  for (let trial = 0; trial < TRIALS; trial++) {
    try {
      await parse(mutated(original, random));
    } catch (error) {
      if (!(error instanceof SpindleError)) throw new Error(`Trial ${trial}: ${error.stack}`);
      refusals++;
    }
  }
  if (name !== "BrainVision markers") expect(refusals).toBeGreaterThan(0);
});

describe("past a limit", () => {
  const file = scratchFolder();
  const withField = (at, text) => Buffer.from(edf).fill(text, at, at + text.length);
  const bomb = zipSync({ "a.csv": Buffer.alloc(2 ** 26, "1,2\n") });
  test.each([
    ["signals in an EDF", withField(252, "9999"), /9,999 signals, over the limit of 1,024/],
    ["a data record", withField(256 + 3 * 216, "99999999"), /bytes in one data record, over the limit/],
    ["the rate", withField(244, "0.000001"), /125,000,000 samples a second/],
    ["signals in BrainVision", header.replace("=2", "=2000000000"), /2,000,000,000 signals/],
    ["columns", `%OpenBCI Raw\n%Number of channels = 999999999\n%Sample Rate = 250\n1,2,3\n`, /999,999,999 signals/],
    ["a zip's stated expansion", bomb, /times its size when unpacked/],
    ["a zip's real expansion", Buffer.from(bomb).fill(0, 22, 26), /times its size when unpacked/],
  ])("%s is refused", (_, bytes, cause) => expect(useRecording(bytes)).rejects.toThrow(cause));

  test("a file and a model are refused by their size alone, and a file of over 4 GiB is not", async () => {
    const sparse = (name, start, size) => {
      truncateSync(file(name, start), size);
      return file(name);
    };
    await expectRefusal(["inspect", sparse("huge.edf", edf, 2 ** 37)], /137,438,953,472 bytes, over the limit/);
    await expectRefusal(
      ["adapt", file("a.edf", edf), "--model", sparse("huge.onnx", readFileSync("models/sleep.onnx"), 2 ** 30)],
      /bytes, over the limit/,
    );
    sparse("a.eeg", "", 2 ** 33);
    expect((await openRecordingAt(file("a.vhdr", header))).signals[0].samples).toBe(2 ** 31);
  });
});
