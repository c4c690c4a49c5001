// No label is lost: to another window, to a hypnogram, or for want of a mouse.
import { expect, test } from "vitest";
import { simulatedStages, simulateNight } from "../../src/simulate/night.ts";
import { scratchFolder } from "../support/cli.ts";
import { edfBytes } from "../support/edf.ts";
import { halfRight, stagesByEpoch } from "../support/nights.ts";
import { appIn, expectAccessible, pixels, SLEEP, visit, withLibrary } from "./visit.ts";

const file = scratchFolder();
const patiently = { timeout: 30_000 };
const night = file("night.edf", edfBytes(simulateNight(2), { start: "12.01.2623.00.00" }));
const truth = simulatedStages(2);

const storedIn = (page) =>
  withLibrary(page, async ({ openProfile }) => {
    const profile = await openProfile("Sleep");
    return (await profile.recordings.list().finally(() => profile.close()))[0];
  });
const labelsIn = async (page) => stagesByEpoch((await storedIn(page)).labels, truth.length);
/** From `[3, "W"], [2, "R"]`: three epochs of W, two of R, and then none. */
const runs = (...lengths) => {
  const labels = lengths.flatMap(([length, label]) => Array(length).fill(label));
  return truth.map((_, epoch) => labels[epoch] ?? null);
};

async function pressAll({ page, idle }, ...keys) {
  await page.getByLabel("Correct the model").scrollIntoViewIfNeeded();
  for (const key of keys) await page.keyboard.press(key, { delay: 20 });
  await idle();
}

async function openNight(app) {
  await app.start(SLEEP);
  await app.give("Choose files", night);
}

async function secondWindow({ page }, prepare) {
  const other = appIn(await page.context().newPage());
  if (prepare) await other.page.addInitScript(prepare);
  await other.page.goto(page.url());
  await other.page.getByLabel("Correct the model").waitFor();
  await other.idle();
  return other;
}

test("two windows keep in step, and an undo takes back only its own window's change", () =>
  visit(async (app) => {
    await openNight(app);
    const other = await secondWindow(app);
    await pressAll(app, "Shift+ArrowRight", "Shift+ArrowRight", "Shift+ArrowRight", "2");
    await other.page.getByText("You have labelled 2 min").waitFor();
    await pressAll(other, "ArrowRight", "5");
    expect(await labelsIn(app.page)).toEqual(runs([1, "R"], [1, "N3"], [2, "R"]));

    await other.press("coffee");
    await other.press("Lights off and on");
    await other.page.getByLabel("Lights off", { exact: true }).fill("600");
    await expect.poll(() => app.textOf("Night report"), patiently).toMatch(/· coffee.*23:10 to 01:00/s);
    await other.idle();
    await expect.poll(() => app.textOf("Summary"), patiently).toBe(await other.textOf("Summary"));

    await app.press("Undo");
    await other.page.getByText("You have labelled 30 s").waitFor();
    expect(await labelsIn(app.page)).toEqual(runs([1, null], [1, "N3"]));
    expect((await storedIn(app.page)).lights).toEqual({ off: 600, on: 7200 });
  }));

test("a window that has not heard of the other's labels still erases none", () =>
  visit(async (app) => {
    await openNight(app);
    const deaf = await secondWindow(app, () =>
      Object.defineProperty(BroadcastChannel.prototype, "onmessage", { set() {} }),
    );
    await app.drop("night.txt", truth.join("\n"));
    await app.press("Use these labels");
    expect(await deaf.textOf("Correct the model")).not.toMatch(/You have labelled/);
    await pressAll(deaf, "2");
    expect(await labelsIn(app.page)).toEqual(truth.with(0, "R"));
    await deaf.page.getByText("You have labelled 2 h 0 min").waitFor();
  }));

