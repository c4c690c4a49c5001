// What each released format version stored must open whole, for ever.
import { cpSync, existsSync, readdirSync, readFileSync } from "node:fs";
import Papa from "papaparse";
import { describe, expect, test } from "vitest";
import { FolderStore } from "../../src/cli/state-folder.ts";
import { openBackend } from "../../src/compute/open.ts";
import { Learner } from "../../src/learn/profile/learner.ts";
import { openRecordingAt } from "../../src/node/files.ts";
import { scratchFolder, spindleJson } from "../support/cli.ts";
import { newLearner } from "../support/learner.ts";
import { expectClose } from "../support/numbers.ts";
import { site, visit, withLibrary } from "./visit.ts";

const file = scratchFolder();
const numbersIn = (results) => results.flatMap(({ windows }) => windows.flatMap(({ probabilities }) => probabilities));

const plant = (_, { version, stores }) =>
  new Promise((resolve) => {
    const request = indexedDB.open("spindle", version);
    request.onupgradeneeded = () => {
      for (const [name, entries] of Object.entries(stores)) {
        const store = request.result.createObjectStore(name);
        for (const [key, value] of entries)
          store.put(value.base64 ? Uint8Array.from(atob(value.base64), (letter) => letter.charCodeAt(0)) : value, key);
      }
    };
    request.onsuccess = () => resolve(request.result.close());
  });

const restore = ({ restoreProfile }, base64) =>
  restoreProfile(new Blob([Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0))]));

async function use({ openProfile }) {
  const profile = await openProfile("Stored", undefined, { backend: "wasm" });
  const status = await profile.status();
  const recordings = await profile.recordings.list();
  const results = await Promise.all(recordings.map(profile.recordings.result));
  const fresh = await profile.predict(recordings);
  if (status.canUndo) await profile.undo();
  await profile.adapt(recordings);
  return { status, recordings, results, fresh, adaptations: (await profile.status()).adaptations };
}

describe.each(readdirSync("test/fixtures").filter((name) => name.startsWith("stored-")))("%s", (name) => {
  const path = (part) => `test/fixtures/${name}/${part}`;
  const [database, expected] = ["database.json", "expected.json"].map((part) =>
    JSON.parse(readFileSync(path(part), "utf8")),
  );

  test.each([
    ["database", plant, database, true],
    ["backup", restore, readFileSync(path("backup.spindle"), "base64"), false],
  ])("its %s opens, predicts as it did, and learns on", (_, load, content, canUndo) =>
    visit(async ({ page }) => {
      await page.goto(`${site}lib/blank.html`);
      await withLibrary(page, ({ deleteEverything }) => deleteEverything());
      await withLibrary(page, load, content);
      const found = await withLibrary(page, use);
      expect(found).toMatchObject({
        ...expected,
        status: { ...expected.status, canUndo },
        adaptations: canUndo ? 2 : 3,
      });
      // The last two were classified by the stored checkpoint.
      expectClose(numbersIn(found.fresh.slice(2)), numbersIn(expected.results.slice(2)), 1e-3);
    }),
  );

  if (existsSync(path("stager.onnx")))
    test("its stager stages as it did", async () => {
      const { stages } = await spindleJson("sleep", path("night.edf"), "--model", path("stager.onnx"));
      const stored = Papa.parse(readFileSync(path("stages.csv"), "utf8").trim(), { header: true }).data;
      expect(stages.map(({ stage, confidence }) => [stage, confidence])).toEqual(
        stored.map(({ label, confidence }) => [label, expect.closeTo(Number(confidence), 2)]),
      );
    });

  test("its model, its pack and the command's state open", async () => {
    const paths = ["rest.edf", "arithmetic.edf"].map(path);
    const learner = new Learner(await openBackend("wasm"), new FolderStore(path("")), {
      model: readFileSync(path("model.onnx")),
    });
    const predicted = readFileSync(path("predictions.csv"), "utf8")
      .trim()
      .split("\n")
      .slice(1)
      .flatMap((line) => line.split(",").slice(5).map(Number));
    expectClose(
      numbersIn(await learner.predict(await Promise.all(paths.map((each) => openRecordingAt(each))))),
      predicted,
      1e-3,
    );
    if (existsSync(path("exported.onnx"))) {
      const { learner: copy } = await newLearner({ model: readFileSync(path("exported.onnx")) });
      expectClose(
        numbersIn(await copy.predict(await Promise.all(paths.map((each) => openRecordingAt(each))))),
        predicted,
        1e-3,
      );
    }
    cpSync(path("profile.spindle"), file(`${name}/profile.spindle`));
    const adapt = (...flags) => spindleJson("adapt", "--model", path("model.onnx"), ...flags);
    // Both files again would be nothing new to the stored state.
    expect([await adapt(...paths), await adapt(paths[0], "--state", file(name))]).toMatchObject(
      [1, 2].map((adaptations) => ({ adaptations, buffer: { true: { exemplars: 10 } } })),
    );
  });
});
