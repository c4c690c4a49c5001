import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { CATALOGUE } from "../../bench/catalogue.ts";
import { expectAccessible, pixels, site, visit, withLibrary } from "./visit.ts";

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
      // The quick run has both cases on WebAssembly.
      await page.getByLabel("WebAssembly", { exact: true }).uncheck();
      await app.button("Start the full run").click();
      await page.getByText(/About \d+ (s|min) left/).waitFor();
      await app.idle();
      const { cases } = JSON.parse(await app.download("Export JSON"));
      expect(cases).toMatchObject(
        Array(2).fill({ ms: expect.any(Number), checked: expect.stringMatching(/reference|closed form/) }),
      );
      expect(String(await app.download("Export Markdown"))).toMatch(/\| gru \| webgpu \| .*GFLOP\/s/);

      await app.button("Choose none").click();
      await page.getByLabel("WebGPU", { exact: true }).uncheck();
      await page.getByLabel("WebAssembly", { exact: true }).check();
      await page.getByRole("group", { name: "Classifying, one batch" }).getByLabel("compact").check();
      await app.press("Start the full run");
      expect(JSON.parse(await app.download("Export JSON")).cases).toMatchObject([
        { name: "infer-compact", backend: "wasm", peers: { ort: expect.any(Number) } },
      ]);
      expect(await page.innerText("main")).toMatch(/ONNX Runtime\s+[\d.]+ m?s, /);
      expect(await page.innerText("main")).not.toMatch(RAW_NAMES);
    },
    { webgpu: true },
  ));

test("the quick run judges the jobs and draws a roofline, outlasts a cancelled run, and is compared with saved ones", () =>
  visit(
    async (app) => {
      const { page } = app;
      await page.goto(`${site}bench.html?only=^(pool|indexeddb-write-night)$`);
      expect(await app.textOf("This device")).toMatch(/only the processor is tested/);
      await app.press("Run the benchmark");
      const result = await app.textOf("Result");
      const whole = JSON.parse(await app.download("Export JSON"));
      expect([whole.partial, whole.cases.filter(({ ms }) => ms === null)]).toEqual([false, []]);
      expect(result).toMatch(
        /good enough[\s\S]*[\d.]+ m?s\s+to stage[\s\S]*to adapt[\s\S]*[\d.]+ m?s\s+to train[\s\S]*[\d.]+ m?s\s+to give a live answer/,
      );
      expect(await app.textOf("Against the ceiling")).toMatch(
        /1 Convolution\s+[\d.]+ GFLOP\/s\s+\d+%[\s\S]*GB\/s\s+\d+%/,
      );
      for (const roofOrDot of [
        [217, 115, 13],
        [40, 87, 196],
      ])
        expect(await pixels(page, "Roofline on one processor core", roofOrDot)).toBeGreaterThan(100);
      expect(await app.textOf("Beside other libraries")).toMatch(/Spindle\s+[\d.]+ m?s\s+jax-js/);
      const card = await app.download("Save as a picture");
      expect([card.toString("latin1", 1, 4), card.readUInt32BE(16)]).toEqual(["PNG", 1200]);

      const profiles = () => withLibrary(page, (library) => library.listProfiles());
      await app.button("Start the full run").click();
      await expect.poll(profiles, { timeout: 60_000, interval: 20 }).toHaveLength(1);
      await app.press("Cancel");
      expect(await app.message()).toMatch("Stopped after 1 of 2 tests");
      expect([await app.textOf("Result"), await profiles()]).toEqual([result, []]);
      await app.press("Show This device (partial)");
      expect(await app.textOf("Result")).toMatch("This run is partial");
      expect(JSON.parse(await app.download("Export JSON"))).toMatchObject({ partial: true, cases: [{ name: "pool" }] });

      await app.drop("phone.json", JSON.stringify({ ...whole, machine: "<b>8 cores</b>" }));
      await app.drop("old.json", readFileSync("test/fixtures/benchmark/released-2.json"));
      await app.drop("notes.txt", "A fast one");
      expect(await app.message()).toMatch("notes.txt is not a saved benchmark");
      expect(await app.textOf("Runs side by side")).toMatch(/phone\s+<b>8 cores<\/b>[\s\S]*old[\s\S]*earlier release/);
      await app.press("Show phone");
      expect(await page.innerText("main")).not.toMatch(RAW_NAMES);
      await expectAccessible(page);
    },
    // However busy this machine is, the run is not cut short.
    { prepare: (page) => page.addInitScript("AbortSignal.timeout = () => new AbortController().signal") },
  ));
