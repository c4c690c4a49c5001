// The package as a user gets it: installed into an empty folder, beside nothing but bundlers. This needs the npm registry.
import { exec } from "node:child_process";
import { cpSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { delimiter, dirname, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { afterAll, beforeAll, describe, expect, test, vi } from "vitest";
import { encodeNpy } from "../../src/formats/npy.ts";
import { simulateNight } from "../../src/simulate/night.ts";
import { simulate } from "../../src/simulate/waking.ts";
import { scratchFolder, snippetsIn } from "../support/cli.ts";
import { edfBytes } from "../support/edf.ts";
import { filterBank, trialsOf } from "../support/foreign.ts";
import { brokenLinks } from "../support/links.ts";
import { frozenModel } from "../support/models.ts";
import { closeBrowser, hostsIn, visit } from "./hosts.ts";

const file = scratchFolder();
const root = dirname(file("package.json", '{ "type": "module", "private": true }'));
const paths = ["rest", "arithmetic"].map((state) => file(`public/${state}.edf`, edfBytes(simulate(state, 40))));
// Vitest's NODE_ENV would make a development build.
const { NODE_ENV: _, ...env } = process.env;
const PATH = [file("node_modules/.bin"), env.PATH].join(delimiter);
const run = async (command, cwd = root) => (await promisify(exec)(command, { cwd, env: { ...env, PATH } })).stdout;

const README = snippetsIn("README.md", "js").join("\n");
const MANUAL = snippetsIn("docs/api.md", "js").join("\n");
const MODULES = Object.fromEntries(
  ["codec", "replay"].map((name) => [`${name}.js`, snippetsIn(`docs/${name}.md`, "js").join("\n")]),
);
const TRAINING = snippetsIn("docs/training.md", "js").join("\n");
const LIVE = snippetsIn("docs/live.md", "js").join("\n");
const [CONFIGURE, UNDER_NODE] = snippetsIn("docs/install.md", "js");
const FILES =
  'const files = await Promise.all(["rest.edf", "arithmetic.edf"].map(async (name) => new File([await (await fetch(name)).blob()], name)));';
const FROZEN = 'await (await openProfile("frozen", await loadModel("frozen.onnx"))).predict(files);';
const IMPORTS = 'import { loadModel, openProfile } from "spindle-eeg";';
const DONE = 'document.title = "done";';
const PARTS = Object.keys(MODULES).map((name) => `await import("./${name}");`);
const WITH_RUNTIME = [FILES, MANUAL, FROZEN, ...PARTS, DONE].join("\n");
const hosts = hostsIn(file, run, MODULES);

// Most of these tests use one core, and wait for part of the time.
vi.setConfig({ maxConcurrency: 2 });

beforeAll(async () => {
  const packed = async () =>
    `./${(await run(`npm pack --silent --ignore-scripts --pack-destination "${root}"`, ".")).trim().split("\n").at(-1)}`;
  const spindle = process.env.SPINDLE_FROM_GIT ? `git+${pathToFileURL(".")}` : await packed();
  await run(`npm install --prefer-offline --no-audit --no-fund vite@8 webpack@5 webpack-cli@6 esbuild "${spindle}"`);
  // Only an example needs TensorFlow.js, which is too large to fetch again.
  symlinkSync(resolve("node_modules/@tensorflow"), file("node_modules/@tensorflow"), "junction");
  file("public/frozen.onnx", frozenModel());
  file("night.edf", edfBytes(simulateNight(1)));
  for (const [name, text] of Object.entries(MODULES)) file(name, text);
}, 400_000);

afterAll(closeBrowser);

test.concurrent("the command does the main job", async () => {
  const result = await run(
    "npx --no -- spindle adapt public/rest.edf public/arithmetic.edf --model node_modules/spindle-eeg/models/workload.onnx --json",
  );
  expect(JSON.parse(result)).toMatchObject({ windows: 20, accepted: true });
});

test.concurrent("the command stages a night with the model that it ships", async () => {
  expect(JSON.parse(await run("spindle sleep night.edf --report night.html --json")).stages).toHaveLength(120);
  expect(readFileSync(file("night.html"), "utf8")).toMatch(/<style>.*night-sky.*Sleep time/s);
});

test.concurrent("every link in the package's README and docs leads to a file in it", () => {
  expect(brokenLinks(file("node_modules/spindle-eeg"))).toEqual([]);
});

test.concurrent.each([
  ["buffer", /Without the buffer: \d% on the old task.*With the buffer: (9\d|100)% on the old task/s],
  [
    "neurofeedback",
    /is busy.* #{0,2}\.+ {2}busy, [1-4]\d% alpha.*is calm.* #{18,}\.* {2}calm, [6-9]\d% alpha.*3 of 3/s,
  ],
])("the example %s runs", async (name, output) => {
  expect(await run(`node node_modules/spindle-eeg/examples/${name}.js`)).toMatch(output);
});

describe.concurrent.each(Object.keys(hosts))("in %s", (host) => {
  test("the README's snippet runs unchanged, and ONNX Runtime is neither bundled nor fetched", async () => {
    // webpack's minifier is slow, and the next test puts all the same code through it.
    const site = await hosts[host](`${README}\n${DONE}`, { isMinified: false });
    const fetched = await visit(site, async (page) => {
      await page.setInputFiles("input", paths);
      await page.getByText("rest rest rest").waitFor();
    });
    const bundled = site.output ? readdirSync(site.output, { recursive: true }) : [];
    expect(fetched.length).toBeGreaterThan(2);
    expect([...fetched, ...bundled].filter((name) => /ort[.-]wasm|\.wasm$/.test(name))).toEqual([]);
    // Where the worker is found, its copy as text is not downloaded.
    if (!/esbuild|origin/.test(host)) expect(fetched.filter((name) => name.includes("inline-worker"))).toEqual([]);
  });

  test("the manual's snippets run, with a frozen network too", async () => {
    // esbuild copies no files, so ONNX Runtime needs the one option.
    const isConfigured = host === "esbuild";
    if (isConfigured) cpSync(file("node_modules/spindle-eeg/dist"), file("public/spindle"), { recursive: true });
    const fetched = await visit(await hosts[host](`${isConfigured ? CONFIGURE : ""}\n${WITH_RUNTIME}`));
    expect(fetched).toContainEqual(expect.stringMatching(/\.wasm$/));
    if (isConfigured) expect(fetched).toContain("/spindle/worker.js");
  });
});

test.concurrent("a Vite program that imports a model's URL still runs", async () => {
  const model = 'import url from "spindle-eeg/models/workload.onnx?url";';
  const job = 'if ((await (await openProfile("a", await loadModel(url))).adapt(files)).accepted)';
  await visit(await hosts["Vite's build"]([IMPORTS, model, FILES, job, DONE].join("\n")));
});

test.concurrent("the core refuses a frozen network, and says what to import", async () => {
  const program = [IMPORTS.replace("spindle-eeg", "spindle-eeg/core"), FILES, FROZEN, DONE].join("\n");
  await expect(visit(await hosts["a plain module"](program))).rejects.toThrow(/import from "spindle-eeg"/);
});

test.concurrent("under Node, the snippets run and the process ends by itself", async () => {
  const files = FILES.replace("await (await fetch(name)).blob()", 'readFileSync("public/" + name)');
  const frozen = FROZEN.replace("frozen.onnx", "public/frozen.onnx");
  file(
    "manual.js",
    ['import { readFileSync } from "node:fs";', files, MANUAL, frozen, 'console.log("done");'].join("\n"),
  );
  expect(await run("node manual.js")).toMatch(/done\s*$/);
  expect(await run("node codec.js")).toMatch(/\d/);
  expect(await run("node replay.js")).toMatch(/^800 .*'new', 'true'/s);
  file("live.js", LIVE);
  expect(await run("node live.js")).toMatch(/^busy .*agreed: 1/s);
  file("folder.js", UNDER_NODE);
  expect(await run("node folder.js")).toMatch(/N2/);
  expect(readdirSync(file("profiles"))).toContain("profiles.index");
});

test.concurrent("under Node, the snippets train and import a model", async () => {
  const { trials, labels, people } = trialsOf([1, 2]);
  const save = (name, shape, values) => file(`${name}.npy`, encodeNpy({ shape, data: Float32Array.from(values) }));
  save(
    "trials",
    [40, 2, 500],
    trials.flat().flatMap((row) => [...row].map((microvolts) => microvolts / 1e6)),
  );
  save("labels", [40], labels);
  save("people", [40], people);
  file("network.onnx", filterBank());
  file("training.js", TRAINING);
  expect(await run("node training.js")).toMatch(/^\[ '0', '1' \] (1|0\.9).*All its layers can adapt/s);
});

test.concurrent("the snippets pass strict TypeScript under both module resolutions, and a mistake does not", async () => {
  file(
    "typed.ts",
    'import { loadModel, openProfile } from "spindle-eeg";\nconst { accepted } = await (await openProfile("a", await loadModel("a"))).adapt([]);\nexport const wrong: string = accepted;',
  );
  file("readme.ts", README);
  for (const [name, text] of Object.entries(MODULES)) file(name.replace(".js", ".ts"), text);
  const tsc = `node "${resolve("node_modules/typescript/bin/tsc")}" --noEmit --strict --target es2023`;
  for (const flags of ["--module nodenext", "--module esnext --moduleResolution bundler"])
    await expect(run(`${tsc} ${flags} typed.ts readme.ts codec.ts replay.ts`)).rejects.toMatchObject({
      stdout: expect.stringMatching(/^typed.ts\(3,14\).*'boolean' is not assignable to type 'string'.\s*$/),
    });
});

test.concurrent("publint is clean", async () => {
  expect(await run("npx --no -- publint --strict", ".")).toMatch(/All good/);
});
