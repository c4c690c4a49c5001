import { readFileSync } from "node:fs";
import { source as axeSource } from "axe-core";
import { chromium } from "playwright";
import { expect, inject } from "vitest";
import { launchOptions } from "../../scripts/chromium.js";

export const site = inject("site");

/** The app as a visitor sees it: by the names of its controls. */
export function appIn(page) {
  const button = (name) => page.getByRole("button", { name, exact: true });
  const idle = async () => {
    // One piece of work can hand over to the next, so the page must stay idle for a moment.
    // Work that has put a question waits for the visitor.
    const calmPage = page.locator(".page[aria-busy=false]:not(:has([aria-busy=true])), dialog[open]");
    for (let calm = 0; calm < 4; calm = (await calmPage.count()) ? calm + 1 : 0) await page.waitForTimeout(60);
  };
  const choose = async (name, files) => {
    const [chooser] = await Promise.all([page.waitForEvent("filechooser"), button(name).click()]);
    await chooser.setFiles(files);
  };
  const then =
    (action) =>
    (...args) =>
      action(...args).then(idle);
  return {
    page,
    button,
    idle,
    choose,
    press: then((name) => button(name).click()),
    give: then(choose),
    follow: then((name) => page.getByRole("link", { name, exact: typeof name === "string" }).click()),
    reload: then(() => page.reload()),
    textOf: (label) => page.getByLabel(label, { exact: true }).innerText(),
    message: () => page.getByLabel("Progress and messages").innerText(),
    start: then(async (task, classes) => {
      await button(`Start: ${task}`).click();
      if (classes) await page.locator("textarea").fill(classes.join("\n"));
      await button("Create profile").click();
      await page.getByRole("navigation").waitFor();
    }),
    drop: then((name, bytes) =>
      page.evaluate(
        ([name, base64]) => {
          const dataTransfer = new DataTransfer();
          dataTransfer.items.add(new File([Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0))], name));
          document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
        },
        [name, Buffer.from(bytes).toString("base64")],
      ),
    ),
    async download(name) {
      const [download] = await Promise.all([page.waitForEvent("download"), button(name).click()]);
      await idle();
      return readFileSync(await download.path());
    },
  };
}

/** A first visit in a new browser. An uncaught error or a breach of the page's policy fails the test. */
export async function visit(work, { webgpu = false, prepare, ...contextOptions } = {}) {
  const browser = await chromium.launch(await launchOptions({ webgpu }));
  try {
    const context = await browser.newContext(contextOptions);
    const page = await context.newPage();
    page.on("dialog", (dialog) => dialog.accept());
    const failure = new Promise((_, reject) => {
      page.on("pageerror", reject);
      page.on(
        "console",
        (message) => /Content Security Policy/.test(message.text()) && reject(new Error(message.text())),
      );
    });
    const app = appIn(page);
    await prepare?.(page);
    await Promise.race([
      failure,
      page
        .goto(site)
        .then(app.idle)
        .then(() => work(app)),
    ]);
  } finally {
    await browser.close();
  }
}

/** Runs `work(library, argument)` in the page, with the built library. */
export const withLibrary = (page, work, argument) =>
  page.evaluate(`import("${site}lib/index.js").then((library) => (${work})(library, ${JSON.stringify(argument)}))`);

/** The recordings that a profile has stored. */
export const recordingsIn = (page, name) =>
  withLibrary(
    page,
    async ({ openProfile }, name) => {
      const profile = await openProfile(name, undefined, { backend: "wasm" });
      return profile.recordings.list().finally(profile.close);
    },
    name,
  );

/** Runs `source` in each of the library's workers, before its own code. Service workers must be blocked. */
export const beforeWorker = (page, source) =>
  page.context().route(/\/worker[^/]*\.js$/, async (route) => {
    const response = await route.fetch();
    await route.fulfill({ response, body: `${source};\n${await response.text()}` });
  });

/** How many pixels of a plot have about this colour. */
export const pixels = (page, label, colour) =>
  page
    .getByLabel(label, { exact: true })
    .locator("canvas")
    .evaluate((canvas, colour) => {
      const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
      return data.filter(
        (_, i) => i % 4 === 0 && data[i + 3] > 0 && colour.every((value, c) => Math.abs(data[i + c] - value) < 12),
      ).length;
    }, colour);

/** All of axe's rules, in both themes. */
export async function expectAccessible(page) {
  if (await page.evaluate(() => !globalThis.axe)) await page.evaluate(axeSource);
  for (const colorScheme of ["dark", "light"]) {
    await page.emulateMedia({ colorScheme });
    const { violations } = await page.evaluate(() => axe.run());
    expect(
      violations.map(({ id, nodes }) => `${id}: ${nodes.map(({ html }) => html.slice(0, 120))}`),
      colorScheme,
    ).toEqual([]);
  }
}

export const SLEEP = "Stage my sleep";
export const WORKLOAD = "Rest or mental arithmetic";
export const TAUGHT = "Teach my own task";
