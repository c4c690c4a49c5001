// The page, or the whole browser, dies at seeded moments.
import { appendFileSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { encodeModel } from "../../src/onnx/encode.ts";
import { Random } from "../../src/random.ts";
import { simulate } from "../../src/simulate/waking.ts";
import { scratchFolder } from "../support/cli.ts";
import { randomModel } from "../support/models.ts";
import { inMortalBrowser } from "./mortal.ts";

const folderFor = scratchFolder();
const patiently = { timeout: 400_000 };
const model = [...encodeModel(randomModel("compact", "workload", ["O1"]))];
const samples = (seed) =>
  ["rest", "arithmetic"].map((state) => ({
    name: `${state} ${seed}`,
    rate: 125,
    channels: { O1: [...simulate(state, 20, seed).channels.O1] },
  }));

async function contentsOf(library, name) {
  const profile = await opened(library, name);
  const { adaptations, buffer, last, warnings } = await profile.status();
  const recordings = await profile.recordings.list();
  const digest = new Uint8Array(await crypto.subtle.digest("SHA-1", await profile.exportModel())).join();
  const results = await Promise.all(recordings.map(profile.recordings.result));
  const fresh = await profile.predict(
    await Promise.all(recordings.map((each) => profile.recordings.export(each, "recording.edf"))),
  );
  return { warnings, state: { adaptations, buffer, last, digest, recordings, results, fresh } };
}

async function setUp({ loadModel, openProfile }, { name, model, first, second }) {
  const profile = await openProfile(name, await loadModel(Uint8Array.from(model)), { backend: "wasm" });
  const add = async (pair) => [
    ...(await profile.recordings.add(pair[0], { label: "a" })),
    ...(await profile.recordings.add(pair[1], { label: "b" })),
  ];
  await profile.adapt(await add(first));
  await add(second);
  profile.close();
}

async function adapt(library) {
  const profile = await opened(library, "adapting");
  const recordings = await profile.recordings.list();
  const start = performance.now();
  await profile.adapt(recordings, { onProgress: ({ stage }) => console.log(stage.split(" ")[0]) });
  console.log("done");
  return performance.now() - start;
}

const undo = async (library) => (await opened(library, "adapting")).undo();

test("20 kills during adaptation each leave the old state or the new one", patiently, () =>
  inMortalBrowser(folderFor("adapting"), async ({ run, killDuring }) => {
    const random = new Random(1);
    await run(setUp, { name: "adapting", model, first: samples(1), second: samples(2) });
    const before = (await run(contentsOf, "adapting")).state;
    const duration = await run(adapt);
    const after = (await run(contentsOf, "adapting")).state;
    expect(after.digest).not.toBe(before.digest);
    await run(undo);
    const seen = { old: 0, new: 0 };
    for (let index = 0; index < 20; index++) {
      // The commit is a small part of the whole, so most moments are aimed at it.
      const [cue, latest] = index % 4 === 0 ? ["Reading", duration] : index === 1 ? ["done", 0] : ["Saving", 60];
      const logged = await killDuring(adapt, null, cue, latest * random.uniform() ** (cue === "Saving" ? 2 : 1), index);
      const { state, warnings } = await run(contentsOf, "adapting");
      const isNew = state.adaptations === after.adaptations;
      expect(state).toEqual(isNew || logged.includes("done") ? after : before);
      if (!isNew) expect(warnings).toEqual([expect.stringMatching(/adaptation .* was cut off/)]);
      seen[isNew ? "new" : "old"]++;
      if (isNew) await run(undo);
    }
    expect(Math.min(seen.old, seen.new)).toBeGreaterThan(0);
  }),
);

test("a write that a kill tore in half does not cost the database two starts later", () =>
  inMortalBrowser(folderFor("torn"), async ({ run, reopen, quit }) => {
    const folder = folderFor("torn");
    await run(setUp, { name: "torn", model, first: samples(1), second: samples(2) });
    const { state } = await run(contentsOf, "torn");
    await quit();
    // A seeded kill seldom lands inside Chromium's own write, so this leaves what one would: the start of a record.
    const logs = readdirSync(folder, { recursive: true }).filter((path) => /indexeddb\.leveldb.\d+\.log$/.test(path));
    expect(logs).toHaveLength(1);
    appendFileSync(join(folder, logs[0]), Uint8Array.of(1, 2, 3));
    await reopen();
    await run(setUp, { name: "later", model, first: samples(3), second: samples(4) });
    const later = await run(contentsOf, "later");
    await quit();
    await reopen();
    expect((await run(contentsOf, "torn")).state).toEqual(state);
    expect(await run(contentsOf, "later")).toEqual(later);
  }));

/** Ten seconds at once, and then a sample every 4 ms. */
async function record({ openProfile }) {
  const profile = await openProfile("live", { classes: ["a", "b"] }, { backend: "wasm" });
  const stream = (listener) => {
    const start = performance.now();
    let sent = 0;
    setInterval(() => {
      const values = new Float32Array(Math.floor(2500 + (performance.now() - start) / 4) - sent).map(
        (_, i) => (sent + i) % 1000,
      );
      listener.onSamples([values, values], 0);
      if (sent === 0) console.log("recording");
      sent += values.length;
      console.log(sent);
    }, 20);
    return new Promise(() => {});
  };
  await profile.record(
    { name: "counter", rate: 250, channels: ["C3", "C4"], stream },
    { signal: new AbortController().signal },
  );
}

async function recorded(library) {
  const { recordings } = await opened(library, "live");
  const all = [];
  for (const recording of await recordings.list()) {
    const rows = [[], []];
    const onSamples = (values) => values.map((row, c) => rows[c].push(...row));
    await (await recordings.replay(recording, { speed: 1000 })).stream(
      { onSamples, onConnection() {} },
      new AbortController().signal,
    );
    // As text, which leaves the page far faster than an array.
    all.push({ ...recording, rows: rows.map(String) });
  }
  return all;
}

// It mostly waits, so it runs beside the next test.
test.concurrent("15 kills during recording each leave a whole recording, at most 5 s short", patiently, ({ expect }) =>
  inMortalBrowser(folderFor("recording"), async ({ run, killDuring }) => {
    const random = new Random(2);
    const sent = [];
    // From just before the second save, at one second, to just after it.
    for (let index = 0; index < 15; index++)
      sent.push(Number((await killDuring(record, null, "recording", 950 + 150 * random.uniform(), index)).at(-1)));
    const found = await run(recorded);
    expect(found).toHaveLength(sent.length);
    for (const [index, { rows, duration, warnings }] of found.entries()) {
      const counted = Array.from({ length: Math.round(250 * duration) }, (_, i) => i % 1000);
      expect(rows).toEqual(Array(2).fill(String(counted)));
      expect(sent[index] / 250 - duration).toBeLessThan(5);
      expect(warnings).toEqual([expect.stringMatching(/cut off/)]);
    }
  }),
);

async function backUp(library) {
  const backup = await (await opened(library, "original")).backUp();
  return Array.from(new Uint8Array(await backup.arrayBuffer()), (byte) => String.fromCharCode(byte)).join("");
}

async function restore({ restoreProfile }, backup) {
  let start = 0;
  const onProgress = () => {
    if (!start) console.log("restoring");
    start ||= performance.now();
  };
  await restoreProfile(new Blob([Uint8Array.from(atob(backup), (letter) => letter.charCodeAt(0))]), { onProgress });
  console.log("done");
  return performance.now() - start;
}

/** How many entries one of the database's tables has. */
async function countIn(_library, table) {
  const resultOf = (request) =>
    new Promise((resolve, reject) => {
      request.onsuccess = () => resolve(request.result);
      request.onerror = () => reject(request.error);
    });
  const database = await resultOf(indexedDB.open("spindle"));
  return resultOf(database.transaction(table).objectStore(table).count()).finally(() => database.close());
}

test.concurrent("15 kills during a restore each leave the whole profile or no trace of it", patiently, ({ expect }) =>
  inMortalBrowser(folderFor("restoring"), async ({ run, killDuring }) => {
    const random = new Random(3);
    await run(setUp, { name: "original", model, first: samples(1), second: samples(2) });
    const { state } = await run(contentsOf, "original");
    const records = await run(countIn, "records");
    const backup = btoa(await run(backUp));
    const duration = await run(restore, backup);
    const remove = () => run(({ deleteProfile }) => deleteProfile("original (2)"));
    await remove();
    const seen = { absent: 0, whole: 0 };
    for (let index = 0; index < 15; index++) {
      const [cue, delay] = index === 0 ? ["done", 0] : ["restoring", 1.5 * duration * random.uniform() ** 2];
      await killDuring(restore, backup, cue, delay, index);
      const isThere = (await run(countIn, "profiles")) > 1;
      const found = await run(contentsOf, isThere ? "original (2)" : "original");
      expect(found).toEqual({
        state,
        warnings: isThere ? [] : [expect.stringMatching(/Restoring a backup was cut off/)],
      });
      seen[isThere ? "whole" : "absent"]++;
      if (isThere) await remove();
      expect(await run(countIn, "records")).toBe(records);
    }
    expect(Math.min(seen.absent, seen.whole)).toBeGreaterThan(0);
  }),
);
