// Runs the kernel and network suites in an installed Firefox, whose WGSL compiler is not Chromium's.
// Without a GPU it needs a software Vulkan driver, such as Debian's mesa-vulkan-drivers. FIREFOX names the program.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { defineBrowserProvider } from "@vitest/browser";
import { defineConfig } from "vitest/config";
import chromiumConfig from "../vitest.config.ts";

const PREFERENCES = {
  "dom.webgpu.enabled": true,
  "gfx.webgpu.ignore-blocklist": true,
  "dom.max_script_run_time": 0,
  "browser.shell.checkDefaultBrowser": false,
  "datareporting.policy.dataSubmissionEnabled": false,
};

/** Playwright drives only its own patched Firefox. These suites need no driving, only a page that is opened. */
function firefox() {
  const profile = mkdtempSync(join(tmpdir(), "spindle-firefox-"));
  const lines = Object.entries(PREFERENCES).map(([name, value]) => `user_pref("${name}", ${value});\n`);
  writeFileSync(join(profile, "user.js"), lines.join(""));
  let child;
  return {
    name: "firefox",
    supportsParallelism: false,
    getCommandsContext: () => ({}),
    async openPage(_session, url) {
      const program = process.env.FIREFOX ?? "firefox";
      child = spawn(program, ["--headless", "--no-remote", "--profile", profile, url], { stdio: "ignore" });
      await once(child, "spawn");
    },
    async close() {
      if (child?.kill()) await once(child, "exit");
      rmSync(profile, { recursive: true, force: true, maxRetries: 5 });
    },
  };
}

const { optimizeDeps, test } = chromiumConfig.test.projects.find((project) => project.test.name === "browser");

export default defineConfig({
  optimizeDeps,
  test: {
    ...test,
    include: ["test/{compute,nn,codec}/*.browser.*.ts"],
    browser: {
      ...test.browser,
      provider: defineBrowserProvider({ name: "firefox", providerFactory: firefox }),
      instances: [{ browser: "firefox" }],
    },
  },
});
