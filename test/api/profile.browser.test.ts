import { afterEach, expect, test } from "vitest";
import modelUrl from "../../models/workload.onnx?url";
import { deleteProfile, listProfiles, loadModel, openProfile, restoreProfile, SpindleError } from "../../src/index.ts";
import { encodeModel } from "../../src/onnx/encode.ts";
import { simulate } from "../../src/simulate/waking.ts";
import { browserDatabase } from "../../src/store/indexed-db.ts";
import { DatabaseStore } from "../../src/store/learned.ts";
import { findProfile } from "../../src/store/profiles.ts";
import { badFiles } from "../support/bad-inputs.ts";
import { edfFile, mapChannels } from "../support/edf.ts";
import { frozenModel, randomModel } from "../support/models.ts";

const model = await loadModel(modelUrl);
const person = [simulate("rest", 72), simulate("arithmetic", 24)];
const opened = [];

async function open(name = crypto.randomUUID(), options = {}) {
  const profile = await openProfile(name, model, { backend: "wasm", ...options });
  opened.push(profile);
  return { profile, name, stored: async () => new DatabaseStore(await findProfile(browserDatabase, name)).load() };
}

afterEach(() => {
  for (const profile of opened.splice(0)) profile.close();
});

test("a stream is answered and corrected through the worker, and learned from when it closes", async () => {
  const { profile } = await open();
  const [{ rate, channels }] = person;
  const stream = await profile.stream({ rate, channels: Object.keys(channels), hop: 2 });
  const answers = await Promise.all(person.map((state) => stream.push(Object.values(state.channels))));
  expect(answers.map(({ length }) => length)).toEqual([35, 12]);
  await stream.correct("arithmetic", { onset: 72, duration: 24 });
  await expect(stream.correct("asleep")).rejects.toThrow(SpindleError);
  expect(stream.agreement.corrections).toBe(1);
  expect(await stream.close()).toMatchObject({ duration: 96, labels: [{ onset: 72, label: "arithmetic" }] });
  expect((await profile.status()).buffer.true.exemplars).toBe(6);
});

test("a profile adapts, reports progress, and opens again with the same predictions", async () => {
  const { profile, name } = await open();
  const stages = new Set();
  const adaptation = await profile.adapt(person, { onProgress: ({ stage }) => stages.add(stage) });
  expect(adaptation.accepted).toBe(true);
  expect(adaptation.recordings.map(({ windows }) => windows.length)).toEqual([18, 6]);
  expect([...stages]).toEqual(expect.arrayContaining(["Adapting", "Compressing"]));

  const again = (await open(name)).profile;
  expect(await again.predict(person)).toEqual(adaptation.recordings);
  expect(await again.status()).toEqual(await profile.status());
  expect(await (await open()).profile.predict(person)).not.toEqual(adaptation.recordings);
  expect((await loadModel(await again.exportModel())).bytes).not.toEqual(model.bytes);
});

test("bad input is refused by its cause, and the profile stays as it was", async () => {
  const { profile, stored } = await open();
  await profile.adapt(person);
  const before = await stored();
  const withNaN = mapChannels(person[0], (values, name) => (name === "O2" ? values.with(250, Number.NaN) : values));
  const inputs = [
    ...badFiles.map(([, bytes, cause]) => [new File([bytes], "bad.edf"), cause]),
    [withNaN, /NaN in channel O2 at 2 s/],
  ];
  for (const [input, cause] of inputs) {
    const error = await profile.adapt([person[1], input]).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(SpindleError);
    expect(error.message).toMatch(cause);
  }
  expect(await stored()).toEqual(before);
});

test("cancelling in the middle of training stores nothing, and the profile still works", async () => {
  const { profile, stored } = await open();
  const controller = new AbortController();
  const onProgress = ({ stage }) => stage === "Adapting" && controller.abort();
  await expect(profile.adapt(person, { signal: controller.signal, onProgress })).rejects.toMatchObject({
    name: "AbortError",
  });
  expect(await stored()).toBeUndefined();
  expect((await profile.adapt(person)).accepted).toBe(true);
});

