import { availableParallelism } from "node:os";
import { playwright } from "@vitest/browser-playwright";
import { defineConfig, type TestProjectInlineConfiguration } from "vitest/config";
import { BaseSequencer, type TestSpecification } from "vitest/node";
import { launchOptions } from "./scripts/chromium.js";

const timeouts = { testTimeout: 240_000, hookTimeout: 120_000 };
/** Vitest empties every other style sheet, even one that is imported as text. */
const css = { include: [/night\.css/] };
const app = { globalSetup: "test/e2e/site.ts", css, ...timeouts };
/** `npm run test:slow` runs these, and `npm test` the rest. */
const SLOW = "**/*.slow.test.ts";
const NOT_NODE = ["**/*.browser.*", "test/e2e/**", "test/install/**"];
// The workers keep every core busy, so helper threads would only spin. The tests of threads ask for their own.
process.env.SPINDLE_THREADS ??= "1";
const launch = await launchOptions();

/** Vitest starts the largest files first. This small one takes as long as many of the others together. */
class FloorsFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]): Promise<TestSpecification[]> {
    const isFloors = ({ moduleId }: TestSpecification): number => Number(moduleId.endsWith("floors.slow.test.ts"));
    return (await super.sort(files)).toSorted((a, b) => isFloors(b) - isFloors(a));
  }
}

const inBrowser = (name: string, include: string): TestProjectInlineConfiguration => ({
  optimizeDeps: {
    include: [
      "@msgpack/msgpack",
      "@rgrove/parse-xml",
      "comlink",
      "fast-check",
      "fflate",
      "idb",
      "d3-dsv",
      "onnxruntime-web/wasm",
      "pbf",
      "wgsl-preprocessor/wgsl-preprocessor.js",
    ],
  },
  test: {
    name,
    include: [include],
    ...timeouts,
    browser: {
      enabled: true,
      headless: true,
      screenshotFailures: false,
      provider: playwright({ launchOptions: { ...launch, args: [...(launch.args ?? []), "--js-flags=--expose-gc"] } }),
      instances: [{ browser: "chromium" }],
    },
  },
});

export default defineConfig({
  test: {
    // Vitest would use one worker on two cores, and much of the browser tests' time is spent waiting.
    maxWorkers: Math.max(2, availableParallelism() >> 1),
    sequence: { sequencer: FloorsFirst },
    projects: [
      {
        test: {
          name: "node",
          include: ["test/**/*.test.ts"],
          exclude: [...NOT_NODE, SLOW],
          css,
          ...timeouts,
        },
      },
      { test: { name: "node-slow", include: [`test/${SLOW}`], exclude: NOT_NODE, css, ...timeouts } },
      { test: { name: "install", include: ["test/install/*.test.ts"], ...timeouts } },
      { test: { name: "app", include: ["test/e2e/*.test.ts"], exclude: [SLOW], ...app } },
      { test: { name: "app-slow", include: [`test/e2e/${SLOW}`], ...app } },
      inBrowser("browser", "test/**/*.browser.test.ts"),
      inBrowser("browser-slow", "test/**/*.browser.slow.test.ts"),
    ],
  },
});
