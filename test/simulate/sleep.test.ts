import { readFileSync } from "node:fs";
import fc from "fast-check";
import Papa from "papaparse";
import { expect, test } from "vitest";
import { openRecordingAt } from "../../src/node/files.ts";
import { mean, median } from "../../src/signal/statistics.ts";
import { RECORDING_KINDS } from "../../src/simulate/excerpts.ts";
import { simulateSleep } from "../../src/simulate/sleep.ts";
import { expectRefusal, scratchFolder, spindleJson } from "../support/cli.ts";

const file = scratchFolder();
const RATE = 100;
const CLEAN = { rate: RATE, faults: false, amplifier: { gain: 1, highPassHz: 0.1, limitMicrovolts: 2000 } };
const seeds = (count) => Array.from({ length: count }, (_, seed) => seed);

const stretch = (recording, onset, seconds, signal = 0) =>
  recording.samples({ signal, from: Math.round(onset * RATE), count: Math.round(seconds * RATE) });

/** The amplitude at one frequency, by a plain Hann-windowed Fourier sum. */
function amplitudeAt(values, hz) {
  let re = 0;
  let im = 0;
  for (const [t, value] of values.entries()) {
    const tapered = value * Math.sin((Math.PI * t) / values.length) ** 2;
    re += tapered * Math.cos((2 * Math.PI * hz * t) / RATE);
    im += tapered * Math.sin((2 * Math.PI * hz * t) / RATE);
  }
  return (4 * Math.hypot(re, im)) / values.length;
}

test("samples depend on the seed alone, however they are read", () => {
  const settings = { seed: 3, hours: 0.25, rate: 50, sites: ["C4", "AF7"] };
  const count = 900 * 50;
  const whole = simulateSleep(settings).samples({ signal: 1, from: 0, count });
  expect(whole.every(Number.isFinite)).toBe(true);
  const recording = simulateSleep(settings);
  fc.assert(
    fc.property(fc.nat(count - 20_000), fc.nat(20_000), (from, length) => {
      expect(recording.samples({ signal: 1, from, count: length }).every((v, i) => v === whole[from + i])).toBe(true);
    }),
    { seed: 1, numRuns: 20 },
  );
  expect(simulateSleep({ ...settings, seed: 4 }).samples({ signal: 1, from: 0, count: 9 })).not.toEqual(
    whole.slice(0, 9),
  );
});

test("every kind of recording has a stage for each 30 s of its signal", () => {
  fc.assert(
    fc.property(fc.nat(), fc.constantFrom(...RECORDING_KINDS), (seed, kind) => {
      const { stages, spans, signals, annotations } = simulateSleep({ seed, kind });
      expect(signals[0].samples).toBe(30 * 128 * stages.length);
      expect(spans.reduce((total, { duration }) => total + duration, 0)).toBe(30 * stages.length);
      const isRecorded = ({ onset }) => spans.some((span) => onset >= span.onset && onset < span.onset + span.duration);
      expect(annotations.every(isRecorded)).toBe(true);
    }),
    { seed: 1, numRuns: 50 },
  );
});

test("deep sleep comes early and REM late, and the old have less deep sleep and more wake", () => {
  const share = (age, stage, from = 0, to = 960) =>
    mean(
      seeds(40).flatMap((seed) =>
        simulateSleep({ seed, age })
          .stages.slice(from, to)
          .map((other) => Number(other === stage)),
      ),
    );
  expect(share(25, "N3", 0, 480)).toBeGreaterThan(2 * share(25, "N3", 480));
  expect(share(25, "R", 480)).toBeGreaterThan(1.3 * share(25, "R", 0, 480));
  expect(share(80, "N3")).toBeLessThan(0.75 * share(25, "N3"));
  expect(share(80, "W")).toBeGreaterThan(share(25, "W"));
});

test("a spindle is in the signal where and at the frequency that the simulator says", () => {
  const recording = simulateSleep({ seed: 1, hours: 2, age: 30, ...CLEAN });
  const spindles = recording.events().filter(({ kind, onset }) => kind === "fastSpindle" && onset > 9 && onset < 7000);
  expect(spindles.length).toBeGreaterThan(30);
  const size = (shift, detune) =>
    median(
      spindles.map(({ onset, duration, frequency }) =>
        amplitudeAt(stretch(recording, onset + shift, duration), frequency + detune),
      ),
    );
  expect(size(0, 0)).toBeGreaterThan(2.5 * size(-3, 0));
  expect(size(0, 0)).toBeGreaterThan(2.5 * size(0, 4));
});

test("blinks are far larger on the forehead than at the crown", () => {
  const recording = simulateSleep({ seed: 2, hours: 2, sites: ["Fp1", "Cz"], ...CLEAN });
  const sizeAt = (signal) =>
    median(recording.events(signal).flatMap(({ kind, amplitude }) => (kind === "blink" ? Math.abs(amplitude) : [])));
  expect(sizeAt(0)).toBeGreaterThan(3 * sizeAt(1));
});

test("one sleeper has many nights, which differ and are dated a day apart", async () => {
  const { people } = await spindleJson("simulate", file("month"), "--nights", 3, "--hours", 1);
  expect(people.map(({ subject, age, session }) => [subject, age, session])).toEqual(
    [1, 2, 3].map((session) => ["simulated001", people[0].age, session]),
  );
  const nights = await Promise.all(people.map((night) => openRecordingAt(file(`month/${night.file}`))));
  expect(new Set(nights.map(({ annotations }) => JSON.stringify(annotations))).size).toBe(3);
  expect(nights.map(({ start }) => Math.round((start - nights[0].start) / 86_400_000))).toEqual([0, 1, 2]);
  expect(simulateSleep({ seed: 3, night: 2 }).sleeper).toEqual(simulateSleep({ seed: 3 }).sleeper);
});

test("the command writes a cohort with its stages and events, and overwrites nothing", async () => {
  const command = ["simulate", file("cohort"), "--people", 2, "--hours", 0.5, "--sites", "C3,AF7"];
  const { simulated, people } = await spindleJson(...command);
  expect({ simulated, people: people.length }).toEqual({ simulated: true, people: 2 });
  const recording = await openRecordingAt(file(`cohort/${people[0].file}`));
  expect(recording.signals.map(({ label }) => label)).toEqual(["C3", "AF7"]);
  expect(recording.annotations.filter(({ text }) => text.startsWith("Sleep stage"))).toHaveLength(60);
  const events = Papa.parse(readFileSync(file(`cohort/${people[0].events}`), "utf8").trim(), { header: true }).data;
  expect(new Set(events.map(({ channel }) => channel))).toEqual(new Set(["C3", "AF7"]));
  await expectRefusal(command, /exists already/);
  await expectRefusal(["simulate", file("other"), "--sites", "Xz"], /Xz/);
});