test("calls made at once take turns, and the budget holds", async () => {
  const { profile } = await open(undefined, { budget: { pseudo: { bytes: 50_000 } } });
  await Promise.all([profile.adapt(person), profile.adapt([simulate("rest", 40, 4), simulate("arithmetic", 16, 4)])]);
  const { adaptations, buffer } = await profile.status();
  expect(adaptations).toBe(2);
  expect(buffer.pseudo.bytes).toBeGreaterThan(40_000);
  expect(buffer.pseudo.bytes).toBeLessThanOrEqual(50_000);
});

test("a profile refuses another task's model until it is deleted", async () => {
  const { profile, name } = await open();
  const other = await loadModel(encodeModel(randomModel("compact", "motor")));
  await profile.adapt(person);
  await expect(openProfile(name, other)).rejects.toThrow(/belongs to the model workload/);
  await deleteProfile(name);
  await expect(profile.status()).rejects.toThrow(/no longer stored/);
  await expect(openProfile(name)).rejects.toThrow(/no profile/);
  opened.push(await openProfile(name, other));
});

test("a frozen foreign encoder adapts in the worker, which loads ONNX Runtime for it", async () => {
  const frozen = await loadModel(frozenModel());
  const profile = await openProfile(crypto.randomUUID(), frozen);
  opened.push(profile);
  const labels = person.map(({ name }) => ({ recording: name, label: name.split(" ")[1] }));
  const [before] = await profile.predict(person);
  const [after] = (await profile.adapt(person, { labels })).recordings;
  expect(new Set(before.windows.map(({ probabilities }) => probabilities[0])).size).toBe(18);
  expect(after.windows).not.toEqual(before.windows);
  expect((await profile.status()).buffer.true.exemplars).toBe(24);
});

test("closing rejects the calls that are running, and later ones", async () => {
  const { profile } = await open();
  const running = profile.adapt(person);
  profile.close();
  await expect(running).rejects.toThrow(/closed/);
  await expect(profile.status()).rejects.toThrow(/closed/);
});

test("a question about a file crosses from the worker, and its answer is kept with the recording", async () => {
  const { profile } = await open();
  const { Cz, ...others } = person[0].channels;
  const renamed = { ...person[0], channels: { ...others, vertex: Cz } };
  await expect(profile.recordings.add(renamed)).rejects.toMatchObject({
    question: { about: "channels", wanted: ["EEG Cz"], available: ["vertex"] },
  });
  const [stored] = await profile.recordings.add(renamed, { hints: { channels: { Cz: "vertex" } } });
  expect((await profile.predict(stored))[0].windows).toEqual((await profile.predict(person[0]))[0].windows);
});

test("a stored recording is stored once, keeps its labels and predictions, and can be deleted", async () => {
  const { profile } = await open();
  const { recordings } = profile;
  const added = await recordings.add([...person, person[0]].map((samples) => edfFile(samples)));
  expect(await recordings.list()).toEqual(added.slice(0, 2));
  await expect(recordings.label(added[0], [{ onset: 0, duration: 4, label: "sums" }])).rejects.toThrow(
    /not one of the classes/,
  );
  await recordings.label(added[0], [{ onset: 8, duration: 8, label: "rest" }]);
  const adaptation = await profile.adapt(added.slice(0, 2));
  expect(await recordings.result(added[1])).toMatchObject(adaptation.recordings[1]);
  expect((await profile.status()).buffer.true.windows).toEqual([2, 0]);

  await recordings.label(added[0], []);
  await profile.adapt(added.slice(0, 2));
  expect((await profile.status()).buffer.true.exemplars).toBe(0);
  await recordings.remove(added[0]);
  expect(await recordings.list()).toMatchObject([{ id: added[1].id }]);
  await expect(profile.predict(added[0])).rejects.toThrow(/deleted/);
});

