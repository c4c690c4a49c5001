// The page, or the whole browser, dies at seeded moments. Its profile is on disk, so a new browser opens what is left.
import { appendFileSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { chromium } from "playwright";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { launchOptions } from "../../scripts/chromium.js";
import { encodeModel } from "../../src/onnx/encode.ts";
import { Random } from "../../src/random.ts";
import { simulate } from "../../src/simulate/waking.ts";
import { scratchFolder } from "../support/cli.ts";
import { randomModel } from "../support/models.ts";
import { site, withLibrary } from "./visit.ts";

const folder = scratchFolder()("browser");
const random = new Random(1);
const model = [...encodeModel(randomModel("compact", "workload", ["O1"]))];
const samples = (seed) =>
  ["rest", "arithmetic"].map((state) => ({
    name: `${state} ${seed}`,
    rate: 125,
    channels: { O1: [...simulate(state, 20, seed).channels.O1] },
  }));
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/** Playwright puts no time limit on these steps, and a test that times out does not say where it stood. */
const promptly = (step, promise) =>
  new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(new Error(`No answer in 90 s from: ${step}`)), 90_000);
    promise.then(resolve, reject).finally(() => clearTimeout(timer));
  });

let [context, page] = [];

async function reopen() {
  context ??= await chromium.launchPersistentContext(folder, await launchOptions({ webgpu: false }));
  page = await promptly("a new page", context.newPage());
  await page.goto(`${site}lib/blank.html`);
}

async function quit() {
  const closing = context?.close();
  context = undefined;
  await closing;
}

beforeEach(reopen);
afterEach(quit);

/** Whether there was such a process. Signal 0 only asks. */
function signal(id, name) {
  try {
    return process.kill(id, name);
  } catch {
    return false;
  }
}

const run = (work, argument) => promptly(work.name || work, withLibrary(page, work, argument));

/** Starts `work`, and kills it `delay` ms after it has logged `cue`. Every tenth time, the browser goes with it. */
async function killDuring(work, argument, cue, delay, index) {
  const session = await promptly("the browser", context.browser().newBrowserCDPSession());
  const isWhole = index % 10 === 9;
  // Killing process 0 would kill the test run itself.
  const targets = async () =>
    (await promptly("the list of processes", session.send("SystemInfo.getProcessInfo"))).processInfo
      .filter(({ id, type }) => id > 0 && (isWhole || type === "renderer"))
      .map(({ id }) => id);
  const victims = await targets();
  const logged = [];
  page.on("console", (message) => logged.push(message.text()));
  const cued = page.waitForEvent("console", (message) => message.text() === cue);
  const dead = isWhole ? context.waitForEvent("close") : page.waitForEvent("crash");
  run(work, argument).catch(() => {});
  await cued;
  await sleep(delay);
  for (const id of victims) signal(id, "SIGKILL");
  await dead;
  if (isWhole) {
    context = undefined;
    // A dying process still holds the profile's locks. The wait is short, since some containers never clear the dead.
    for (let tries = 0; tries < 100 && victims.some((id) => signal(id, 0)); tries++) await sleep(20);
  } else {
    // Chromium keeps a spare renderer, and gives it to the next page unless it has noticed that it died too.
    await vi.waitUntil(async () => !(await targets()).some((id) => victims.includes(id)), 60_000);
    // Closing a crashed page is only tidiness, and Playwright can wait for it forever.
    await Promise.race([page.close(), sleep(5000)]);
  }
  await reopen();
  return logged;
}