test("a hypnogram keeps corrections unless told, can be undone, and its agreement stays on the page", () =>
  visit(async (app) => {
    const { page } = app;
    await openNight(app);
    await pressAll(app, "Shift+ArrowRight", "2");
    const corrected = runs([2, "R"]);
    await app.drop("night.txt", truth.join("\n"));
    await page.getByText("They differ from 60 s of your own labels").waitFor();
    await app.press("Use these labels");
    expect(await app.message()).toMatch(/60 s of your own differ from them, and were kept/);
    expect(await labelsIn(page)).toEqual(truth.with(0, "R").with(1, "R"));
    await app.press("Undo");
    expect(await labelsIn(page)).toEqual(corrected);

    await app.drop("night.txt", truth.join("\n"));
    await page.getByRole("checkbox").check();
    await app.press("Use these labels");
    expect(await app.message()).toMatch(/60 s of your own were replaced; Undo brings them back/);
    expect(await labelsIn(page)).toEqual(truth);
    const staged = stagesByEpoch((await storedIn(page)).predicted, truth.length);
    const agreeing = staged.filter((stage, epoch) => stage === truth[epoch]).length;
    const compared = staged.filter(Boolean).length;
    expect(await app.textOf("Agreement with your labels")).toContain(
      `${Math.round((100 * agreeing) / compared)}% of ${compared} labelled epochs`,
    );
    await app.follow("Recordings");
    await app.follow(/night.edf/);
    await app.press("Undo");
    expect(await labelsIn(page)).toEqual(corrected);

    await app.drop("other.txt", halfRight(truth.slice(0, -30)).join("\n"));
    await page.getByText(/agrees poorly with the model's staging/).waitFor();
    await page.getByText(/the rest has no label/).waitFor();
    await expectAccessible(page);
    await app.press("Use these labels");
    expect(await labelsIn(page)).toEqual(corrected);
    await page.getByLabel("I have checked that they are of this night").check();
    await app.press("Use these labels");
    expect(await app.textOf("Agreement with your labels")).toMatch(/That is little/);
  }));

test("on a phone, a finger selects a stretch, scrolling keeps it, and typed lights stage the night again", () =>
  visit(
    async (app) => {
      const { page } = app;
      await openNight(app);
      const area = page.getByLabel("Hypnogram", { exact: true }).locator(".u-over");
      await area.evaluate((element) => element.scrollIntoView({ block: "center" }));
      const { x, y, width } = await area.boundingBox();
      const touch = await page.context().newCDPSession(page);
      const swipe = async (points) => {
        for (const [index, [share, down]] of points.entries())
          await touch.send("Input.dispatchTouchEvent", {
            type: index === 0 ? "touchStart" : "touchMove",
            touchPoints: [{ x: x + share * width, y: y + down }],
          });
        await touch.send("Input.dispatchTouchEvent", { type: "touchEnd", touchPoints: [] });
        await app.idle();
      };
      await swipe([0.252, 0.3, 0.4, 0.498].map((share) => [share, 60]));
      await swipe([90, 70, 40, 10].map((down) => [0.9, down]));
      await app.press("R");
      expect(await labelsIn(page)).toEqual(runs([60, null], [60, "R"]));

      await app.press("Lights off and on");
      const type = async (which, text) => {
        await page.getByLabel(`Time of lights ${which}`).fill(text);
        await pressAll(app, "Enter");
      };
      await page.evaluate(() => {
        const { postMessage } = Worker.prototype;
        globalThis.asked = [];
        Worker.prototype.postMessage = function (message, ...rest) {
          asked.push(message.path?.at(-1));
          postMessage.call(this, message, ...rest);
        };
      });
      await type("off", "2315");
      expect(await page.evaluate("asked.filter((call) => /setLights|predict/.test(call))")).toEqual([
        "setLights",
        "predict",
      ]);
      await type("on", "0.45");
      for (const [text, cause] of [
        ["late", /is no time/],
        ["3:00", /runs from 23:00 to 01:00/],
        ["23:05", /must come before/],
      ]) {
        await type("on", text);
        expect(await app.textOf("Time in bed")).toMatch(cause);
      }
      await expectAccessible(page);
      expect((await storedIn(page)).lights).toEqual({ off: 900, on: 6300 });
      expect(await app.textOf("Summary")).toContain("23:15 to 00:45");
      expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
    },
    { viewport: { width: 360, height: 740 }, hasTouch: true, isMobile: true },
  ));

test("an exported night comes back with its report, until the profile's own stages are asked for", () =>
  visit(async (app) => {
    const { page } = app;
    await openNight(app);
    await app.drop("night.txt", truth.slice(0, 200).join("\n"));
    await app.press("Use these labels");
    await app.press("Learn from my labels");
    await app.press("Lights off and on");
    await page.getByLabel("Lights off", { exact: true }).fill("1200");
    await expect.poll(() => app.textOf("Summary")).toContain("23:20 to");
    const exported = await app.download("Recording as EDF+");
    const figures = async () => [await app.textOf("Summary"), await app.textOf("Stages")];
    const before = await figures();
    await app.press("New profile");
    await app.start(SLEEP);
    await app.give("Choose files", file("again.edf", exported));
    expect(await figures()).toEqual(before);
    await app.press("Use this profile's stages");
    expect(await page.getByLabel("Exported stages").count()).toBe(0);
  }));

test("a stretch off the head is drawn in the overview, and is named when it is selected", () => {
  // Whatever the model would say, the page is told that the second half hour is not EEG.
  const markAbsent = () => {
    globalThis.Worker = class extends Worker {
      constructor(...args) {
        super(...args);
        this.addEventListener("message", ({ data }) => {
          for (const window of data.value?.windows?.slice(60, 120) ?? [])
            Object.assign(window, { quality: "absent", label: null, probabilities: [] });
        });
      }
    };
  };
  return visit(
    async (app) => {
      const { page } = app;
      await openNight(app);
      const plot = page.getByLabel("Confidence over time").locator(".u-over");
      const { width, height } = await plot.boundingBox();
      const drawn = await pixels(page, "Confidence over time", [0xc0, 0x56, 0x3b]);
      expect(drawn / (width * height)).toBeCloseTo(0.25, 1);
      await plot.click({ position: { x: 0.4 * width, y: 10 } });
      await page.getByText("off the head, so not classified").waitFor();
    },
    { prepare: (page) => page.addInitScript(markAbsent) },
  );
});
