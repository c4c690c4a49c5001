// A profile's folder, on a file system that misbehaves.
import { mkdirSync, utimesSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { beforeEach, expect, test, vi } from "vitest";
import { loadModel, openProfile, simulateTask } from "../../src/entries/node.ts";
import { scratchFolder } from "../support/cli.ts";

const disk = vi.hoisted(() => ({ calls: [], refusal: undefined }));

vi.mock("node:fs/promises", async (original) => {
  const real = await original();
  const watched =
    (name) =>
    async (...args) => {
      const code = disk.refusal?.(name, ...args);
      if (code) throw Object.assign(new Error(code), { code });
      const result = await real[name](...args);
      disk.calls.push([name, args[name === "rename" ? 1 : 0]]);
      if (name === "open") {
        const sync = result.sync.bind(result);
        result.sync = () => sync().then(() => disk.calls.push(["sync", args[0]]));
      }
      return result;
    };
  return { ...real, ...Object.fromEntries(["open", "rename", "rm", "writeFile"].map((name) => [name, watched(name)])) };
});

const file = scratchFolder();
const model = await loadModel("workload");

async function filled(name) {
  const profile = await openProfile("me", model, { folder: file(name) });
  const [recording] = await profile.recordings.add(simulateTask("rest", 8));
  return { profile, recording, folder: file(name) };
}

beforeEach(() => {
  disk.refusal = undefined;
});

test("the folder is synced after the index is renamed, and before old values are deleted", async () => {
  const { profile, recording, folder } = await filled("synced");
  disk.calls = [];
  await profile.recordings.remove(recording);
  const steps = disk.calls
    .filter(([name, path]) => typeof path === "string" && name !== "open" && !/\.(tmp|lock)$/.test(path))
    .map(([name, path]) => `${name} ${path === folder ? "folder" : basename(path).replace(/^\w+$/, "value")}`);
  expect([...new Set(steps)]).toEqual(["rename profiles.index", "sync folder", "rm value"]);
});

test("a rename that is refused for a moment is tried again", async () => {
  let refusals = 3;
  disk.refusal = (name) => name === "rename" && refusals-- > 0 && "EPERM";
  expect(await (await filled("busy")).profile.recordings.list()).toHaveLength(1);
  expect(refusals).toBeLessThan(0);
});

test("a lock that is older than the process with its id is cleared", async () => {
  mkdirSync(file("reused"));
  const lock = join(file("reused"), `profiles.${process.pid}.abc.lock`);
  writeFileSync(lock, "");
  const before = Date.now() / 1000 - process.uptime() - 5;
  utimesSync(lock, before, before);
  expect(await (await filled("reused")).profile.recordings.list()).toHaveLength(1);
});

test("a folder that cannot be written can be read, and a change to it is refused", async () => {
  const { folder, recording } = await filled("read-only");
  disk.refusal = (name, _, flag) => (name !== "open" || flag === "w") && "EROFS";
  const profile = await openProfile("me", undefined, { folder });
  expect(await profile.recordings.list()).toEqual([recording]);
  expect((await profile.predict(simulateTask("rest", 8, 2)))[0].windows).toHaveLength(2);
  await expect(profile.recordings.remove(recording)).rejects.toThrow(/read-only/);
});
