// A task of the wearer's own: its verdict, and changes to its classes.
import { expect, test } from "vitest";
import { openProfile, restoreProfile } from "../../src/entries/node.ts";
import {
  joined,
  rightIn,
  SETUP,
  samplesOf,
  shareOf,
  signalOf,
  taught,
  turnsOf,
  withNoise,
} from "../support/streams.ts";

const backup = await (await taught("teaching")).backUp();
const fresh = async () => openProfile((await restoreProfile(backup)).name);
const THREE = ["calm", "busy", "drowsy"];
const predicted = async (profile, rows) => (await profile.predict(samplesOf("test", rows)))[0].windows;
const rightOn = async (profile, states, names = states) =>
  rightIn(
    (await predicted(profile, turnsOf(states, 6))).map((window) => ({ ...window, duration: 2 })),
    names,
  );

test("the verdict outlasts adaptations, and is stale once the examples change", async () => {
  const profile = await fresh();
  const { teaching, last, model } = await profile.status();
  expect(model.windowSeconds).toBe(2);
  expect(teaching).toEqual({ verdict: last, isStale: false, warnings: [] });
  const [added] = await profile.recordings.add(samplesOf("later", turnsOf(["calm", "busy"], 4)));
  await profile.adapt(added);
  expect((await profile.status()).teaching).toEqual(teaching);
  await profile.recordings.label(added, [{ onset: 0, duration: 8, label: "calm" }]);
  expect((await profile.status()).teaching).toEqual({ ...teaching, isStale: true });
});

test("teaching again gives every stored recording the new model's answers, and undo the old", async () => {
  const profile = await fresh();
  const examples = await profile.recordings.list();
  const [other] = await profile.recordings.add(samplesOf("other", signalOf("calm", 16, 4)));
  await profile.predict(other);
  const shown = async () => (await profile.recordings.list()).at(-1).predicted.map(({ label }) => label);
  expect(await shown()).toEqual(["calm"]);
  for (const [index, label] of ["busy", "calm"].entries())
    await profile.recordings.label(examples[index], [{ onset: 0, duration: 24, label }]);
  await profile.teach(examples);
  expect(await shown()).toEqual(["busy"]);
  expect((await profile.status()).teaching.isStale).toBe(false);
  await profile.undo();
  expect(await shown()).toEqual(["calm"]);
});

test("teaching warns of a class whose examples are noisy", async () => {
  const profile = await openProfile("noisy", { classes: ["calm", "busy"], windowSeconds: 2 });
  const sources = [samplesOf("calm", signalOf("calm", 12)), samplesOf("busy", withNoise(signalOf("busy", 12), 1, 300))];
  const { warnings } = await profile.teach(sources, {
    labels: sources.map(({ name }) => ({ recording: name, label: name })),
  });
  expect(warnings).toEqual([expect.stringMatching(/^6 of the 6 examples of "busy" are noisy \(Fp2\).*muscle/)]);
  expect((await profile.status()).teaching.warnings).toEqual(warnings);
});

test("another window length is said to wait for the next teaching", async () => {
  const profile = await openProfile((await fresh()).name, { classes: ["calm", "busy"], windowSeconds: 3 });
  expect((await profile.status()).warnings).toEqual([expect.stringMatching(/windows of 2 s.* 3 s once/)]);
});

test("renamed and reordered classes keep their labels, answers, exemplars and verdict", async () => {
  const profile = await fresh();
  const rows = turnsOf(["calm", "busy"], 2);
  const [before, status] = [await predicted(profile, rows), await profile.status()];
  await profile.setClasses(["busy", "quiet"], { renamed: { calm: "quiet" } });
  for (const [index, { probabilities }] of (await predicted(profile, rows)).entries())
    expect(probabilities[1]).toBeCloseTo(before[index].probabilities[0], 4);
  const [first] = await profile.recordings.list();
  expect([first.labels, first.predicted]).toMatchObject([[{ label: "quiet" }], [{ label: "quiet" }]]);
  expect(await profile.status()).toMatchObject({
    classes: ["busy", "quiet"],
    canUndo: false,
    teaching: { isStale: false },
    buffer: { true: { exemplars: status.buffer.true.exemplars } },
  });
});

