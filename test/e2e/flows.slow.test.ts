// What people do with the app, each from a first visit.
import Papa from "papaparse";
import { expect, test } from "vitest";
import { openRecording } from "../../src/formats/open.ts";
import { decodeModel } from "../../src/onnx/file.ts";
import { simulatedStages, simulateNight } from "../../src/simulate/night.ts";
import { simulate } from "../../src/simulate/waking.ts";
import { scratchFolder } from "../support/cli.ts";
import { edfBytes, mapChannels } from "../support/edf.ts";
import { workloadModel } from "../support/learner.ts";
import { expectClose } from "../support/numbers.ts";
import { realData } from "../support/real.ts";
import { contentsOf } from "../support/recordings.ts";
import { pixels, SLEEP, TAUGHT, visit, WORKLOAD, withLibrary } from "./visit.ts";

const file = scratchFolder();
const muse = realData("muse");
const pair = (seed) => [
  file(`rest${seed}.edf`, edfBytes(simulate("rest", 96, seed))),
  file(`sums${seed}.edf`, edfBytes(simulate("arithmetic", 32, seed))),
];
const predictions = async (app) =>
  Papa.parse(String(await app.download("Predictions as CSV")), { header: true, skipEmptyLines: true }).data;
const shareOf = (rows, holds) => rows.filter(holds).length / rows.length;

test("sleep: a night becomes a hypnogram with statistics, and another brings its scoring", () =>
  visit(async (app) => {
    const { page } = app;
    const withGap = Array.from({ length: 4 * 3600 }, (_, second) => (second < 7200 ? second : second + 900));
    await app.drop("monday.edf", edfBytes(simulateNight(4), { onsets: withGap }));
    await app.start(SLEEP);
    const rows = await predictions(app);
    const stages = simulatedStages(4);
    expect(shareOf(rows, ({ label }, i) => label === stages[i])).toBeGreaterThan(0.7);
    const minutes = Math.round(rows.filter(({ label }) => label !== "W").length / 2);
    expect(await app.textOf("Summary")).toMatch(
      new RegExp(
        `Sleep time\\s+${Math.floor(minutes / 60)} h ${minutes % 60} min\\s[\\s\\S]*Efficiency[\\s\\S]*Latency[\\s\\S]*Wake after onset`,
      ),
    );
    expect(await app.textOf("Overview")).toMatch(/a gap[\s\S]*The sleep model/);
    expect(await pixels(page, "Hypnogram", [0x3f, 0x7f, 0xe0])).toBeGreaterThan(1000);
    expect(await pixels(page, "Spectrogram", [34, 140, 142])).toBeGreaterThan(1000);

    await page.getByLabel("Hypnogram", { exact: true }).click({ position: { x: 240, y: 60 } });
    await page.keyboard.press("-");
    await page.getByText("60 s shown").waitFor();
    await expect.poll(() => pixels(page, "EEG traces", [0xf5, 0x9e, 0x0b]), { timeout: 20_000 }).toBeGreaterThan(500);

    await app.follow("Recordings");
    await app.give("Choose files", [
      file("tuesday.edf", edfBytes(simulateNight(1, 2))),
      file("tuesday-stages.txt", simulatedStages(1, 2).join("\n")),
    ]);
    await app.press("Use these labels");
    expect(await page.innerText("main")).toMatch(/You have labelled 1 h 0 min/);
  }));

test("correcting: the least certain window comes first, a span is relabelled by keys, and the model learns it", () =>
  visit(async (app) => {
    const { page } = app;
    await app.start(SLEEP);
    await app.give("Choose files", file("nap.edf", edfBytes(simulateNight(1.5))));
    const before = await predictions(app);
    const [doubtful] = before.toSorted((a, b) => a.confidence - b.confidence);
    await page.keyboard.press("u");
    await page.getByText(`the model says ${doubtful.label}, ${Math.round(100 * doubtful.confidence)}% sure`).waitFor();

    await page.getByLabel("Hypnogram", { exact: true }).click({ position: { x: 60, y: 60 } });
    for (const key of ["ArrowRight", ...Array(24).fill("Shift+ArrowRight"), "3"])
      await page.keyboard.press(key, { delay: 10 });
    await app.idle();
    await app.reload();
    await app.press("Learn from my labels");
    const after = await predictions(app);
    expect(after.flatMap(({ given }, i) => (given === "N1" ? [i] : []))).toEqual(
      Array.from({ length: 25 }, (_, i) => i + 1),
    );
    const agreement = (rows) => shareOf(rows.slice(1, 26), ({ label }) => label === "N1");
    expect(agreement(before)).toBeLessThan(0.3);
    expect(agreement(after)).toBeGreaterThan(0.8);
  }));

