// Runs the kernel, network and codec suites under Node on lavapipe, Mesa's software Vulkan driver. Unlike SwiftShader it
// has f16, and its compiler is the front half of those for AMD's and Intel's GPUs. LAVAPIPE names its manifest.
import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/compute/kernels.browser.test.ts", "test/{nn,codec}/*.browser.test.ts"],
    env: { EVERY_SHADER: "1" },
    setupFiles: ["test/support/on-lavapipe.ts"],
    testTimeout: 240_000,
    hookTimeout: 120_000,
  },
});