test("undo restores the model, the buffer and the predictions exactly, once", async () => {
  const { profile, stored } = await open();
  const added = await profile.recordings.add(person);
  await profile.adapt(added);
  const snapshot = async () => [await stored(), await profile.recordings.result(added[0])];
  const before = await snapshot();
  await profile.adapt([added[0], simulate("arithmetic", 24, 4)]);
  expect(await snapshot()).not.toEqual(before);
  await profile.undo();
  expect(await snapshot()).toEqual(before);
  await expect(profile.undo()).rejects.toThrow(/no adaptation to undo/);
});

test("a budget that is set deletes what does not fit, and holds after reopening", async () => {
  const { profile, name, stored } = await open();
  await profile.adapt(person);
  await profile.setBudget({ pseudo: { timepoints: 20_000 } });
  expect((await stored()).buffer).toHaveLength(3);
  expect((await (await open(name)).profile.status()).buffer.pseudo.budget).toEqual({ timepoints: 20_000 });
});

test("a backup restores as an equal profile beside the original", async () => {
  const { profile, name } = await open();
  const added = await profile.recordings.add(person, { label: "rest" });
  await profile.recordings.label(added[1], []);
  await profile.adapt(added);
  expect(await restoreProfile(await profile.backUp())).toEqual({ name: `${name} (2)`, warnings: [] });
  const copy = (await open(`${name} (2)`)).profile;
  const contents = async (each) => [
    { ...(await each.status()), canUndo: false },
    await each.recordings.list(),
    await each.exportModel(),
    await each.predict(added),
  ];
  expect(await contents(copy)).toEqual(await contents(profile));

  const names = await listProfiles();
  await expect(restoreProfile(edfFile(person[0]))).rejects.toThrow(/not a Spindle backup/);
  expect(await listProfiles()).toEqual(names);
});

test("a replay is recorded sample for sample with its gap, and metered and classified as it goes", async () => {
  const { profile } = await open();
  const file = edfFile(person[0], {
    onsets: Array.from({ length: 72 }, (_, second) => (second < 40 ? second : second + 8)),
  });
  const updates = [];
  const replay = await profile.recordings.replay(file, { speed: 20 });
  const headset = {
    ...replay,
    // On a slow machine, the first prediction can come after the last sample.
    async stream(listener, signal) {
      await replay.stream(listener, signal);
      const reported = () => {
        listener.onConnection(true);
        return updates.at(-1).prediction;
      };
      await expect.poll(reported, { timeout: 60_000 }).toBeDefined();
    },
  };
  const recording = await profile.record(headset, {
    signal: new AbortController().signal,
    label: "rest",
    onUpdate: (update) => updates.push(update),
  });
  expect(recording).toMatchObject({
    duration: expect.closeTo(80),
    gaps: [{ from: expect.closeTo(40), to: expect.closeTo(48) }],
    labels: [{ label: "rest", onset: 0 }],
    warnings: [],
  });
  expect(updates.at(-1)).toMatchObject({
    connected: true,
    channels: Array(19).fill({ quality: "good" }),
    prediction: { quality: "good" },
  });
  const [{ windows: live }] = await profile.predict(recording);
  const [{ windows: direct }] = await profile.predict(file);
  expect(live.map(({ probabilities }) => probabilities[0])).toEqual(
    direct.map(({ probabilities }) => expect.closeTo(probabilities[0], 3)),
  );
});

test("teaching needs enough of every class, and can be undone", async () => {
  const profile = await openProfile(crypto.randomUUID(), { classes: ["calm", "busy"] }, { backend: "wasm" });
  opened.push(profile);
  await expect(profile.predict(person)).rejects.toThrow(/teach it/);
  const labels = person.map(({ name }, index) => ({ recording: name, label: ["calm", "busy"][index] }));
  await expect(profile.teach(person, { labels: labels.slice(0, 1) })).rejects.toThrow(/under 20 s .* "busy"/);
  await profile.teach(person, { labels });
  expect((await profile.status()).model.channels).toHaveLength(19);
  await profile.undo();
  expect(await profile.status()).toMatchObject({ model: undefined, adaptations: 0, warnings: [] });
});
