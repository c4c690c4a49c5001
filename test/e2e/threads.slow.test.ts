import { readFileSync } from "node:fs";
import { chromium } from "playwright";
import { expect, onTestFinished, test } from "vitest";
import { launchOptions } from "../../scripts/chromium.js";
import { simulate } from "../../src/simulate/waking.ts";
import { scratchFolder } from "../support/cli.ts";
import { edfBytes } from "../support/edf.ts";
import { TAUGHT, visit } from "./visit.ts";

const file = scratchFolder();

test("on a static host, a first visit has one thread and the next has helpers, and both learn the same", () => {
  // Helpers start only for much work, such as training a network.
  const states = ["rest", "arithmetic"];
  const learned = async (app) => {
    await app.start(TAUGHT, states);
    for (const state of states) await app.give(`Import ${state}`, file(`${state}.edf`, edfBytes(simulate(state, 80))));
    await app.press("Train");
    await app.follow("Data");
    return app.download("Export the model as ONNX");
  };
  return visit(async (app) => {
    const { page } = app;
    const cores = await page.evaluate(() => Math.min(8, navigator.hardwareConcurrency));
    const alone = await learned(app);
    expect(await page.innerText("footer")).toMatch(/WebAssembly SIMD, 1 thread\b/);

    await page.evaluate(() => navigator.serviceWorker.ready.then(() => {}));
    await app.press("Delete everything");
    await app.reload();
    expect(await page.evaluate(() => crossOriginIsolated)).toBe(true);
    expect((await learned(app)).equals(alone)).toBe(true);
    expect(await page.innerText("footer")).toContain(`WebAssembly SIMD, ${cores} thread`);
    await expect.poll(() => page.workers().length).toBe(cores);
  });
});

test("a worker that came as text, as with esbuild or a CDN, starts its helpers and counts those that run", async () => {
  const browser = await chromium.launch(await launchOptions({ webgpu: false }));
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  const headers = { "cross-origin-opener-policy": "same-origin", "cross-origin-embedder-policy": "require-corp" };
  await page.context().route("http://localhost/**", (route) => {
    const { pathname } = new URL(route.request().url());
    if (pathname === "/worker.js") return route.fulfill({ status: 404 });
    if (pathname === "/") return route.fulfill({ headers, contentType: "text/html", body: "" });
    return route.fulfill({ headers, contentType: "text/javascript", body: readFileSync(`dist${pathname}`) });
  });
  await page.goto("http://localhost/");
  await page.evaluate(`import("/index.js").then(async ({ loadModel, openProfile }) => {
    globalThis.profile = await openProfile("me", await loadModel("workload"), { backend: "wasm" });
  })`);
  const threads = () => page.evaluate(async () => (await profile.status()).backend.threads);
  expect(await threads()).toBe(1);

  const samples = simulate("rest", 120);
  const predict = () => page.evaluate(async (input) => void (await profile.predict(input)), samples);
  const cores = await page.evaluate(() => Math.min(8, navigator.hardwareConcurrency));
  await expect.poll(() => predict().then(threads), { timeout: 60_000, interval: 0 }).toBe(cores);
  expect(page.workers().map((worker) => worker.url().slice(0, 5))).toEqual(Array(cores).fill("blob:"));
});
