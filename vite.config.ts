import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { defineConfig, type Plugin } from "vite";
import { VitePWA } from "vite-plugin-pwa";
import { ISOLATION } from "./demo/isolation.ts";
import { CONTENT_SECURITY_POLICY } from "./demo/policy.ts";
import { findCohort } from "./scripts/recordings.js";

const SAMPLES = { workload: ["eegmat", "Subject01_1.edf", "Subject01_2.edf"], sleep: ["ucddb", "ucddb022.edf"] };

/** The development server offers real people as the samples, if there are any here. A build never includes them. */
function realSamples(): Plugin {
  const found = Object.entries(SAMPLES).map(([task, [cohort, ...names]]) => {
    const folder = findCohort(cohort) ?? "";
    return { task, folder, names: names.filter((name) => existsSync(join(folder, name))) };
  });
  return {
    name: "real-samples",
    config: (_, { command }) => ({
      define: {
        SAMPLE_FILES: JSON.stringify(
          Object.fromEntries(command === "serve" ? found.map(({ task, names }) => [task, names]) : []),
        ),
      },
    }),
    configureServer({ middlewares }) {
      for (const { folder, names } of found) {
        for (const name of names)
          middlewares.use(`/sample/${name}`, (_request, response) => response.end(readFileSync(join(folder, name))));
      }
    },
  };
}

/** Only in a build: the development server injects styles and a socket of its own. */
const contentSecurityPolicy: Plugin = {
  name: "content-security-policy",
  apply: "build",
  transformIndexHtml: () => [
    {
      tag: "meta",
      attrs: { "http-equiv": "Content-Security-Policy", content: CONTENT_SECURITY_POLICY },
      injectTo: "head-prepend",
    },
  ],
};

const offline = VitePWA({
  injectRegister: "script-defer",
  manifest: {
    name: "Spindle",
    short_name: "Spindle",
    description: "An EEG model that learns its wearer",
    theme_color: "#2857c4",
    icons: [{ src: "icon.svg", sizes: "any", type: "image/svg+xml" }],
  },
  strategies: "injectManifest",
  srcDir: ".",
  filename: "sw.ts",
  injectManifest: {
    globPatterns: ["**/*.{html,css,js,mjs,wasm,svg,onnx}"],
    // The inline worker and models are for other people's pages.
    globIgnores: ["**/inline-*"],
    // The service worker lists the large files, and keeps them only once they have been used.
    maximumFileSizeToCacheInBytes: 2 ** 30,
  },
});

/** The parts that the library loads on demand must work offline, so they are not named as peers. */
function workerChunkName({ moduleIds }: { moduleIds: readonly string[] }): string {
  const isPeer = moduleIds.some((id) => /bench[\\/]peers|@tensorflow|@jax-js|onnxruntime/.test(id));
  return `assets/${isPeer ? "peer-" : ""}[name]-[hash].js`;
}

/** WebKit runs a worker's entry a second time if a chunk imports from it, so nothing that is shared may lie there. */
const apartFromEntry = {
  groups: [{ name: "library", tags: ["$initial" as const], test: (id: string) => !id.endsWith("worker.ts") }],
};

export default defineConfig({
  root: "demo",
  server: { headers: ISOLATION },
  // A preview stands for a static host, where the service worker adds them.
  preview: { headers: {} },
  base: "./",
  plugins: [realSamples(), contentSecurityPolicy, offline],
  resolve: { alias: { "spindle-eeg": fileURLToPath(new URL("src/index.ts", import.meta.url)) } },
  // Found late, inside the worker, these would reload the page in the middle of a first visit.
  optimizeDeps: {
    entries: ["*.html", "../src/browser/worker.ts", "../bench/**/worker.ts"],
    exclude: ["onnxruntime-web"],
  },
  worker: {
    format: "es",
    rolldownOptions: { output: { chunkFileNames: workerChunkName, codeSplitting: apartFromEntry } },
  },
  build: {
    outDir: "../dist-app",
    emptyOutDir: true,
    target: "es2023",
    assetsInlineLimit: 0,
    rolldownOptions: { input: ["demo/index.html", "demo/bench.html"] },
  },
});