test("an added class is learned beside the others from the buffer, when their recordings are gone", async () => {
  const profile = await fresh();
  for (const recording of await profile.recordings.list()) await profile.recordings.remove(recording);
  await profile.setClasses([...THREE, "unused"]);
  expect((await profile.status()).teaching.isStale).toBe(true);
  expect(await rightOn(profile, ["calm", "busy"])).toBeGreaterThan(0.95);

  const added = await profile.recordings.add(samplesOf("drowsy", signalOf("drowsy", 24)), { label: "drowsy" });
  const { steps, recordings } = await profile.adapt(added);
  expect(steps.at(-1)).toMatch(/took in "drowsy"; 24 of those examples came from memory/);
  expect(recordings[0].windows[0].probabilities).toHaveLength(4);
  expect((await profile.status()).buffer.true.windows).toEqual([12, 12, 12, 0]);
  expect(await rightOn(profile, THREE)).toBeGreaterThan(0.9);

  await profile.setClasses(["drowsy", "calm"]);
  expect((await profile.status()).buffer.true.windows).toEqual([12, 12]);
  expect(await rightOn(profile, ["calm", "drowsy"])).toBeGreaterThan(0.9);
});

test("an added class is learned live, from corrections", async () => {
  const profile = await fresh();
  await profile.setClasses(THREE);
  const stream = await profile.stream({ ...SETUP, hop: 1 });
  expect(shareOf(await stream.push(turnsOf(THREE, 3)), "drowsy")).toBe(0);
  await expect(profile.setClasses(["calm", "busy"])).rejects.toThrow(/still being recorded/);
  await stream.correct("drowsy", { onset: 16, duration: 8 });
  expect(rightIn(await stream.push(turnsOf(THREE, 6, 30)), THREE)).toBeGreaterThan(0.9);
});

test("each state of a recording that held them all is familiar by itself", async () => {
  const alpha = (rows) => rows.map((row, c) => row.map((value, t) => value + 60 * Math.sin(t / 2 + c)));
  const profile = await openProfile("guided", { classes: ["open", "closed"], windowSeconds: 2 });
  await profile.teach(samplesOf("both", joined([signalOf("busy", 24), alpha(signalOf("busy", 16, 2))])), {
    labels: [
      { recording: "both", label: "open", onset: 0, duration: 24 },
      { recording: "both", label: "closed", onset: 24, duration: 16 },
    ],
  });
  const stream = await profile.stream({ ...SETUP, hop: 2, learn: "live" });
  expect(shareOf(await stream.push(alpha(signalOf("busy", 40, 3))), "closed")).toBe(1);
  expect(stream.warnings).toEqual([]);
});

test("one window of an added class does not take the other classes' answers", async () => {
  const profile = await fresh();
  await profile.setClasses(THREE);
  const stream = await profile.stream({ ...SETUP, hop: 2, learn: "live" });
  await stream.push(turnsOf(THREE, 3));
  await stream.correct("drowsy");
  expect(rightIn(await stream.push(turnsOf(["busy", "calm"], 6, 30)), ["calm", "busy"])).toBeGreaterThan(0.9);
});

test("a removed class's recordings stay, without its labels or answers", async () => {
  const profile = await taught("three", {}, THREE);
  await profile.setClasses(["calm", "drowsy"]);
  const listed = await profile.recordings.list();
  expect(listed.map(({ labels }) => labels.map(({ label }) => label))).toEqual([["calm"], [], ["drowsy"]]);
  expect(listed.flatMap((each) => each.predicted.map(({ label }) => label))).not.toContain("busy");
});

test.each([
  [["calm"], undefined, /from 2 to 16/],
  [["a", "b"], { nobody: "a" }, /no class "nobody"/],
  [["a", "b"], { calm: "c" }, /not among the classes/],
  [["busy", "b"], { calm: "busy" }, /Two classes would be named "busy"/],
  [["a", "b"], undefined, /at least one/],
])("the classes %j, renamed by %j, are refused", async (classes, renamed, message) => {
  const profile = await fresh();
  await expect(profile.setClasses(classes, { renamed })).rejects.toThrow(message);
  expect((await profile.status()).classes).toEqual(["calm", "busy"]);
});
