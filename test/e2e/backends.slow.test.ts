import { describe, expect, test } from "vitest";
import { simulate } from "../../src/simulate/waking.ts";
import { scratchFolder } from "../support/cli.ts";
import { edfBytes } from "../support/edf.ts";
import { realData } from "../support/real.ts";
import { visit, WORKLOAD, withLibrary } from "./visit.ts";

const file = scratchFolder();
const eegmat = realData("eegmat");
const simulated = (seconds, seed) => [
  file(`rest${seed}.edf`, edfBytes(simulate("rest", 3 * seconds, seed))),
  file(`sums${seed}.edf`, edfBytes(simulate("arithmetic", seconds, seed))),
];

/** What is stored, and what the stored model and the source model make of the stored recordings. */
async function contents({ loadModel, openProfile }, backend) {
  const profile = await openProfile("Workload", undefined, { backend });
  const recordings = await profile.recordings.list();
  const windowsOf = (results) => results.map(({ windows }) => windows);
  const kept = await Promise.all(recordings.map(profile.recordings.result));
  const file = await profile.recordings.export(recordings[0], "recording.edf");
  const source = await openProfile("source", await loadModel("lib/workload.onnx"), { backend: "wasm" });
  return {
    status: await profile.status(),
    kept: windowsOf(kept),
    fresh: windowsOf(await profile.predict(recordings)),
    unadapted: windowsOf(await source.predict(file)),
  };
}

describe.each([
  ["forced to WebGPU", "webgpu", /Running on WebGPU: /],
  ["on WebAssembly, with WebGPU absent", "wasm", /Running on WebAssembly/],
])("%s", (_, backend, running) => {
  const scenario = (paths) =>
    visit(
      async (app) => {
        const { page } = app;
        expect(await page.evaluate(async () => Boolean(await navigator.gpu?.requestAdapter()))).toBe(
          backend === "webgpu",
        );
        if (backend === "webgpu") await page.getByLabel("Compute on").selectOption("webgpu");
        await app.start(WORKLOAD);
        await app.give("Choose files", paths);
        expect(await app.message()).toMatch(/has adapted/);
        const shown = await page.innerText("main");
        await app.reload();
        expect(await page.innerText("main")).toBe(shown);
        expect(await page.innerText("footer")).toMatch(running);

        const { status, kept, fresh, unadapted } = await withLibrary(page, contents, backend);
        expect(status).toMatchObject({ adaptations: 1, backend: { name: backend }, warnings: [] });
        expect(status.buffer.pseudo.exemplars).toBeGreaterThan(10);
        expect(fresh).toEqual(kept);
        expect(fresh[0]).not.toEqual(unadapted[0]);
        await app.follow("Learning");
        expect(await app.textOf("Labelled by the model")).toContain(`${status.buffer.pseudo.exemplars} examples`);

        // Carrying on replays the stored exemplars, which reconstructs them on this back end.
        await app.follow("Recordings");
        await app.give("Choose files", simulated(16, 4));
        await app.follow(/rest4/);
        await page.getByText("as the model's memory would keep it").click();
        await page.getByText(/80% of the samples are kept/).waitFor();
        await app.follow("Learning");
        expect(await page.innerText("main")).toMatch(/2 adaptations so far/);
      },
      { webgpu: backend === "webgpu" },
    );

  eegmat.test("one eegmat person adapts, and a reload finds the same predictions and buffer", () =>
    scenario(["Subject05_1.edf", "Subject05_2.edf"].map(eegmat.path)),
  );
  test.skipIf(eegmat.folder)("without eegmat, a simulated person stands in", () => scenario(simulated(16, 1)));
});

test("choosing WebGPU where there is none says so, and choosing again recovers", () =>
  visit(async (app) => {
    await app.start(WORKLOAD);
    await app.page.getByLabel("Compute on").selectOption("webgpu");
    await app.page.getByText(/No WebGPU adapter/).waitFor();
    await app.page.getByLabel("Compute on").selectOption("auto");
    await app.button("Choose files").waitFor();
  }));
