import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { encodeNpy, parseNpy } from "../../src/formats/npy.ts";
import { simulate } from "../../src/simulate/waking.ts";
import saliency from "../fixtures/saliency.json";
import { badFiles } from "../support/bad-inputs.ts";
import { expectRefusal, scratchFolder, simulatedCohort, spindle, spindleJson } from "../support/cli.ts";
import { edfBytes } from "../support/edf.ts";
import { floats } from "../support/numbers.ts";

const file = scratchFolder();
const person = [
  file("=rest.edf", edfBytes(simulate("rest", 48, 9))),
  file("sums.edf", edfBytes(simulate("arithmetic", 16, 9))),
];
const shipped = ["--model", "models/workload.onnx"];
const segment = floats(saliency.sleep.x);

test("inspect gives signals, annotations and gaps", async () => {
  const path = file(
    "small.edf",
    edfBytes(
      { rate: 3, channels: { Cz: [1, 2, 3, 4, 5, 6] } },
      { limit: 32767, onsets: [0, 5], annotations: [[5, 1, "\x1b[2J"]] },
    ),
  );
  expect(await spindleJson("inspect", path)).toEqual({
    format: "EDF+D",
    signals: [{ label: "Cz", unit: "uV", rate: 3, samples: 6, first5: [1, 2, 3, 4, 5], eeg: true }],
    annotations: [{ onset: 5, duration: 1, text: "\x1b[2J" }],
    gaps: [{ from: 1, to: 5 }],
    notes: [],
  });
  expect((await spindle("inspect", path)).stdout).toContain("5 s for 1 s: \uFFFD[2J");
});

test("codec takes a .npy as one segment, and reports on what it writes", async () => {
  const input = file("segment.npy", encodeNpy({ shape: [2, 3000], data: segment }));
  const result = await spindleJson(
    "codec",
    input,
    "--preset",
    "sleep",
    "--keep",
    0.25,
    "--coverage",
    0,
    "--out",
    file("out.npy"),
  );
  expect(result.keptRatio).toBeCloseTo((Math.ceil((3000 * result.up) / result.down) + 2) / 3000, 9);
  expect(result.bytesPerSample).toBeCloseTo(1, 1);
  const { shape, data } = parseNpy(readFileSync(file("out.npy")), "out");
  expect(shape).toEqual([2, 3000]);
  const energy = (values) => values.reduce((total, value) => total + value * value, 0);
  expect(result.snrDb).toBeCloseTo(
    10 * Math.log10(energy(segment) / energy(data.map((value, i) => value - segment[i]))),
    0,
  );
});

test("train writes a model and a pack, from which adapt fills the true partition", async () => {
  // The manual's commands train the default network, which takes four times as long.
  const design = ["--preset", "workload", "--network", "spectral"];
  const trained = await spindleJson("train", simulatedCohort(file, 4), ...design, "--out", file("m.onnx"));
  expect(trained).toMatchObject({ people: 4, classes: ["rest", "arithmetic"], validationPeople: [expect.any(String)] });
  expect(trained.balancedAcc).toBeGreaterThan(0.9);
  expect((await spindleJson("adapt", ...person, "--model", file("m.onnx"))).buffer.true.exemplars).toBe(72);
});

test("adapt writes a row a window, keeps text as text, and carries on from its state", async () => {
  const first = await spindleJson("adapt", ...person, ...shipped, "--state", file("state"), "--out", file("out.csv"));
  expect(first).toMatchObject({ windows: 16, adaptations: 1, accepted: true });
  const lines = readFileSync(file("out.csv"), "utf8").trim().split("\n");
  expect(lines.length).toBe(17);
  expect(lines[0]).toBe("file,onset,quality,label,confidence,p_rest,p_arithmetic");
  expect(lines[2]).toMatch(/^'=rest.edf,4,good,rest,/);

  const second = await spindleJson(
    "adapt",
    file("more.edf", edfBytes(simulate("rest", 20, 12))),
    ...shipped,
    "--state",
    file("state"),
  );
  expect(second).toMatchObject({ adaptations: 2, accepted: true, trained: ["head"] });
  expect(second.bufferTimepoints).toBeGreaterThan(first.bufferTimepoints);
  expect(second.bufferBytes).toBeGreaterThan(first.bufferBytes);
});

test("bad files are refused by their cause, and the state stays as it was", async () => {
  const state = [...shipped, "--state", file("kept")];
  await spindleJson("adapt", ...person, ...state);
  const before = readFileSync(file("kept/profile.spindle"));
  for (const [, bytes, cause] of badFiles)
    await expectRefusal(["adapt", person[0], file("bad.edf", bytes), ...state], cause);
  await expectRefusal(["adapt", ...person, ...state, "--out", file("kept")], /it is a folder/);
  expect(readFileSync(file("kept/profile.spindle")).equals(before)).toBe(true);
});

test.each([
  [["inspect", "absent.edf"], /absent.edf: there is no such file/],
  [["codec", person[0], "--preset", "nap"], /choices are sleep, emotion, motor, workload/],
  [["codec", person[0], "--preset", "motor", "--keep", "0"], /keep ratio must be above 0/],
  [
    [
      "codec",
      file("nan.npy", encodeNpy({ shape: [2, 3000], data: segment.with(3005, Number.NaN) })),
      "--preset",
      "sleep",
    ],
    /NaN in channel 1 at index 5/,
  ],
  [["adapt", person[0], "--model", person[0]], /not an ONNX model/],
  [["train", "models", "--preset", "sleep", "--out", file("x.onnx")], /not a cohort/],
])("refusal %#", expectRefusal);
