import { readFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { modelIn } from "../../bench/device.ts";
import { asMarkdown, targetsOf } from "../../bench/report.ts";
import { shareOfCeiling } from "../../bench/roofline.ts";
import { time } from "../../bench/timing.ts";
import { rowsOf } from "../../demo/benchmark/rows.ts";
import { NO_RUNS, withOwn, without, withSaved } from "../../demo/benchmark/runs.ts";
import { readRun } from "../../demo/benchmark/saved.ts";
import { barsOf, JOBS, summaryOf } from "../../demo/benchmark/summary.ts";

const timed = (name, backend, ms, more = {}) => ({ name, backend, ms, peers: {}, failures: {}, ...more });
const runOf = (cases, { software = false, ...more } = {}) => ({
  version: 1,
  machine: "4 cores",
  browser: "A browser",
  devices: [{ name: "webgpu", device: "A GPU", software }],
  notes: [],
  cases,
  ...more,
});
const everyJob = (backend, ms) => JOBS.map(({ name }) => timed(name, backend, ms));
/** 100 GFLOP/s, and 10 GB/s by the faster copy. */
const ceilings = (backend, ms = 10) => [
  timed("ceiling-multiply-add", backend, 2 * ms, { fastest: ms, flops: 1e9 }),
  timed("ceiling-copy-3MB", backend, ms, { bytes: 1e8 }),
  timed("ceiling-copy-50MB", backend, 5 * ms, { bytes: 1e8 }),
];

describe("the verdict", () => {
  const verdictOf = (...args) => summaryOf(runOf(...args)).verdict;

  test("takes the faster back end, but never a software adapter", () => {
    const cases = [timed("night", "wasm", 40_000), timed("night", "webgpu", 250)];
    expect(summaryOf(runOf(cases)).jobs).toMatchObject([
      { time: "250 ms", where: ["40 s on the processor", "250 ms on the GPU"], isEnough: true },
    ]);
    expect(verdictOf(cases, { software: true })).toBe("This device is not good enough to stage an eight-hour night.");
  });

  test("speaks only for the jobs that were timed", () => {
    expect(verdictOf(everyJob("wasm", 5))).toMatch("good enough for all");
    expect(verdictOf(everyJob("wasm", 5).slice(1))).toMatch(`what was timed: ${JOBS.length - 1} of`);
    expect(verdictOf(everyJob("wasm", null))).toMatch("not good enough");
    expect(verdictOf(everyJob("webgpu", 5), { software: true })).toBeUndefined();
  });

  test("sets a real GPU against the processor", () => {
    const jobs = [timed("night", "webgpu", 1), timed("adapt", "webgpu", 9), ...everyJob("wasm", 5)];
    const cases = [...jobs, ...ceilings("wasm", 200), ...ceilings("webgpu")];
    expect(summaryOf(runOf(cases)).gpu).toMatch(/100 GFLOP\/s, 20 times .* 10 GB\/s.* in 1 of the 2 jobs/);
    expect(summaryOf(runOf(cases, { software: true })).gpu).toBeUndefined();
  });
});

test.each([
  ["level part", { flops: 5e8, intensity: 40 }, 0.5],
  ["slope", { flops: 1e8, intensity: 4 }, 0.25],
  ["slope, by its bytes", { bytes: 3e7, intensity: 0.2 }, 0.3],
  ["copy, without an intensity", { bytes: 3e7 }, 0.3],
])("a kernel is set against the %s", (_, work, share) => {
  const run = runOf([...ceilings("webgpu", 1), ...ceilings("wasm")]);
  expect(shareOfCeiling(run, timed("norm", "wasm", 10, work))).toBeCloseTo(share, 9);
});

test("a partial run is marked, and takes the place of no whole one", () => {
  const [whole, partial] = [runOf(everyJob("wasm", 5)), runOf([timed("night", "wasm", 9)], { partial: true })];
  const runs = withOwn(withOwn(NO_RUNS, whole), partial);
  expect([runs.all.map(({ title }) => title), runs.shown.run]).toEqual([
    ["This device", "This device (partial)"],
    whole,
  ]);
  expect(without(runs, runs.shown).shown.run).toBe(partial);
  expect(withOwn(runs, { ...whole }).shown.title).toBe("This device, 2");
  expect([whole, partial].map((run) => /partial/.test(asMarkdown(run)))).toEqual([false, true]);
});

describe("a saved run", () => {
  const read = (content) =>
    readRun(new File([typeof content === "string" ? content : JSON.stringify(content)], "mine.json"));
  const released = (number) => readFileSync(`test/fixtures/benchmark/released-${number}.json`, "utf8");

  test.each([1, 2])("opens, as release %i saved it", async (number) => {
    const run = await read(released(number));
    expect(run).toEqual(JSON.parse(released(number)));
    expect(summaryOf(run)).toMatchObject({
      jobs: [{ what: "to stage an eight-hour night", isEnough: true }],
      cautions: [expect.stringMatching("earlier release"), expect.stringMatching("software")],
    });
  });

  test("is listed once, and compared where another has the same case", async () => {
    const slow = runOf([timed("night", "wasm", 300), timed("gru", "webgpu", null), timed("pool", "wasm", 1)]);
    const fast = runOf([timed("night", "wasm", 100), timed("gru", "webgpu", 2)], { software: true });
    let runs = NO_RUNS;
    for (const run of [slow, fast, slow]) runs = withSaved(runs, "mine.json", await read(run));
    expect(runs.all.map(({ title }) => title)).toEqual(["mine", "mine, 2"]);
    expect(rowsOf(runs.all)).toMatchObject([
      { cells: [{ text: "300 ms", note: "3 times as long" }, { isBest: true }] },
      { cells: [{ text: "failed" }, { text: "2 ms", note: "software", isBest: false }] },
    ]);
  });

  test.each([
    ["not a saved benchmark", "| Case | Back end |"],
    ["not a saved benchmark", { name: "spindle-eeg" }],
    ["not a saved benchmark", "null"],
    ["cut short", released(2).slice(0, 900)],
    ["later release", runOf([], { version: 2 })],
    ["holds no times", runOf([])],
    ["cases[1].ms is missing or impossible", runOf([timed("gru", "wasm", 1), timed("gru", "wasm", "1")])],
    ["cases[0].peers.ort is", runOf([timed("gru", "wasm", 1, { peers: { ort: -1 } })])],
    ["notes[0] is", runOf([], { notes: [{}] })],
  ])("is refused with: %s", (why, content) =>
    expect(read(content)).rejects.toMatchObject({ name: "SpindleError", message: expect.stringContaining(why) }),
  );

  test("with any value anywhere is refused, or can be shown", () => {
    const paths = (value) =>
      value && typeof value === "object"
        ? Object.keys(value).flatMap((key) => [[key], ...paths(value[key]).map((rest) => [key, ...rest])])
        : [];
    const values = fc.oneof(fc.jsonValue({ maxDepth: 1 }), fc.constantFrom(undefined, 0, "constructor"));
    return fc.assert(
      fc.asyncProperty(fc.constantFrom(...paths(JSON.parse(released(2)))), values, async (path, value) => {
        const saved = JSON.parse(released(2));
        path.slice(0, -1).reduce((part, key) => part[key], saved)[path.at(-1)] = value;
        const run = await read(saved).catch((error) => void expect(error.name).toBe("SpindleError"));
        if (!run) return;
        const shown = [summaryOf(run), rowsOf([{ run }, { run }]), run.cases.map(barsOf), asMarkdown(run)];
        expect(JSON.stringify(shown)).not.toMatch(/undefined|\[object|native code/);
      }),
      { seed: 1, numRuns: 300 },
    );
  });
});

test("a case takes turns with its peers", async () => {
  const turns = [];
  const log = (who) => async () => void (turns.at(-1) === who || turns.push(who));
  await time(log("ours"), { between: log("theirs"), isBrief: true, isWarm: true });
  expect(turns).toEqual(["ours", "theirs", "ours", "theirs"]);
});

test("a loss is said as plainly as a win", () => {
  const bars = barsOf({ ms: 10, peers: { tfjs: 40, ort: 5, "jax-js": null }, failures: { "jax-js": "failed" } });
  expect(bars.map(({ share, caption }) => [share, caption])).toEqual([
    [0.25, "10 ms"],
    [1, "40 ms, 4 times as long"],
    [0.125, "5 ms, 2 times as fast"],
    [0, "failed"],
  ]);
});

test.each([
  ["ANGLE (NVIDIA, NVIDIA GeForce RTX 3060 (0x00002504) Direct3D11 vs_5_0 ps_5_0, D3D11)", "NVIDIA GeForce RTX 3060"],
  ["ANGLE (Apple, ANGLE Metal Renderer: Apple M2, Unspecified Version)", "Apple M2"],
  ["Adreno (TM) 740", "Adreno (TM) 740"],
])("%s is shown by its model", (renderer, model) => expect(modelIn(renderer)).toBe(model));

test("a peer or a case that failed is never a target met", () => {
  const verdicts = (ms, tfjs) =>
    targetsOf({ cases: [{ name: "train-probe", backend: "webgpu", ms, peers: { tfjs } }] }).map(
      ({ verdict }) => verdict,
    );
  expect([verdicts(1, 20), verdicts(1, 19), verdicts(1, null), verdicts(null, 10)].flat()).toEqual([
    "met",
    "missed",
    "not measured",
    "not measured",
  ]);
});
