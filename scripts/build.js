// Builds the library for browsers, the library for Node, and the command, into dist/.
import { chmodSync } from "node:fs";
import { resolve } from "node:path";
import { gzipSync } from "node:zlib";
import { build } from "vite";

const MOST_GZIPPED_BYTES = 150_000;
const shared = { configFile: false, logLevel: "warn", publicDir: false, base: "./" };

/**
 * The worker is an entry beside the library, so that the two share code. Its address is hidden from this build, and
 * written back in the form that a user's bundler recognises, as is the import that a bundler must leave alone.
 */
const forBundlers = {
  name: "for-bundlers",
  enforce: "pre",
  transform: (code, id) =>
    id.endsWith("start-worker.ts") ? code.replace('new URL("./worker.ts", import.meta.url)', "WORKER_URL") : null,
  generateBundle(_, bundle) {
    for (const chunk of Object.values(bundle).filter(({ type }) => type === "chunk"))
      chunk.code = chunk.code.replace(/WORKER_URL,\{[^}]*\}/, 'new URL("./worker.js",import.meta.url),{type:"module"}');
    const worker = bundle["worker.js"];
    worker.code = worker.code.replace("/* @vite-ignore */", "$& /* webpackIgnore: true */");
  },
};

const ENTRIES = {
  index: "src/index.ts",
  core: "src/entries/core.ts",
  codec: "src/entries/codec.ts",
  replay: "src/entries/replay.ts",
  worker: "src/browser/worker.ts",
};

/**
 * One chunk for what each set of entries loads at the start. Left alone, the bundler also divides that code by the
 * on-demand parts that use it, into dozens of small files that compress badly.
 */
function byEntries() {
  let reached;
  const reachedFrom = (path, graph) => {
    const ids = new Set([resolve(path).replaceAll("\\", "/")]);
    for (const id of ids) for (const imported of graph.getModuleInfo(id)?.importedIds ?? []) ids.add(imported);
    // An entry's own module has effects, so it stays in its own file.
    return new Set([...ids].slice(1));
  };
  return (id, graph) => {
    reached ??= Object.entries(ENTRIES)
      .filter(([name]) => name !== "index")
      .map(([name, path]) => ({ name, ids: reachedFrom(path, graph) }));
    const users = reached.filter(({ ids }) => ids.has(id)).map(({ name }) => name);
    return users.join("-") || null;
  };
}

const [{ output }] = await build({
  ...shared,
  plugins: [forBundlers],
  worker: { format: "es", rolldownOptions: { output: { codeSplitting: false, minify: true } } },
  build: {
    lib: {
      entry: ENTRIES,
      formats: ["es"],
      fileName: (_, entry) => `${entry}.js`,
    },
    target: "es2023",
    rolldownOptions: {
      preserveEntrySignatures: "allow-extension",
      output: {
        chunkFileNames: "[name]-[hash].js",
        minify: true,
        codeSplitting: {
          includeDependenciesRecursively: false,
          groups: [{ name: byEntries(), debugName: "by entries" }],
        },
      },
    },
  },
});
const chunks = new Map(output.filter(({ type }) => type === "chunk").map((chunk) => [chunk.fileName, chunk]));
const forGpu = [...chunks.values()].find(({ moduleIds }) => moduleIds.some((id) => id.endsWith("webgpu/backend.ts")));
/** What a profile loads as it opens, besides its model. Only a device with a GPU loads that back end, but it counts. */
const atStart = new Set([chunks.get("index.js"), chunks.get("worker.js"), forGpu]);
for (const { imports } of atStart) for (const name of imports) atStart.add(chunks.get(name));
const sizeOf = (list) => list.reduce((total, { code }) => total + gzipSync(code).length, 0);
const gzipped = sizeOf([...atStart]);
const inKilobytes = (bytes) => `${(bytes / 1000).toFixed(1)} KB`;
const onDemand = [...chunks.values()].filter((chunk) => !atStart.has(chunk) && !chunk.name.startsWith("inline-"));
console.error(`The library is ${inKilobytes(gzipped)} gzipped, with ${inKilobytes(sizeOf(onDemand))} more on demand.`);
if (gzipped > MOST_GZIPPED_BYTES) throw new Error(`That is over the limit of ${MOST_GZIPPED_BYTES / 1000} KB.`);

await build({
  ...shared,
  build: {
    ssr: true,
    emptyOutDir: false,
    target: "node20",
    rolldownOptions: {
      input: {
        cli: "src/cli/main.ts",
        "node/index": "src/entries/node.ts",
        "node/codec": "src/entries/codec.ts",
        "node/replay": "src/entries/node-replay.ts",
      },
      output: { entryFileNames: "[name].js", chunkFileNames: "node/[name]-[hash].js" },
      external: ["webgpu"],
    },
  },
  ssr: { noExternal: ["wgsl-preprocessor"] },
});
chmodSync("dist/cli.js", 0o755);
