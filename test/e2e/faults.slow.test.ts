// Faults from outside the app, and what its visitor is told of them.
import { expect, test } from "vitest";
import { simulate } from "../../src/simulate/waking.ts";
import { scratchFolder } from "../support/cli.ts";
import { edfBytes } from "../support/edf.ts";
import { appIn, beforeWorker, site, visit, WORKLOAD, withLibrary } from "./visit.ts";

const file = scratchFolder();
const pair = (seed, seconds = 16) => [
  file(`rest${seed}.edf`, edfBytes(simulate("rest", 2 * seconds, seed))),
  file(`sums${seed}.edf`, edfBytes(simulate("arithmetic", seconds, seed))),
];
const patched = (source, options) => ({
  serviceWorkers: "block",
  prepare: (page) => beforeWorker(page, source),
  ...options,
});
const origin = new URL(site).origin;
const devTools = (page) => page.context().newCDPSession(page);

/** Destroys each of the first devices in the middle of its twelfth submit. */
const losing = (devices) => `{
  const { requestDevice } = GPUAdapter.prototype;
  let count = 0;
  GPUAdapter.prototype.requestDevice = async function (...args) {
    const device = await requestDevice.apply(this, args);
    const submit = device.queue.submit.bind(device.queue);
    let left = count++ < ${devices} ? 12 : Infinity;
    device.queue.submit = (commands) => (submit(commands), --left === 0 && device.destroy());
    return device;
  };
}`;

/** The browser reports that it is out of memory through the error scope, as a full GPU does. */
const EXHAUSTED = `{
  const { popErrorScope } = GPUDevice.prototype;
  let count = 0;
  GPUDevice.prototype.popErrorScope = function () {
    const isDue = ++count === 12;
    return popErrorScope.call(this).then((error) => (isDue ? new GPUOutOfMemoryError("no room") : error));
  };
}`;

/** Stands in for a driver that reads some of our WGSL as something else. */
const misreading = (pattern, replacement) => `{
  const { createShaderModule } = GPUDevice.prototype;
  GPUDevice.prototype.createShaderModule = function ({ label, code }) {
    return createShaderModule.call(this, { label, code: code.replace(${pattern}, "${replacement}") });
  };
}`;

const NO_PIPELINES = `GPUDevice.prototype.createComputePipelineAsync = () =>
  Promise.reject(new GPUPipelineError("out of registers", { reason: "internal" }));`;

const INVALID_DISPATCH = `{
  const { dispatchWorkgroups } = GPUComputePassEncoder.prototype;
  GPUComputePassEncoder.prototype.dispatchWorkgroups = function () { dispatchWorkgroups.call(this, 1e6); };
}`;

async function adaptOnGpu({ loadModel, openProfile }, person) {
  const profile = await openProfile("me", await loadModel("lib/workload.onnx"), { backend: "webgpu" });
  const { accepted } = await profile.adapt(person);
  return { accepted, ...(await profile.status()) };
}

