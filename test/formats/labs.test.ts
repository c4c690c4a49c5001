// GDF, EEGLAB and XDF, against what MNE and pyxdf read from the same bytes; and the formats that are refused by name.
import { zipSync } from "fflate";
import { expect, test } from "vitest";
import { openRecording } from "../../src/formats/open.ts";
import { gapsOf } from "../../src/signal/recording.ts";
import labs from "../fixtures/labs.json";
import { contentsOf } from "../support/recordings.ts";
import { samples, streamHeader, xdfFile } from "../support/xdf.ts";

const blobOf = (base64) => new Blob([Buffer.from(base64, "base64")]);

test.each(Object.keys(labs))("%s gives what its reference reader gives", async (name) => {
  const { bytes, fdt, labels, rate, values, events, start } = labs[name];
  const siblings = async (other) => (other === "a.fdt" ? blobOf(fdt) : undefined);
  const recording = await openRecording(blobOf(bytes), "renamed.bin", { siblings });
  expect(recording.signals).toMatchObject(
    labels.map((label) => ({ label, rate, samples: 200, eeg: label !== "HEOG" })),
  );
  expect((await contentsOf(recording)).values).toEqual(
    values.map((row) => row.map((value) => expect.closeTo(value, 3))),
  );
  expect([...(await recording.read([{ signal: 1, from: 77, count: 60 }]))[0]]).toEqual(
    values[1].slice(77, 137).map((value) => expect.closeTo(value, 3)),
  );
  expect(recording.annotations).toEqual(
    events.map(([onset, duration, text]) => ({ onset: expect.closeTo(onset, 3), duration, text })),
  );
  expect(recording.start).toBe(start ? Date.parse(start) : undefined);
});

test("a .set asks for its .fdt, and a .fdt for its .set", async () => {
  const { bytes, fdt } = labs["EEGLAB compressed, with a .fdt"];
  await expect(openRecording(blobOf(bytes), "a.set")).rejects.toThrow(/give its data file a.fdt/);
  await expect(openRecording(blobOf(fdt), "a.fdt")).rejects.toThrow(/give a.set/);
});

const xdf = (...streams) =>
  xdfFile(
    streams.flatMap(({ name, stamps }, id) => [
      streamHeader(id, { name }),
      ...stamps.map((stamp, i) => samples(id, [[stamp, i + id]])),
    ]),
  );

test("XDF: a pause is a gap, a cut-off end is noted, and two EEG streams are asked about", async () => {
  const stamps = Array.from({ length: 20_000 }, (_, i) => 50 + i / 100 + (i >= 300 ? 7 : 0));
  const file = xdf({ name: "left", stamps: stamps.slice(0, 9) }, { name: "right", stamps });
  await expect(openRecording(file, "a.xdf")).rejects.toMatchObject({
    question: { about: "stream", choices: [{ hints: { stream: "left" } }, { hints: { stream: "right" } }] },
  });
  const recording = await openRecording(file.slice(0, file.size - 5), "a.xdf", { hints: { stream: "right" } });
  expect(gapsOf(recording)).toEqual([{ from: 3, to: expect.closeTo(10, 6) }]);
  expect([recording.signals[0].samples, recording.notes]).toEqual([19_999, [expect.stringMatching(/cut off/)]]);
  expect(await recording.read([{ signal: 0, from: 17_000, count: 2 }])).toEqual([Float64Array.of(17_001, 17_002)]);
});

const starting = (text) => Buffer.from(text.padEnd(600, "\0"), "latin1");

test.each([
  ["a.xlsx", zipSync({ "[Content_Types].xml": Buffer.from("x"), "xl/a.xml": Buffer.from("x") }), /Excel.*CSV/],
  ["a.EEG", starting("EEG-1100A V01.00"), /Nihon Kohden.*read_raw_nihon/],
  ["a.fif", starting("\0\0\0d\0\0\0\x1f"), /FIF.*read_raw_fif/],
  ["a.mat", starting(`${"MATLAB 5.0".padEnd(124)}\0\x01IM`).subarray(0, 128), /MATLAB file but no EEGLAB.*CSV/],
  ["a.set", starting("MATLAB 7.3 MAT-file"), /MATLAB 7.3.*-v7/],
  ["a.cnt", starting("Version 3.0"), /Neuroscan/],
  ["a.dat", starting("BCI2000V= 1.1"), /BCI2000/],
  ["a.zip", zipSync({ "night.edf": starting("0") }), /unzip it/],
  ["a.onnx", starting("\x08\x08"), /is a model.*start a profile/],
  ["renamed.bin", starting("SPNF"), /Spindle backup/],
  ["a.edf.gz", starting("\x1f\x8b"), /gzip/],
  ["a.xml", "<html><body>1,2</body></html>", /XML with no sleep stages/],
  ["a.json", '{"rate": 250, "data": [[1.5, 22.1], [13.2, 4.4]]}', /JSON with no list of sleep stages/],
])("%s is refused by name, with what to do", (name, bytes, message) =>
  expect(openRecording(new Blob([bytes]), name)).rejects.toThrow(message),
);