async function contentsOf({ openProfile }, name) {
  const profile = await openProfile(name, undefined, { backend: "wasm" });
  const { adaptations, buffer, last, warnings } = await profile.status();
  const recordings = await profile.recordings.list();
  const digest = new Uint8Array(await crypto.subtle.digest("SHA-1", await profile.exportModel())).join();
  const results = await Promise.all(recordings.map(profile.recordings.result));
  const fresh = await profile.predict(
    await Promise.all(recordings.map((each) => profile.recordings.export(each, "recording.edf"))),
  );
  profile.close();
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

async function adapt({ openProfile }) {
  const profile = await openProfile("adapting", undefined, { backend: "wasm" });
  const recordings = await profile.recordings.list();
  const start = performance.now();
  await profile.adapt(recordings, { onProgress: ({ stage }) => console.log(stage.split(" ")[0]) });
  console.log("done");
  return performance.now() - start;
}

const undo = async ({ openProfile }) => (await openProfile("adapting", undefined, { backend: "wasm" })).undo();

test("40 kills during adaptation each leave the old state or the new one", { timeout: 400_000 }, async () => {
  await run(setUp, { name: "adapting", model, first: samples(1), second: samples(2) });
  const before = (await run(contentsOf, "adapting")).state;
  const duration = await run(adapt);
  const after = (await run(contentsOf, "adapting")).state;
  expect(after.digest).not.toBe(before.digest);
  await run(undo);
  const seen = { old: 0, new: 0 };
  for (let index = 0; index < 40; index++) {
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
});

test("a write that a kill tore in half does not cost the database two starts later", async () => {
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
});

/** Ten seconds at once, and then a sample every 4 ms. */
async function record({ openProfile }, name) {
  const profile = await openProfile(name, { classes: ["a", "b"] }, { backend: "wasm" });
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

async function recorded({ openProfile }, name) {
  const { recordings } = await openProfile(name, undefined, { backend: "wasm" });
  const [recording] = await recordings.list();
  const rows = [[], []];
  const onSamples = (values) => values.map((row, c) => rows[c].push(...row));
  await (await recordings.replay(recording, { speed: 1000 })).stream(
    { onSamples, onConnection() {} },
    new AbortController().signal,
  );
  return { ...recording, rows };
}

test("30 kills during recording each leave a whole recording, at most 5 s short", { timeout: 400_000 }, async () => {
  for (let index = 0; index < 30; index++) {
    // From just before the second save, at one second, to just after it.
    const logged = await killDuring(record, `live ${index}`, "recording", 950 + 150 * random.uniform(), index);
    const { rows, duration, warnings } = await run(recorded, `live ${index}`);
    expect(rows).toEqual(Array(2).fill(Array.from({ length: Math.round(250 * duration) }, (_, i) => i % 1000)));
    expect(Number(logged.at(-1)) / 250 - duration).toBeLessThan(5);
    expect(warnings).toEqual([expect.stringMatching(/cut off/)]);
  }
});

async function restore({ openProfile, restoreProfile }) {
  const backup = await (await openProfile("original", undefined, { backend: "wasm" })).backUp();
  let start = 0;
  const onProgress = () => {
    if (!start) console.log("restoring");
    start ||= performance.now();
  };
  await restoreProfile(backup, { onProgress });
  console.log("done");
  return performance.now() - start;
}

async function countRecords() {
  const resultOf = (request) =>
    new Promise((resolve, reject) => {
      request.onsuccess = () => resolve(request.result);
      request.onerror = () => reject(request.error);
    });
  const database = await resultOf(indexedDB.open("spindle"));
  return resultOf(database.transaction("records").objectStore("records").count()).finally(() => database.close());
}

test("30 kills during a restore each leave the whole profile or no trace of it", { timeout: 400_000 }, async () => {
  await run(setUp, { name: "original", model, first: samples(1), second: samples(2) });
  const { state } = await run(contentsOf, "original");
  const records = await run(countRecords);
  const duration = await run(restore);
  const remove = () => run(({ deleteProfile }) => deleteProfile("original (2)"));
  await remove();
  const seen = { absent: 0, whole: 0 };
  for (let index = 0; index < 30; index++) {
    const [cue, delay] = index === 0 ? ["done", 0] : ["restoring", 1.5 * duration * random.uniform() ** 2];
    await killDuring(restore, null, cue, delay, index);
    const isThere = (await run(({ listProfiles }) => listProfiles())).includes("original (2)");
    const found = await run(contentsOf, isThere ? "original (2)" : "original");
    expect(found).toEqual({
      state,
      warnings: isThere ? [] : [expect.stringMatching(/Restoring a backup was cut off/)],
    });
    seen[isThere ? "whole" : "absent"]++;
    if (isThere) await remove();
    expect(await run(countRecords)).toBe(records);
  }
  expect(Math.min(seen.absent, seen.whole)).toBeGreaterThan(0);
});
