// A returning visitor and a new release. The test serves the app itself, so that it can change the service worker.
import { createServer } from "node:http";
import { afterAll, expect, test } from "vitest";
import { wear, withFakes } from "./fakes.ts";
import { appIn, SLEEP, site, visit } from "./visit.ts";

let serviceWorker = (script) => script;
const server = createServer(async (request, response) => {
  const original = await fetch(new URL(request.url.slice(1), site));
  const body = Buffer.from(await original.arrayBuffer());
  response.writeHead(original.status, { "content-type": original.headers.get("content-type") ?? "" });
  response.end(request.url === "/sw.js" ? serviceWorker(body.toString()) : body);
});
await new Promise((listening) => server.listen(0, "127.0.0.1", listening));
const home = `http://127.0.0.1:${server.address().port}/`;
afterAll(() => void server.close());

const installed = (page) => page.waitForFunction(() => navigator.serviceWorker.controller?.state === "activated");
const cached = (page) =>
  page.evaluate(async () => {
    const lists = await Promise.all((await caches.keys()).map(async (name) => (await caches.open(name)).keys()));
    return lists.flat().map(({ url }) => url);
  });
const leaveOldFile = (page, cache) =>
  page.evaluate(async (name) => (await caches.open(name)).put("assets/peer-old.js", new Response("")), cache);

test("an update is offered, but never during a recording, and taking it purges the old release's files", () =>
  visit(async (app) => {
    const { page } = app;
    await page.goto(home);
    await installed(page);
    await leaveOldFile(page, `spindle-on-demand-${home}`);
    await app.start(SLEEP);
    await app.follow("Live");
    await wear(page);
    await app.press("Connect a Muse");
    await page.getByLabel("Signal quality").waitFor();

    serviceWorker = (script) => `${script}\n// The next release.`;
    const other = appIn(await page.context().newPage());
    await other.page.goto(home);
    await other.press("Update and reload");
    expect(await other.message()).toMatch(/recording or learning in a window/);
    expect(await page.getByLabel("A new release").count()).toBe(0);
    expect(await cached(page)).toContain(`${home}assets/peer-old.js`);

    await app.press("Stop");
    await Promise.all([
      page.waitForEvent("load"),
      other.page.waitForEvent("load"),
      app.button("Update and reload").click(),
    ]);
    await installed(page);
    await app.idle();
    expect(await page.getByLabel("A new release").count()).toBe(0);
    expect(await cached(page)).not.toContain(`${home}assets/peer-old.js`);
  }, withFakes()));

test("a release that cannot offer an update is replaced by itself", () =>
  visit(async (app) => {
    const { page } = app;
    serviceWorker = () => `
      onactivate = (event) => event.waitUntil(clients.claim());
      onfetch = (event) => event.request.mode === "navigate" && event.respondWith(new Response("The old release"));`;
    await page.goto(home);
    await installed(page);
    await leaveOldFile(page, `workbox-runtime-${home}`);
    await page.reload();
    await page.getByText("The old release").waitFor();
    serviceWorker = (script) => script;
    await page.reload();
    await page.getByText("An EEG model that learns you").waitFor();
    expect(await cached(page)).not.toContain(`${home}assets/peer-old.js`);
  }));