async function teachAndScore(app, classes, first, second, floor = 0.8) {
  await app.start(TAUGHT, classes);
  expect(await app.button("Train").isDisabled()).toBe(true);
  for (const [index, label] of classes.entries()) await app.give(`Import ${label}`, first[index]);
  await app.press("Train");
  expect(await app.message()).toMatch(/has been taught/);
  await app.give("Choose files", second);
  expect(await app.message()).toMatch(/has adapted/);
  for (const [index, path] of second.entries()) {
    await app.follow(new RegExp(path.replace(/^.*[\\/]/, "")));
    expect(shareOf(await predictions(app), ({ label }) => label === classes[index])).toBeGreaterThan(floor);
    await app.follow("Recordings");
  }
}

muse.test("teaching: a Muse owner trains on one take, and the other is recognised", () => {
  const classes = ["relaxed", "concentrating"];
  return visit((app) =>
    teachAndScore(
      app,
      classes,
      ...[1, 2].map((take) => classes.map((state) => muse.path(`subjecta-${state}-${take}.csv`))),
      0.75,
    ),
  );
});

test("teaching: so it goes for any montage", () => {
  const take = (seed) =>
    ["rest", "arithmetic"].map((state) =>
      file(
        `${state}-take${seed}.edf`,
        edfBytes(mapChannels(simulate(state, 80, seed), (values, name) => /^(Fz|O1|T4)$/.test(name) && values)),
      ),
    );
  return visit((app) => teachAndScore(app, ["eyes shut", "sums"], take(1), take(4)));
});

test("seeing the learning: before and after, undo, the budget, and a second profile", () =>
  visit(async (app) => {
    const { page } = app;
    await app.start(WORKLOAD);
    await app.give("Choose files", pair(1));
    await app.follow("Learning");
    const learned = await page.innerText("main");
    expect(learned).toMatch(
      /1 adaptation so far[\s\S]*has adapted[\s\S]*rest1.edf[\s\S]*Before[\s\S]*After[\s\S]*Labelled by the model[\s\S]*rest \d\d windows/,
    );

    await app.drop("only-rest.edf", edfBytes(simulate("rest", 40, 4)));
    await app.follow("Learning");
    expect(await app.textOf("The last adaptation")).toMatch(/2 adaptations so far[\s\S]*only-rest.edf/);
    await app.press("Undo the last adaptation");
    expect(await page.innerText("main")).toBe(learned);

    await page.getByLabel("Labelled by the model").getByLabel("Most values to keep").fill("25000");
    await page.keyboard.press("Enter");
    await app.idle();
    await app.reload();
    expect(await app.textOf("Labelled by the model")).toMatch(/4 examples[\s\S]*rest 2 windows\s+arithmetic 2 windows/);

    await app.press("New profile");
    await app.press(`Try a sample: ${WORKLOAD}`);
    expect(await page.innerText("main")).toMatch(/2 recordings\s+Simulated arithmetic/);
    await page.getByLabel("Profile", { exact: true }).selectOption("Workload");
    await page.getByText("3 recordings").waitFor();
  }));

test("seeing the learning: notices and the tab give the stored steps, and count changes from what was shown", () =>
  visit(async (app) => {
    const { page } = app;
    const stored = () =>
      withLibrary(page, async ({ openProfile }) => {
        const profile = await openProfile("Workload", undefined, { backend: "wasm" });
        const results = await Promise.all((await profile.recordings.list()).map(profile.recordings.result));
        return { ...(await profile.status()), labels: results.map(({ windows }) => windows.map(({ label }) => label)) };
      });
    const [rest, sums] = pair(1);
    await app.start(WORKLOAD);
    await app.give("Choose files", rest);
    const [alone] = (await stored()).labels;
    await app.follow("Recordings");
    await app.give("Choose files", sums);
    const { last, labels, adaptations } = await stored();
    const changed = labels[0].filter((label, index) => label !== alone[index]).length;
    expect(changed).toBeGreaterThan(1);
    expect(last.changes[0].changed).toBe(changed);
    expect(await app.message()).toContain(
      `changed its mind about ${changed + last.changes[1].changed} windows. ${last.steps.join(" ")}`,
    );
    await app.follow("Learning");
    expect(await app.textOf("The last adaptation")).toContain(`rest1.edf ${changed} windows changed`);
    expect(await page.locator(".steps li").allInnerTexts()).toEqual(last.steps);
    expect(last.steps[0]).toMatch(/^The head was fitted/);

    await app.press("Learn from all recordings");
    expect(await app.message()).toMatch(
      /^The model was left as it was. It has learned from these recordings and labels already.\s+Dismiss/,
    );
    expect(await stored()).toMatchObject({ adaptations, labels });
  }));

