// The library under Node.
import { execFile } from "node:child_process";
import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { describe, expect, test } from "vitest";
import {
  deleteEverything,
  deleteProfile,
  listProfiles,
  loadModel,
  openProfile,
  restoreProfile,
  SpindleError,
} from "../../src/entries/node.ts";
import { decodeModel } from "../../src/onnx/file.ts";
import { argMax } from "../../src/signal/statistics.ts";
import { simulateNight } from "../../src/simulate/night.ts";
import { simulate } from "../../src/simulate/waking.ts";
import { scratchFolder, spindleJson } from "../support/cli.ts";
import { edfBytes } from "../support/edf.ts";
import { expectWrongSourcesRefused } from "../support/wrong-sources.ts";

const file = scratchFolder();
const STATES = ["rest", "arithmetic"];
const bytes = STATES.map((state) => edfBytes(simulate(state, 40)));
const blobs = bytes.map((each) => new Blob([each]));
const model = await loadModel("workload");
const probabilities = (results) => results.flatMap(({ windows }) => windows.map((window) => window.probabilities));

/** Runs a module in another process, with the built library as `spindle`. */
const elsewhere = (code) =>
  new Promise((resolve) =>
    execFile(
      process.execPath,
      ["--input-type=module", "-e", `import * as spindle from "spindle-eeg";\n${code}`],
      (error, stdout, stderr) => resolve({ signal: error?.signal, stdout, stderr }),
    ),
  );

test("a model is read by name, path, file URL or Blob", async () => {
  const path = "models/workload.onnx";
  for (const source of [path, pathToFileURL(path), new Blob([readFileSync(path)])])
    expect((await loadModel(source)).checksum).toBe(model.checksum);
  expect((await loadModel("sleep")).classes).toContain("N2");
  await expect(loadModel("sleeep")).rejects.toThrow(/Cannot read sleeep: there is no such file/);
});

test("a path, bare bytes or a null channel is refused with advice", async () => {
  const profile = await openProfile("careless", model);
  await expectWrongSourcesRefused(profile, SpindleError);
  profile.close();
  await deleteProfile("careless");
});

describe.each([
  ["in memory", {}],
  ["in a folder", { folder: file("life") }],
])("a profile %s", (_, place) => {
  test("adapts, reopens, undoes, is backed up and is deleted", async () => {
    const profile = await openProfile("ada", model, place);
    const frozen = probabilities(await profile.predict(blobs));
    const stored = await profile.recordings.add(blobs);
    const { accepted, recordings } = await profile.adapt(stored);
    expect(accepted).toBe(true);
    expect(probabilities(recordings)).not.toEqual(frozen);
    profile.close();
    await expect(profile.status()).rejects.toThrow(/closed/);

    const again = await openProfile("ada", undefined, place);
    expect(probabilities(await again.predict(await again.recordings.list()))).toEqual(probabilities(recordings));
    expect(await restoreProfile(await again.backUp(), place)).toEqual({ name: "ada (2)", warnings: [] });
    await again.undo();
    expect(probabilities(await again.predict(blobs))).toEqual(frozen);
    const restored = await openProfile("ada (2)", undefined, place);
    expect(probabilities(await restored.predict(blobs))).toEqual(probabilities(recordings));

    await deleteProfile("ada", place);
    expect(await listProfiles(place)).toEqual(["ada (2)"]);
    await expect(again.status()).rejects.toThrow(/no longer stored/);
    await deleteEverything(place);
    expect(await listProfiles(place)).toEqual([]);
  });

  test("saves nothing of an adaptation that is cancelled or closed", async () => {
    const profile = await openProfile("stopped", model, place);
    const controller = new AbortController();
    await expect(
      profile.adapt(blobs, { signal: controller.signal, onProgress: () => controller.abort() }),
    ).rejects.toThrow(/aborted/);
    await expect(profile.adapt(blobs, { onProgress: () => profile.close() })).rejects.toThrow(/closed/);
    const other = await openProfile("running", model, place);
    await other.adapt(blobs);
    expect((await (await openProfile("stopped", undefined, place)).status()).adaptations).toBe(0);
  });
});

test("the library and the command give the same predictions", async () => {
  const paths = STATES.map((state, index) => file(`${state}.edf`, bytes[index]));
  await spindleJson("adapt", ...paths, "--model", "models/workload.onnx", "--export", file("command.onnx"));
  const profile = await openProfile("same", model);
  await profile.adapt(blobs);
  expect(Buffer.from(await profile.exportModel()).equals(readFileSync(file("command.onnx")))).toBe(true);
});

