// Profiles that were made with the released models, and the models that ship now.
import { afterEach, expect, test } from "vitest";
import sleepUrl from "../../models/sleep.onnx?url";
import workloadUrl from "../../models/workload.onnx?url";
import { loadModel, openProfile, restoreProfile } from "../../src/index.ts";
import { encodeModel } from "../../src/onnx/encode.ts";
import { decodeModel } from "../../src/onnx/file.ts";
import { simulateNight } from "../../src/simulate/night.ts";
import { simulate } from "../../src/simulate/waking.ts";
import { browserDatabase } from "../../src/store/indexed-db.ts";
import { findProfile } from "../../src/store/profiles.ts";
import { inProfile } from "../../src/store/records.ts";
import releasedSleepUrl from "../fixtures/released-1/sleep.onnx?url";
import releasedWorkloadUrl from "../fixtures/released-1/workload.onnx?url";

const TASKS = {
  sleep: { urls: [releasedSleepUrl, sleepUrl], sources: [simulateNight(0.5)], label: "N1" },
  workload: {
    urls: [releasedWorkloadUrl, workloadUrl],
    sources: [simulate("rest", 48), simulate("arithmetic", 24)],
    label: "rest",
  },
};
const opened = [];

async function open(name, model) {
  opened.push(await openProfile(name, model, { backend: "wasm" }));
  return opened.at(-1);
}

/** A profile of `model` that has learned from the task's recordings and one label. */
async function worn({ sources, label }, model) {
  const profile = await open(crypto.randomUUID(), model);
  const recordings = await profile.recordings.add(sources);
  await profile.recordings.label(recordings[0], [{ onset: 0, duration: 30, label }]);
  await profile.adapt(recordings);
  return profile;
}

const seenIn = async (profile) => {
  const recordings = await profile.recordings.list();
  const { canUndo: _, ...status } = await profile.status();
  return {
    status,
    labels: recordings.map(({ labels }) => labels),
    results: await Promise.all(recordings.map(profile.recordings.result)),
    model: await profile.exportModel(),
  };
};

/** Without the comparisons with what was shown before the last adaptation. */
const withoutPast = ({ status, results, ...rest }) => ({
  ...rest,
  status: { ...status, last: { ...status.last, changes: status.last.changes.map(({ after }) => after) } },
  results: results.map(({ before: _, ...result }) => result),
});

const recordsOf = async ({ name }) =>
  inProfile(await findProfile(browserDatabase, name), "readonly", (records) => records.entries([]));

const changed = ({ bytes }, info) => {
  const model = decodeModel(bytes, "The model");
  return loadModel(encodeModel({ ...model, info: { ...model.info, ...info } }));
};

afterEach(() => {
  for (const profile of opened.splice(0)) profile.close();
});

test.each(Object.keys(TASKS))(
  "a %s profile opens unchanged with the newer model, is upgraded as if it had always had it, and can go back",
  async (name) => {
    const task = TASKS[name];
    const [released, shipped] = await Promise.all(task.urls.map((url) => loadModel(url)));
    const profile = await worn(task, released);
    const before = await seenIn(profile);
    expect(before.status.model.checksum).toBe(released.checksum);
    expect(await seenIn(await open(profile.name, shipped))).toEqual(before);

    await profile.upgrade(shipped);
    const after = await seenIn(await open(profile.name));
    expect(withoutPast(after)).toEqual(withoutPast(await seenIn(await worn(task, shipped))));
    // Its changes are counted against what the old model showed.
    const shown = before.results.map(({ windows }) => windows.map(({ label }) => label));
    const changed = after.results.map(
      ({ windows }, i) => windows.filter(({ label }, w) => label !== shown[i][w]).length,
    );
    expect(after.status.last.changes.map((change) => change.changed)).toEqual(changed);
    expect(after.results.map((result) => result.before)).toEqual(shown);
    await profile.undo();
    expect(await seenIn(profile)).toEqual(before);
  },
);

test("an upgrade that is refused, or cancelled at any stage, leaves every record as it was", async () => {
  const model = await loadModel(releasedWorkloadUrl);
  const newer = await changed(model, { name: "newer" });
  const profile = await worn(TASKS.workload, model);
  const before = await recordsOf(profile);
  await expect(profile.upgrade(await loadModel(sleepUrl))).rejects.toThrow(/labels are rest, arithmetic/);
  const elsewhere = await changed(model, { channels: model.channels.with(0, "AF7") });
  await expect(profile.upgrade(elsewhere)).rejects.toThrow(/missing the channel AF7/);
  await expect(profile.upgrade(workloadUrl)).rejects.toThrow(/from loadModel/);
  for (const at of [/^Reading/, /^Adapting/, /^Classifying/]) {
    const controller = new AbortController();
    const onProgress = ({ stage }) => at.test(stage) && controller.abort(new Error("stopped"));
    await expect(profile.upgrade(newer, { signal: controller.signal, onProgress })).rejects.toThrow("stopped");
  }
  expect(await recordsOf(profile)).toEqual(before);
  await expect((await open("taught", { classes: model.classes })).upgrade(model)).rejects.toThrow(/task is your own/);
});

test("a profile with no recordings forgets what it had learned, and learns on with the new model", async () => {
  const model = await loadModel(releasedWorkloadUrl);
  const { sources } = TASKS.workload;
  const newer = await changed(model, { name: "newer" });
  const profile = await open(crypto.randomUUID(), model);
  await profile.adapt(sources);
  await profile.upgrade(newer);
  const fresh = await open(crypto.randomUUID(), newer);
  expect(await seenIn(profile)).toEqual(await seenIn(fresh));
  expect(await profile.adapt(sources)).toEqual(await fresh.adapt(sources));
});

test("lights are checked, go into a backup, and are deleted with their night", async () => {
  const profile = await open(crypto.randomUUID(), await loadModel(sleepUrl));
  const [night] = await profile.recordings.add(TASKS.sleep.sources);
  await expect(profile.recordings.sleepEvents(night)).rejects.toThrow(/not been classified/);
  await expect(profile.recordings.setLights(night, { off: 60, on: 60 })).rejects.toThrow(/must come before/);
  await expect(profile.recordings.setLights(night, { off: 0, on: 9000 })).rejects.toThrow(/within the recording/);
  await profile.recordings.setLights(night, { off: 60, on: 900 });
  const restored = await open((await restoreProfile(await profile.backUp())).name);
  expect(await restored.recordings.list()).toMatchObject([{ lights: { off: 60, on: 900 } }]);
  await profile.recordings.remove(night);
  expect((await recordsOf(profile)).map(([[kind]]) => kind)).toEqual(["model", "settings"]);
});