test.each([
  ["is lost once", losing(1), "webgpu", [/device was lost.*on a new device/]],
  ["is lost again", losing(2), "wasm", [/on a new device/, /device was lost.*on WebAssembly/]],
  ["runs out of memory", EXHAUSTED, "wasm", [/out of memory.*on WebAssembly/]],
  ["rejects a shader", misreading(/fn main/, "fun main"), "wasm", [/rejected the shader.*on WebAssembly/]],
  ["cannot make a pipeline", NO_PIPELINES, "wasm", [/rejected the shader.*out of registers.*on WebAssembly/]],
  ["rejects a command", INVALID_DISPATCH, "wasm", [/rejected a command.*on WebAssembly/]],
  ["miscompiles in silence", misreading(/\blog\(/g, "log2("), "wasm", [/test step wrong.*on WebAssembly/]],
])("if the GPU %s, the adaptation is done again and counts once", (_, fault, name, warnings) => {
  const plain = ({ channels, ...rest }) => ({
    ...rest,
    channels: Object.fromEntries(Object.entries(channels).map(([label, values]) => [label, [...values]])),
  });
  const person = [simulate("rest", 16), simulate("arithmetic", 16)].map(plain);
  return visit(
    async ({ page }) =>
      expect(await withLibrary(page, adaptOnGpu, person)).toMatchObject({
        accepted: true,
        adaptations: 1,
        backend: { name },
        warnings: warnings.map((pattern) => expect.stringMatching(pattern)),
      }),
    patched(fault, { webgpu: true }),
  );
});

test("with the storage full, nothing is half saved, and the work goes on once there is room", () =>
  visit(
    async (app) => {
      await (await devTools(app.page)).send("Storage.overrideQuotaForOrigin", { origin, quotaSize: 3e6 });
      await app.start(WORKLOAD);
      await app.give("Choose files", pair(1));
      const before = await app.page.innerText("main");
      await app.give("Choose files", pair(2, 500)[0]);
      expect(await app.message()).toMatch(/storage is full/);
      await app.reload();
      expect(await app.page.innerText("main")).toBe(before);
      await (await devTools(app.page)).send("Storage.overrideQuotaForOrigin", { origin });
      await app.give("Choose files", pair(4));
      expect(await app.message()).toMatch(/has adapted/);
    },
    { serviceWorkers: "block" },
  ));

test("after an eviction, the visitor is told, and a backup brings the profile back", () =>
  visit(async (app) => {
    await app.start(WORKLOAD);
    await app.give("Choose files", pair(1));
    const before = await app.page.innerText("main");
    await app.follow("Data");
    expect(await app.textOf("Storage")).toMatch(/Persistent storage is not granted/);
    await (await devTools(app.page)).send("Browser.grantPermissions", {
      permissions: ["durableStorage"],
      browserContextId: (await (await devTools(app.page)).send("Target.getTargetInfo")).targetInfo.browserContextId,
    });
    await app.press("Ask for persistent storage");
    expect(await app.textOf("Storage")).toMatch(/Persistent storage is granted/);
    const backup = file("backup.spindle", await app.download("Back up this profile"));

    await (await devTools(app.page)).send("Storage.clearDataForOrigin", { origin, storageTypes: "indexeddb" });
    await app.drop("more.edf", edfBytes(simulate("rest", 8)));
    expect(await app.message()).toMatch(/no longer stored.*browser cleared/);
    await app.reload();
    expect(await app.page.innerText("main")).toMatch(/no profile "Workload".*browser cleared/);
    await app.give("Restore a backup", backup);
    expect(await app.page.innerText("main")).toBe(before);
  }));

test.each([
  ["absent", "Object.defineProperty(self, 'indexedDB', { value: undefined })", /offers no IndexedDB/],
  ["forbidden", "indexedDB.open = () => { throw new DOMException('denied', 'SecurityError') }", /allow site data/],
])("with IndexedDB %s, the page says so", (_, fault, cause) =>
  visit(async ({ page }) => expect(await page.innerText("main")).toMatch(cause), patched(fault)),
);

test("two tabs that adapt one profile at once take turns, and both count", () =>
  visit(async (app) => {
    await app.start(WORKLOAD);
    const other = appIn(await app.page.context().newPage());
    await other.page.goto(app.page.url());
    await other.idle();
    await Promise.all([app.give("Choose files", pair(1, 60)), other.give("Choose files", pair(4, 60))]);
    for (const each of [app, other]) expect(await each.message()).toMatch(/has adapted/);
    await app.reload();
    await app.follow("Learning");
    expect(await app.page.innerText("main")).toMatch(/^2 adaptations/);
  }));

/** Opens the database at a later version, as a later release would, and returns all that it holds. */
const asLaterRelease = () =>
  new Promise((resolve, reject) => {
    Object.assign(indexedDB.open("spindle", 99), {
      onerror: reject,
      onsuccess({ target: { result: database } }) {
        database.transaction("records").objectStore("records").getAll().onsuccess = ({ target }) =>
          resolve(target.result.map(String));
        database.close();
      },
    });
  });

test("an open tab does not hold up a newer one's upgrade, and then leaves its data alone", () =>
  visit(async (app) => {
    await app.start(WORKLOAD);
    await app.give("Choose files", pair(1));
    const newer = await app.page.context().newPage();
    await newer.goto(`${site}lib/blank.html`);
    const upgraded = await newer.evaluate(asLaterRelease);
    await app.give("Choose files", pair(4));
    expect(await app.message()).toMatch(/newer Spindle/);
    await app.reload();
    expect(await app.page.innerText("main")).toMatch(/newer Spindle/);
    expect(await newer.evaluate(asLaterRelease)).toEqual(upgraded);
  }));