test.each([
  ["workload", () => STATES.map((state) => simulate(state, 40))],
  ["sleep", () => [simulateNight(0.5)]],
])("the %s model's embeddings are what its head classifies", async (name, make) => {
  const recordings = make();
  const [channel] = Object.values(recordings[0].channels);
  const { windowSeconds } = await loadModel(name);
  channel.fill(0, recordings[0].rate * windowSeconds, 2 * recordings[0].rate * windowSeconds);
  const profile = await openProfile(`embedding ${name}`, await loadModel(name));
  const embedded = (await profile.embed(recordings)).flatMap(({ windows }) => windows);
  const predicted = (await profile.predict(recordings)).flatMap(({ windows }) => windows);
  expect(embedded.map(({ onset }) => onset)).toEqual(predicted.map(({ onset }) => onset));
  expect(embedded.map(({ embedding }) => embedding === null)).toEqual(predicted.map(({ label }) => label === null));
  expect(embedded[1].embedding).toBeNull();

  // The head is linear, so its weights times an embedding give back the class.
  const { weights, info } = decodeModel(await profile.exportModel(), name);
  const classOf = (embedding) =>
    info.classes[
      argMax(
        info.classes.map((_, c) =>
          embedding.reduce(
            (sum, x, i) => sum + x * weights["head.weight"][c * embedding.length + i],
            weights["head.bias"][c],
          ),
        ),
      )
    ];
  const agreeing = embedded.filter(({ embedding }, i) => embedding && classOf(embedding) === predicted[i].label);
  // A stager averages several passages, of which the embedding is from one.
  expect(agreeing.length).toBeGreaterThanOrEqual((name === "sleep" ? 0.9 : 1) * (embedded.length - 1));
  expect((await profile.status()).adaptations).toBe(0);
});

test("a replayed headset is recorded", async () => {
  const profile = await openProfile("live", model);
  const headset = await profile.recordings.replay(blobs[0], { speed: 100 });
  const recording = await profile.record(headset, { signal: AbortSignal.timeout(60_000) });
  expect(recording.duration).toBeCloseTo(40, 0);
});

test("processes that share a folder lose none of each other's writes", async () => {
  const folder = file("shared");
  const adding = (seed) => `
    const profile = await spindle.openProfile("both", await spindle.loadModel("workload"), { folder: ${JSON.stringify(folder)} });
    for (let i = 0; i < 4; i++) await profile.recordings.add(spindle.simulateTask("rest", 8, ${seed} + i));`;
  const runs = await Promise.all([10, 20, 30].map((seed) => elsewhere(adding(seed))));
  expect(runs.map(({ stderr }) => stderr)).toEqual(["", "", ""]);
  const profile = await openProfile("both", undefined, { folder });
  const recordings = await profile.recordings.list();
  expect(recordings).toHaveLength(12);
  expect(probabilities(await profile.predict(recordings))).toHaveLength(24);
});

test("a process that is killed while it stores a recording leaves nothing of it", async () => {
  const folder = file("killed");
  const { signal } = await elsewhere(`
    const profile = await spindle.openProfile("k", await spindle.loadModel("workload"), { folder: ${JSON.stringify(folder)} });
    const onProgress = ({ stage, fraction }) => stage.startsWith("Storing") && fraction > 0.5 && process.kill(process.pid, "SIGKILL");
    await profile.recordings.add(spindle.simulateTask("rest", 3000), { onProgress });`);
  expect(signal).toBe("SIGKILL");
  expect(readdirSync(join(folder, "profiles.records")).length).toBeGreaterThan(2);
  const profile = await openProfile("k", undefined, { folder });
  expect((await profile.status()).warnings).toEqual([expect.stringMatching(/^Storing .* was cut off/)]);
  expect(await profile.recordings.list()).toEqual([]);
  expect(readdirSync(folder).sort()).toEqual(["profiles.index", "profiles.records"]);
  expect(readdirSync(join(folder, "profiles.records"))).toHaveLength(2);
});

test("a folder with a damaged or missing index is refused and left alone, and other files are never deleted", async () => {
  const folder = file("damaged");
  mkdirSync(folder);
  writeFileSync(join(folder, "notes.txt"), "mine");
  await openProfile("d", model, { folder });
  const index = join(folder, "profiles.index");
  writeFileSync(index, readFileSync(index).subarray(0, -3));
  await expect(openProfile("d", model, { folder })).rejects.toThrow(/profiles.index is damaged/);
  rmSync(index);
  await expect(openProfile("d", model, { folder })).rejects.toThrow(/profiles.index is missing/);
  expect(readdirSync(join(folder, "profiles.records"))).toHaveLength(2);
  await deleteEverything({ folder });
  expect(readdirSync(folder)).toEqual(["notes.txt"]);
  await expect(openProfile("d", model, { folder: join(folder, "notes.txt") })).rejects.toThrow(SpindleError);
});

test("a folder of version 1 opens whole", async () => {
  cpSync("test/fixtures/folder-1", file("folder-1"), { recursive: true });
  const profile = await openProfile("stored", undefined, { folder: file("folder-1") });
  expect(await profile.status()).toMatchObject({ classes: ["calm", "busy"], warnings: [] });
  const [recording] = await profile.recordings.list();
  expect(recording).toMatchObject({ name: "ramp", duration: 8, labels: [{ label: "calm" }] });
  expect((await profile.recordings.export(recording, "recording.edf")).size).toBeGreaterThan(1600);
});
