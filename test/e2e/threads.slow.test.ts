import { expect, test } from "vitest";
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
