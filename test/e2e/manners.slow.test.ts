// How the app treats its visitor: privately, safely, and without freezing.
import { expect, test } from "vitest";
import { CONTENT_SECURITY_POLICY } from "../../demo/policy.ts";
import { simulatedStages, simulateNight } from "../../src/simulate/night.ts";
import { simulate } from "../../src/simulate/waking.ts";
import { badFiles } from "../support/bad-inputs.ts";
import { scratchFolder } from "../support/cli.ts";
import { edfBytes } from "../support/edf.ts";
import { SLEEP, site, TAUGHT, visit, WORKLOAD } from "./visit.ts";

const file = scratchFolder();
const pair = [file("rest.edf", edfBytes(simulate("rest", 96))), file("sums.edf", edfBytes(simulate("arithmetic", 32)))];
const installed = (page) => page.waitForFunction(() => navigator.serviceWorker.controller?.state === "activated");

test("after one visit to a sub-path, the whole job works offline", () =>
  visit(async (app) => {
    expect(new URL(site).pathname).toBe("/some/where/");
    await installed(app.page);
    await app.page.context().setOffline(true);
    expect(
      await app.page.evaluate(() =>
        fetch("lib/index.js").then(
          () => "online",
          () => "offline",
        ),
      ),
    ).toBe("offline");
    await app.reload();
    await app.press(`Try a sample: ${SLEEP}`);
    expect(await app.message()).toMatch(/has adapted.* The head was fitted/);
    // Its readers are loaded on demand.
    await app.drop("stages.xml", "<a><SleepStage>0</SleepStage><SleepStage>2</SleepStage></a>");
    await app.button("Use these labels").waitFor();
  }));

test("the page has its policy, and an import and adaptation send no request over the network", () =>
  visit(async (app) => {
    const policy = await app.page.getAttribute("meta[http-equiv=Content-Security-Policy]", "content");
    expect(policy).toBe(CONTENT_SECURITY_POLICY);
    const requests = [];
    app.page.context().on("request", (request) => requests.push(request));
    await installed(app.page);
    await app.start(WORKLOAD);
    expect(requests.length).toBeGreaterThan(0);
    expect(
      requests.splice(0).filter((request) => !request.url().startsWith(site) || request.method() !== "GET"),
    ).toEqual([]);
    await app.give("Choose files", pair);
    expect(await app.message()).toMatch(/has adapted/);
    // The learner's scripts are loaded on demand, from the copy that was installed.
    const isInstalled = async (request) =>
      /^assets\/[\w-]+\.js$/.test(request.url().replace(site, "")) && (await request.response()).fromServiceWorker();
    for (const request of requests) expect(await isInstalled(request), request.url()).toBe(true);
  }));

test("while it trains, the page shows progress, answers clicks, and can cancel", () =>
  visit(async (app) => {
    const { page } = app;
    await app.start(SLEEP);
    await app.choose("Choose files", [
      file("night.edf", edfBytes(simulateNight(8))),
      file("night-stages.txt", simulatedStages(8).join("\n")),
    ]);
    await app.button("Use these labels").click();
    await page.getByText("Adapting…").waitFor();
    await page.keyboard.press("ArrowRight");
    await page.getByText("0:30 to 1:00").waitFor();
    await app.press("Cancel");
    expect(await app.message()).toMatch(/Cancelled/);
    await app.reload();
    await app.follow("Learning");
    expect(await page.innerText("main")).toMatch(/^Nothing learned yet/);
  }));

test("markup and formulas stay text", () =>
  visit(async (app) => {
    const { page } = app;
    const name = "=<img src=x onerror=alert(1)>.edf";
    const classes = ["=1+1", "<b>@bold</b>"];
    const bytesOf = (state) => {
      const { rate, channels } = simulate(state, 40);
      return edfBytes(
        { rate, channels: { "EEG <u>x</u>": channels.O1, Fz: channels.Fz } },
        { annotations: [[1, 1, "<script>alert(1)</script>"]] },
      );
    };
    await app.start(TAUGHT, classes);
    await app.give(`Import ${classes[0]}`, { name, mimeType: "", buffer: Buffer.from(bytesOf("rest")) });
    await app.give(`Import ${classes[1]}`, file("other.edf", bytesOf("arithmetic")));
    await app.press("Train");
    await app.follow(/<img/);
    await page.getByText("1 annotation in the file").click();
    const text = await page.innerText("main");
    for (const part of [name, ...classes, "EEG <u>x</u>", "<script>alert(1)</script>"]) expect(text).toContain(part);
    expect(await page.locator("main :is(img, b, u, script)").count()).toBe(0);
    expect(String(await app.download("Predictions as CSV")).split("\n")[1]).toMatch(
      /^'=<img[^,]*,0,good,'=1\+1,.*,'=1\+1$/,
    );
  }));

test("each bad file is named with its cause and changes nothing, and the good one beside it is taken", () =>
  visit(async (app) => {
    await app.start(WORKLOAD);
    const before = await app.page.innerText("main");
    for (const [, bytes, cause] of badFiles) {
      await app.drop("bad.edf", bytes);
      expect(await app.message()).toMatch(cause);
    }
    await app.reload();
    expect(await app.page.innerText("main")).toBe(before);
    await app.give("Choose files", [file("list.txt", "eggs, milk"), ...pair]);
    expect(await app.message()).toMatch(/list.txt is not a recording[\s\S]*has adapted/);
  }));

test("by keyboard alone, a bare table's rate and channel are asked for", () =>
  visit(async (app) => {
    const { page } = app;
    for (const key of ["Tab", "Enter", "Enter"]) await page.keyboard.press(key, { delay: 100 });
    await app.button("Choose files").waitFor();
    const values = [...simulateNight(0.1).channels.C4];
    await app.choose(
      "Choose files",
      file("bare.csv", values.map((value, i) => `${values.at(-i - 1).toFixed(2)},${value.toFixed(2)}`).join("\n")),
    );
    await page.getByText(/states no sampling rate/).waitFor();
    await page.keyboard.type("125\n");
    await page.getByText(/which one to use/).waitFor();
    for (const key of ["ArrowDown", "ArrowDown", "Tab", "Tab", "Enter"]) await page.keyboard.press(key);
    await page.getByText("power in ch2").waitFor();
    expect(await page.innerText("main")).toMatch(/6 min · CSV/);
  }));
