// A browser whose page, or the whole of it, can be killed. Its profile is on disk, so a new browser opens what is left.
import { chromium } from "playwright";
import { vi } from "vitest";
import { launchOptions } from "../../scripts/chromium.js";
import { site, withLibrary } from "./visit.ts";

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/** Playwright puts no time limit on these steps, and a test that times out does not say where it stood. */
const promptly = (step, promise) =>
  new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(new Error(`No answer in 90 s from: ${step}`)), 90_000);
    promise.then(resolve, reject).finally(() => clearTimeout(timer));
  });

/** Whether there was such a process. Signal 0 only asks. */
function signal(id, name) {
  try {
    return process.kill(id, name);
  } catch {
    return false;
  }
}

/** Gives the page `opened(library, name)`. Starting a worker is most of what a step costs, so a page's steps share one. */
function shareProfiles() {
  const profiles = {};
  globalThis.opened = ({ openProfile }, name) => (profiles[name] ??= openProfile(name, undefined, { backend: "wasm" }));
}

export async function inMortalBrowser(folder, test) {
  let [context, page] = [];

  async function reopen() {
    context ??= await chromium.launchPersistentContext(folder, await launchOptions({ webgpu: false }));
    page = await promptly("a new page", context.newPage());
    await page.addInitScript(shareProfiles);
    await page.goto(`${site}lib/blank.html`);
  }

  async function quit() {
    const closing = context?.close();
    context = undefined;
    await closing;
  }

  const run = (work, argument) => promptly(work.name || work, withLibrary(page, work, argument));

  /** Starts `work`, and kills it `delay` ms after it has logged `cue`. Every tenth time, the browser goes with it. */
  async function killDuring(work, argument, cue, delay, index) {
    const session = await promptly("the browser", context.browser().newBrowserCDPSession());
    const isWhole = index % 10 === 9;
    // Killing process 0 would kill the test run itself.
    const targets = async () =>
      (await promptly("the list of processes", session.send("SystemInfo.getProcessInfo"))).processInfo
        .filter(({ id, type }) => id > 0 && (isWhole || type === "renderer"))
        .map(({ id }) => id);
    const victims = await targets();
    const logged = [];
    page.on("console", (message) => logged.push(message.text()));
    const cued = page.waitForEvent("console", (message) => message.text() === cue);
    const dead = isWhole ? context.waitForEvent("close") : page.waitForEvent("crash");
    run(work, argument).catch(() => {});
    await cued;
    await sleep(delay);
    for (const id of victims) signal(id, "SIGKILL");
    await dead;
    if (isWhole) {
      context = undefined;
      // A dying process still holds the profile's locks. The wait is short, since some containers never clear the dead.
      for (let tries = 0; tries < 100 && victims.some((id) => signal(id, 0)); tries++) await sleep(20);
    } else {
      // Chromium keeps a spare renderer, and gives it to the next page unless it has noticed that it died too.
      await vi.waitUntil(async () => !(await targets()).some((id) => victims.includes(id)), 60_000);
      // Closing a crashed page is only tidiness, and Playwright can wait for it forever.
      await Promise.race([page.close(), sleep(5000)]);
    }
    await reopen();
    return logged;
  }

  try {
    await reopen();
    await test({ run, killDuring, reopen, quit });
  } finally {
    await quit();
  }
}