test("seeing the learning: agreement with the wearer's labels is told in words, and plotted", () =>
  visit(async (app) => {
    const { page } = app;
    await app.start(WORKLOAD);
    await app.give("Choose files", pair(1));
    await app.follow("Learning");
    expect(await app.textOf("Is it getting better?")).toMatch(/Label some of a recording/);
    await app.follow("Recordings");
    await app.follow(/sums1/);
    await page.getByRole("button", { name: /least certain/i }).waitFor();
    // Three windows are labelled as what they are, and the fourth as what it is not.
    for (const key of ["ArrowRight", "2", "ArrowRight", "2", "ArrowRight", "2", "ArrowRight", "1"])
      await page.keyboard.press(key, { delay: 30 });
    await app.idle();
    await app.press("Learn from my labels");
    await app.follow("Learning");
    expect(await app.textOf("Is it getting better?")).toMatch(
      /Of your 4 labelled windows, your model had 75% right.*too close to tell[\s\S]*First model[\s\S]*Your model/,
    );
  }));

test("correcting: a list of recordings that is read before a label is saved, and arrives after, does not undo it", () => {
  // Holds back the worker's lists of recordings while `held` is an array.
  const holdLists = () => {
    globalThis.Worker = class extends Worker {
      constructor(...args) {
        super(...args);
        this.addEventListener("message", (event) => {
          const { data, isTrusted } = event;
          if (!globalThis.held || !isTrusted || !data.value?.[0]?.labels) return;
          event.stopImmediatePropagation();
          held.push(() => this.dispatchEvent(new MessageEvent("message", { data })));
        });
      }
    };
  };
  return visit(
    async (app) => {
      const { page } = app;
      await app.start(WORKLOAD);
      await app.give("Choose files", pair(1));
      await app.follow(/sums1/);
      await page.evaluate("globalThis.held = []");
      const labelNext = async (lists) => {
        for (const key of ["ArrowRight", "2"]) await page.keyboard.press(key);
        await expect.poll(() => page.evaluate("held.length"), { timeout: 20_000 }).toBeGreaterThanOrEqual(lists);
      };
      await labelNext(1);
      await labelNext(2);
      await page.evaluate("held.shift()()");
      await app.idle();
      await labelNext(2);
      await page.evaluate("held.forEach((deliver) => deliver()); held = undefined");
      await app.idle();
      await app.reload();
      expect(await app.textOf("Correct the model")).toMatch(/You have labelled 12 s/);
    },
    { prepare: (page) => page.addInitScript(holdLists) },
  );
});

test("owning the data: exports, a backup, deleting everything, and restoring", () =>
  visit(async (app) => {
    const { page } = app;
    await app.start(WORKLOAD);
    await app.give("Choose files", pair(1));
    const listed = await page.innerText("main");
    await app.follow(/sums1/);
    const rows = await predictions(app);
    const exported = async (name) => contentsOf(await openRecording(new Blob([await app.download(name)]), name));
    const { annotations } = await exported("Predictions as EDF+");
    expect(annotations.flatMap(({ duration, text }) => Array(duration / 4).fill(text))).toEqual(
      rows.map(({ label }) => label),
    );
    expectClose((await exported("Recording as EDF+")).values[0], simulate("arithmetic", 32).channels.Fp1, 1e-3);

    await app.follow("Data");
    const model = await app.download("Export the model as ONNX");
    expect(decodeModel(model, "export").weights).not.toEqual(decodeModel(workloadModel, "source").weights);
    const backup = file("backup.spindle", await app.download("Back up this profile"));
    await app.press("Delete everything");
    await app.reload();
    expect(await page.getByLabel("Profile", { exact: true }).count()).toBe(0);
    await app.give("Restore a backup", backup);
    expect(await page.innerText("main")).toBe(listed);
    await app.follow("Data");
    expect((await app.download("Export the model as ONNX")).equals(model)).toBe(true);
  }));
