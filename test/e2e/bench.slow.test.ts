import { expect, test } from "vitest";
import { CATALOGUE, selectionOf } from "../../bench/catalogue.ts";
import { modelIn } from "../../bench/device.ts";
import { targetsOf } from "../../bench/report.ts";
import { time } from "../../bench/timing.ts";
import { barsOf, summaryOf } from "../../demo/benchmark/summary.ts";
import { expectAccessible, site, visit } from "./visit.ts";

const RAW_NAMES = new RegExp(
  `${Object.keys(CATALOGUE)
    .filter((name) => name.includes("-"))
    .join("|")}|[a-z]Ms|[Tt]arget`,
);

test("the page names its adapter before anything is run, then runs what is chosen beside its peer, and exports it", () =>
  visit(
    async (app) => {
      const { page } = app;
      await page.goto(`${site}bench.html?only=^(ceiling-multiply-add|gru)$`);
      const { architecture, isFallbackAdapter } = await page.evaluate(async () => {
        const { info } = await navigator.gpu.requestAdapter();
        return { architecture: info.architecture, isFallbackAdapter: info.isFallbackAdapter };
      });
      if (isFallbackAdapter)
        expect(await app.textOf("This device")).toMatch(new RegExp(`${architecture}[\\s\\S]*adapter is software`));
      await app.button("Start the full run").click();
      await page.getByText(/About \d+ (s|min) left/).waitFor();
      await app.idle();
      const { cases } = JSON.parse(await app.download("Export JSON"));
      expect(cases).toMatchObject(
        Array(4).fill({ ms: expect.any(Number), checked: expect.stringMatching(/reference|closed form/) }),
      );
      expect(String(await app.download("Export Markdown"))).toMatch(/\| gru \| webgpu \| .*GFLOP\/s/);

      await app.button("Choose none").click();
      await page.getByLabel("WebGPU", { exact: true }).uncheck();
      await page.getByRole("group", { name: "Classifying, one batch" }).getByLabel("compact").check();
      await app.press("Start the full run");
      expect(JSON.parse(await app.download("Export JSON")).cases).toMatchObject([
        { name: "infer-compact", backend: "wasm", peers: { ort: expect.any(Number) } },
      ]);
      expect(await page.innerText("main")).toMatch(/ONNX Runtime\s+[\d.]+ m?s, /);
      expect(await page.innerText("main")).not.toMatch(RAW_NAMES);
      await expectAccessible(page);
    },
    { webgpu: true },
  ));

test("the quick run gives the time of a night and of an adaptation, a chart, and a picture of them", () =>
  visit(
    async (app) => {
      const { page } = app;
      await page.goto(`${site}bench.html`);
      expect(await app.textOf("This device")).toMatch(/only the processor is tested/);
      await app.press("Run the benchmark");
      expect(await app.textOf("Your result")).toMatch(
        /[\d.]+ m?s\s+to stage an eight-hour night[\s\S]*[\d.]+ m?s\s+to adapt[\s\S]*Spindle\s+[\d.]+ m?s\s+jax-js/,
      );
      await expectAccessible(page);
      const card = await app.download("Save as a picture");
      expect([card.toString("latin1", 1, 4), card.readUInt32BE(16)]).toEqual(["PNG", 1200]);
    },
    // However busy this machine is, the run is not cut short.
    { prepare: (page) => page.addInitScript("AbortSignal.timeout = () => new AbortController().signal") },
  ));

test("a case takes turns with its peers", async () => {
  const turns = [];
  const log = (who) => async () => void (turns.at(-1) === who || turns.push(who));
  await time(log("ours"), { between: log("theirs"), isBrief: true, isWarm: true });
  expect(turns).toEqual(["ours", "theirs", "ours", "theirs"]);
});

test("the summary takes the faster back end, and says a loss as plainly as a win", () => {
  const cases = selectionOf(["night"], ["wasm", "webgpu"]).map((each, i) => ({ ...each, ms: [1500, 250][i] }));
  expect(summaryOf({ cases }, { cores: 4 }).jobs).toMatchObject([{ time: "250 ms", where: "on WebGPU" }]);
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
