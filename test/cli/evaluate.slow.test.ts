import { readdirSync, rmSync, statSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright";
import { expect, test } from "vitest";
import { launchOptions } from "../../scripts/chromium.js";
import { expectRefusal, scratchFolder, simulatedCohort, spindle, spindleJson } from "../support/cli.ts";

const file = scratchFolder();
const cohort = simulatedCohort(file, 6);
const study = [
  "evaluate",
  cohort,
  "--preset",
  "workload",
  "--channels",
  "Fp1,O1",
  "--methods",
  "frozen,default",
  "--seeds",
  2,
];

test("a study gives every figure, and resumes to the same result without repeating finished runs", async () => {
  const first = await spindleJson(...study, "--resume", file("cache"));
  for (const name of ["acc", "balancedAcc", "mf1", "kappa", "aaa", "aaf1", "aaaHeldOut", "aaf1HeldOut"]) {
    expect(first.methods.default[name], name).toBeGreaterThan(0.5);
  }
  expect(first.methods.frozen).toMatchObject({ bufferTimepoints: 0, bufferBytes: 0, gain: 0, forgetting: 0 });
  expect(first.methods.default.bufferBytes).toBeGreaterThan(first.methods.default.bufferTimepoints);

  const [lost, ...kept] = readdirSync(file("cache")).map((name) => file(`cache/${name}`));
  const written = () => kept.map((path) => statSync(path).mtimeMs);
  const before = written();
  expect(before.length).toBe(5);
  rmSync(lost);
  expect(await spindleJson(...study, "--resume", file("cache"))).toEqual(first);
  expect(written()).toEqual(before);
  expect(readdirSync(file("cache")).length).toBe(6);
});

test("with --model everyone is in the stream", async () => {
  const { splits, methods } = await spindleJson(
    "evaluate",
    cohort,
    "--model",
    "models/workload.onnx",
    "--methods",
    "adabn",
  );
  expect(splits).toMatchObject([{ source: [], heldOut: [] }]);
  expect(methods.adabn.people.length).toBe(6);
  expect(methods.adabn.aaaHeldOut).toBeNull();
});

test("--versus pairs each method with one of them, person by person", async () => {
  const { methods } = await spindleJson(...study, "--folds", 2, "--methods", "frozen,adabn", "--versus", "frozen");
  expect(methods.frozen.versus.balancedAcc).toEqual({ mean: 0, interval: [0, 0], people: 6 });
  expect(methods.adabn.versus.balancedAcc.mean).toBeCloseTo(methods.adabn.gain, 12);
});

test("a model of sequences on files of one class each is warned of, and one of lone windows is not", async () => {
  const warningsOn = async (...design) =>
    (await spindleJson("evaluate", cohort, "--channels", "O1", "--methods", "frozen", ...design)).warnings;
  expect(await warningsOn("--preset", "workload")).toEqual([]);
  expect(await warningsOn("--preset", "sleep", "--window", 1, "--epochs", 0)).toEqual([
    expect.stringMatching(/20 windows at a time, and 12 of the 12 recordings hold one class .* by label/),
  ]);
});

test("the report draws its figures with no other file, and keeps names as text", async () => {
  const hostile = "</script><img src=x>";
  const rows = [0, 1, 2, 3, 4].flatMap((person) => [
    `<b>${person},${person}-rest.edf,${hostile}\n`,
    `<b>${person},${person}-arithmetic.edf,sums\n`,
  ]);
  const table = file("cohort/named.csv", `subject,file,label\n${rows.join("")}`);
  const { stdout } = await spindle(...study.with(1, table), "--versus", "frozen", "--report", file("report.html"));
  expect(stdout).toMatch(/^default +\d+\.\d ± \d+\.\d /m);
  expect(stdout).toMatch(/^minus frozen +balanced .*\ndefault +[+-]?\d+\.\d \(.* to .*\)/m);

  const browser = await chromium.launch(await launchOptions());
  const page = await browser.newPage();
  const requests = [];
  page.on("request", (request) => requests.push(request.url()));
  await page.goto(pathToFileURL(file("report.html")).href);
  const found = {
    plots: await page.locator("canvas").count(),
    markup: await page.locator("img, b").count(),
    text: await page.innerText("body"),
  };
  await browser.close();
  expect(found).toEqual({ plots: 5, markup: 0, text: expect.stringContaining(hostile) });
  expect(found.text).toContain("minus frozen");
  expect(requests.length).toBe(1);
});

test.each([
  [["evaluate", cohort], /Give --preset .* or --model/],
  [[...study, "--methods", "magic"], /no method "magic"/],
  [[...study, "--versus", "ewc"], /names "ewc", but this study runs frozen, default/],
  [[...study, "--source", "nobody"], /nobody called "nobody"/],
  [[...study, "--people", "p0"], /leaves the stream empty/],
])("refusal %#", expectRefusal);
