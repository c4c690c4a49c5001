// What the app says has happened, against what is stored.
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { simulatedStages, simulateNight } from "../../src/simulate/night.ts";
import { simulate } from "../../src/simulate/waking.ts";
import { scratchFolder } from "../support/cli.ts";
import { edfBytes } from "../support/edf.ts";
import { recordingsIn, SLEEP, TAUGHT, visit, WORKLOAD, withLibrary } from "./visit.ts";

const file = scratchFolder();
const night = (number, hours = 0.5) => file(`night${number}.edf`, edfBytes(simulateNight(hours, number)));
const pair = (seed) =>
  ["rest", "arithmetic"].map((state) => file(`${state}${seed}.edf`, edfBytes(simulate(state, 60, seed))));
const stored = (page, name) =>
  withLibrary(
    page,
    async ({ openProfile }, name) => {
      const profile = await openProfile(name, undefined, { backend: "wasm" });
      const results = await Promise.all((await profile.recordings.list()).map(profile.recordings.result));
      const answers = results.map((result) => result?.windows.map(({ probabilities }) => probabilities[0]));
      return profile
        .status()
        .then((status) => ({ ...status, answers }))
        .finally(profile.close);
    },
    name,
  );

test("an import that is cancelled says what it kept, and that can be finished after a reload", () =>
  visit(async (app) => {
    const { page } = app;
    await app.start(SLEEP);
    // The third file raises a question, which holds the import still until it is cancelled.
    const bare = file("bare.csv", Array.from({ length: 9000 }, (_, t) => (t % 37) + 0.5).join("\n"));
    await app.give("Choose files", [night(1), night(2), bare, night(3)]);
    await page.evaluate(() => document.querySelector(".work-bar button").click());
    await page.keyboard.press("Escape");
    await app.idle();
    expect(await app.message()).toMatch(/Cancelled. night1.edf and night2.edf are stored, but not classified yet/);
    const state = async () =>
      (await recordingsIn(page, "Sleep")).map(({ name, predicted }) => [name, !!predicted]).sort();
    expect(await state()).toEqual([
      ["night1.edf", false],
      ["night2.edf", false],
    ]);
    await app.reload();
    expect(await app.textOf("Unfinished work")).toMatch(/night1.edf and night2.edf are stored/);
    await app.press("Finish now");
    expect(await state()).toEqual([
      ["night1.edf", true],
      ["night2.edf", true],
    ]);
    expect(await page.getByLabel("Unfinished work").count()).toBe(0);

    const before = await stored(page, "Sleep");
    await app.drop("copy.edf", readFileSync(night(2)));
    expect(await app.message()).toMatch(/copy.edf is stored already, as night2.edf. Nothing was added/);
    expect(await stored(page, "Sleep")).toEqual(before);
  }));

test("a live recording that a reload cut off is offered, and then staged", () =>
  visit(async (app) => {
    await app.start(SLEEP);
    await withLibrary(app.page, async ({ openProfile, simulateNight }) => {
      const { rate, channels } = simulateNight(0.25);
      const profile = await openProfile("Sleep", undefined, { backend: "wasm" });
      const stream = await profile.stream({ name: "Bedside", rate, channels: Object.keys(channels), hop: 30 });
      await stream.push(Object.values(channels));
    });
    await app.reload();
    expect(await app.textOf("Unfinished work")).toMatch(/Bedside is stored, but not classified yet/);
    await app.press("Finish now");
    expect((await recordingsIn(app.page, "Sleep"))[0].predicted.length).toBeGreaterThan(0);
  }));

test("hypnograms go to their own nights, by name or by asking; a key labels only what is in view", () =>
  visit(async (app) => {
    const { page } = app;
    await app.start(SLEEP);
    const stages = (name, seed, hours) => file(name, simulatedStages(hours, seed).join("\n"));
    await app.give("Choose files", [
      night(1),
      night(2, 0.75),
      stages("hypnogram_2.txt", 2, 0.75),
      stages("other.txt", 1, 0.5),
    ]);
    expect(await page.innerText("dialog")).toMatch(/From hypnogram_2.txt, for night2.edf/);
    await app.press("Use these labels");
    await page.getByLabel("other.txt is for").selectOption("night1.edf");
    await app.press("Continue");
    await app.press("Use these labels");
    const labels = async () =>
      Object.fromEntries((await recordingsIn(page, "Sleep")).map(({ name, labels }) => [name, labels]));
    const before = await labels();
    const ends = ["night1.edf", "night2.edf"]
      .map((name) => before[name].at(-1))
      .map((span) => span.onset + span.duration);
    expect(ends).toEqual([1800, 2700]);

    await page.setViewportSize({ width: 390, height: 600 });
    await app.follow(/night1.edf/);
    await page.keyboard.press("5");
    await app.idle();
    expect(await labels()).toEqual(before);
    await page.keyboard.press("5");
    await app.idle();
    expect((await labels())["night1.edf"][0]).toEqual({ onset: 0, duration: 30, label: "N3" });
  }));

test("undo outlasts an import that changed nothing, leaves no prediction of the undone model, and is refused unseen", () =>
  visit(async (app) => {
    const { page } = app;
    await app.start(WORKLOAD);
    await app.give("Choose files", pair(1));
    const first = await stored(page, "Workload");
    await app.give("Choose files", pair(2));
    const isAccepted = await withLibrary(page, async ({ openProfile, simulateTask }) => {
      const profile = await openProfile("Workload", undefined, { backend: "wasm" });
      const { accepted } = await profile.adapt((await profile.recordings.list()).slice(2));
      await profile.predict(await profile.recordings.add(simulateTask("rest", 20, 9))).finally(profile.close);
      return accepted;
    });
    expect(isAccepted).toBe(false);
    await app.reload();
    await app.follow("Learning");
    await app.press("Undo the last adaptation");
    expect(await app.message()).toMatch(/as it was before.*classified Simulated rest again/);
    const undone = await stored(page, "Workload");
    expect(undone).toMatchObject({ adaptations: 1, buffer: first.buffer, last: first.last });
    expect(undone.answers.slice(0, 2)).toEqual(first.answers);
    expect(undone.answers.every(Boolean)).toBe(true);

    await app.press("Learn from all recordings");
    // A program's adaptation is one that this window has not been told of.
    await withLibrary(page, async ({ openProfile, simulateTask }) => {
      const profile = await openProfile("Workload", undefined, { backend: "wasm" });
      await profile.adapt(["rest", "arithmetic"].map((state) => simulateTask(state, 60, 3))).finally(profile.close);
    });
    await app.press("Undo the last adaptation");
    expect(await app.message()).toMatch(/changed since it was shown here, so nothing was undone/);
    expect((await stored(page, "Workload")).adaptations).toBe(3);
    expect(await app.textOf("The last adaptation")).toMatch(/3 adaptations so far/);
  }));

test("the Learning tab drops a deleted recording, explains the limit, and undo does not promise deleted examples", () =>
  visit(async (app) => {
    const { page } = app;
    await app.start(WORKLOAD);
    await app.give("Choose files", pair(1));
    await app.follow(/rest1.edf/);
    await app.press("Delete recording");
    await app.follow("Learning");
    expect(await page.innerText("main")).toMatch(/arithmetic1.edf/);
    expect(await page.innerText("main")).not.toMatch(/rest1.edf/);

    const { buffer } = await stored(page, "Workload");
    const limit = page.getByLabel("Labelled by the model").getByLabel("Most values to keep");
    for (const absurd of ["0", "1e30"]) {
      await limit.fill(absurd);
      await app.press("Save the limits");
      expect(await app.textOf("Labelled by the model")).toMatch(/Give a number from/);
    }
    expect((await stored(page, "Workload")).buffer).toEqual(buffer);
    await limit.fill(String(Math.ceil((10.5 * buffer.pseudo.timepoints) / buffer.pseudo.exemplars)));
    expect(await app.textOf("Labelled by the model")).toMatch(/room for about 10 examples, or [\d.]+ KB/);
    await app.press("Save the limits");
    expect((await stored(page, "Workload")).buffer.pseudo.exemplars).toBe(10);
    await app.press("Undo the last adaptation");
    expect(await app.message()).toMatch(/so is its memory, unless you have lowered its limit since/);
  }));

test("a dropped model starts a profile, and a dropped backup is restored; what that lacks is not blamed on contact", () =>
  visit(async (app) => {
    const { page } = app;
    await app.drop("mine.onnx", readFileSync("models/sleep.onnx"));
    expect(await app.message()).toMatch(/The new profile "mine" uses the model mine.onnx/);
    await app.give("Choose files", night(1, 1));
    await app.follow("Data");
    const backup = await app.download("Back up this profile");
    await app.drop(
      "cut.spindle",
      backup.subarray(0, backup.lastIndexOf('["samples"', backup.indexOf('["settings"]')) - 16),
    );
    expect(await app.message()).toMatch(/Restored as "mine \(2\)".*not whole.*lacked some or all of .* of night1.edf/);
    await app.drop("half.spindle", backup.subarray(0, backup.indexOf('["samples"')));
    await app.follow(/night1.edf/);
    await page
      .getByText(/is missing from this profile/)
      .first()
      .waitFor();
    expect(await page.innerText("main")).not.toMatch(/check the contact/);

    await app.drop("broken.onnx", Buffer.from("not a model"));
    expect(await app.message()).toMatch(/^This file is not an ONNX model, or is cut off.\s+Dismiss$/);
    await app.drop("stages.json", Buffer.from('{"stages": ["W", "N'));
    expect(await app.message()).toMatch(/^stages.json is JSON that is damaged or cut off.\s+Dismiss$/);
    await page.evaluate(() => {
      URL.createObjectURL = () => null.property;
    });
    await app.press("Predictions as CSV");
    expect(await app.message()).toMatch(/^Something went wrong that Spindle did not expect/);
  }));

test("text of twice the size fits a phone", () =>
  visit(
    async (app) => {
      const { page } = app;
      const devTools = await page.context().newCDPSession(page);
      await devTools.send("Page.setFontSizes", { fontSizes: { standard: 32 } });
      const expectFit = async () => {
        const [font, width] = await page.evaluate(() => [
          getComputedStyle(document.body).fontSize,
          document.documentElement.scrollWidth,
        ]);
        expect([font, width], page.url()).toEqual(["32px", 390]);
      };
      await expectFit();
      await app.press(`Try a sample: ${SLEEP}`);
      await expectFit();
      for (const tab of ["Recordings", "Live", "Learning", "Data"]) await app.follow(tab).then(expectFit);
      await app.press("New profile");
      await app.start(TAUGHT, ["calm", "focus"]);
      await expectFit();
    },
    { viewport: { width: 390, height: 800 } },
  ));
