// The night report in the app.
import { readFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import Papa from "papaparse";
import { expect, test } from "vitest";
import { writeEdf } from "../../src/formats/edf-writer.ts";
import { openRecording } from "../../src/formats/open.ts";
import { fromSamples } from "../../src/formats/samples.ts";
import { simulatedStages, simulateNight } from "../../src/simulate/night.ts";
import { nightOf } from "../../src/sleep/night.ts";
import { renderNight } from "../../src/sleep/page/render.ts";
import { scratchFolder } from "../support/cli.ts";
import { edfBytes } from "../support/edf.ts";
import { ORDINARY, spansOf, stagedAs } from "../support/nights.ts";
import { pixels, SLEEP, visit } from "./visit.ts";

const file = scratchFolder();
const patiently = { timeout: 30_000 };
const rowsOf = (bytes) => Papa.parse(String(bytes), { header: true, skipEmptyLines: true }).data;
const pagesIn = (pdf) => pdf.toString("latin1").match(/\/Type \/Page\b/g).length;
const inWords = (minutes) => `${Math.floor(minutes / 60)} h ${minutes % 60} min`;

async function nightFile(name, samples, day, stages = []) {
  const annotations = stages.map((stage, index) => ({ onset: 30 * index, duration: 30, text: `Sleep stage ${stage}` }));
  const start = new Date(2026, 0, day, 22, 47).getTime();
  const blob = await writeEdf({ ...fromSamples({ ...samples, start }), annotations });
  return file(name, new Uint8Array(await blob.arrayBuffer()));
}

test("a night is reported, corrected and undone, given its own scoring, trimmed, exported and printed", () =>
  visit(async (app) => {
    const { page } = app;
    const truth = simulatedStages(3);
    await app.start(SLEEP);
    await app.give("Choose files", await nightFile("monday.edf", simulateNight(3), 12, truth));
    const staged = rowsOf(await app.download("Predictions as CSV")).map(({ label }) => label);
    const agreement = Math.round((100 * staged.filter((stage, i) => stage === truth[i]).length) / truth.length);
    expect(await app.textOf("Offer of the file's scoring")).toContain(`${agreement}% of its 360 epochs`);
    expect(await page.locator(".tick").allTextContents()).toEqual(expect.arrayContaining(["23:00", "00:00", "01:00"]));

    // The hypnogram of the report, the one that is clicked on, and the figures.
    const shown = async () => [
      await page.locator(".hypnogram").innerHTML(),
      await pixels(page, "Hypnogram", [0xd9, 0x82, 0x00]),
      await app.textOf("Summary"),
    ];
    const chart = page.getByLabel("The night's stages over time");
    await chart.click({ position: { x: 0.501 * (await chart.boundingBox()).width, y: 60 } });
    await page.getByText("1:30:00 to 1:30:30").waitFor();
    for (let epoch = 1; epoch < 40; epoch++) await page.keyboard.press("Shift+ArrowRight", { delay: 5 });
    await app.idle();
    const before = await shown();
    await page.keyboard.press("1");
    await app.idle();
    const corrected = await shown();
    expect(corrected[0]).toMatch(/<title>Awake from 00:1\d, for 2\d min/);
    expect(corrected[1]).toBeGreaterThan(before[1] + 500);
    expect(corrected[2]).not.toBe(before[2]);
    for (const [key, expected] of [
      ["Control+z", before],
      ["Control+Shift+Z", corrected],
      ["Meta+z", before],
    ]) {
      await page.keyboard.press(key);
      await expect.poll(shown, patiently).toEqual(expected);
    }
    await app.idle();
    await app.reload();
    expect(await app.textOf("Summary")).toBe(before[2]);

    await app.press("Use the file's scoring");
    const minutesAsleep = (stages) => Math.round(stages.filter((stage) => stage !== "W").length / 2);
    expect(await app.textOf("Night report")).toContain(`${inWords(minutesAsleep(truth))} asleep`);
    expect(await page.getByLabel("Offer of the file's scoring").count()).toBe(0);

    await app.press("Lights off and on");
    await page.getByLabel("Lights off", { exact: true }).fill("3600");
    const trimmed = new RegExp(`Sleep time\\s+${inWords(minutesAsleep(truth.slice(120)))}.*23:47 to 01:47`, "s");
    await expect.poll(() => app.textOf("Summary")).toMatch(trimmed);
    await page.keyboard.press("Control+z");
    await expect.poll(() => app.textOf("Summary")).toMatch(/22:47 to 01:47/);
    await app.press("Redo");
    await app.reload();
    expect(await app.textOf("Summary")).toMatch(trimmed);
    await app.press("Lights off and on");
    await app.press("Reset");

    const events = rowsOf(await app.download("Spindles and slow waves as CSV"));
    const spindles = events.filter(({ event }) => event === "spindle");
    const perMinute =
      (2 * spindles.filter(({ stage }) => stage === "N2").length) / truth.filter((s) => s === "N2").length;
    await expect
      .poll(() => app.textOf("Spindles and slow waves"), patiently)
      .toMatch(new RegExp(`Count\\s+${spindles.length}\\s.*of N2\\s+${perMinute.toFixed(1)}`, "s"));
    const { annotations } = await openRecording(
      new Blob([await app.download("Spindles and slow waves as EDF+")]),
      "e.edf",
    );
    const marked = annotations.filter(({ text }) => /^(spindle|slow wave)$/.test(text));
    expect(marked.map(({ onset, text }) => [onset, text])).toEqual(
      events.map(({ onset, event }) => [expect.closeTo(Number(onset), 2), event]),
    );
    expect(await pixels(page, "EEG traces", [0x0d, 0x94, 0x75])).toBe(0);
    await app.press("Next spindle");
    await expect.poll(() => pixels(page, "EEG traces", [0x0d, 0x94, 0x75]), patiently).toBeGreaterThan(20);
    const deep = events.filter(({ event, stage }) => event === "slow wave" && stage === "N3")[20];
    await chart.click({ position: { x: (deep.onset / 10800) * (await chart.boundingBox()).width, y: 60 } });
    await expect.poll(() => pixels(page, "EEG traces", [0x7a, 0x55, 0xd1]), patiently).toBeGreaterThan(20);

    const saved = String(await app.download("Save the report"));
    expect(saved).toContain(`${inWords(minutesAsleep(truth))} <span>asleep`);
    expect(pagesIn(await page.pdf({ format: "Letter" }))).toBe(1);
    await page.emulateMedia({ media: "print" });
    expect(await page.innerText("body")).toBe(await app.textOf("Night report"));
    await page.emulateMedia({ media: "screen" });
    await page.setViewportSize({ width: 340, height: 700 });
    await expect.poll(() => page.evaluate(() => document.documentElement.scrollWidth)).toBe(340);
  }));

test("the fullest report prints on one page", () =>
  visit(async ({ page }) => {
    const name = "a long name ".repeat(20);
    const channels = ["AF7", "AF8", "TP9", "TP10"];
    const spans = spansOf(ORDINARY);
    const events = spans.map((span) => ({
      onset: span.onset + 1,
      duration: 1,
      frequency: 9,
      amplitude: 9,
      stage: span.label,
    }));
    const recording = stagedAs(ORDINARY.replaceAll("RRRRRRRRRRRRRRRRRRRRWWWW", "____________????????????"), {
      name,
      start: Date.now(),
      labels: spans,
      warnings: Array.from({ length: 20 }, (_, index) => `${index} ${"Wordy warning. ".repeat(7)}`),
    });
    const night = nightOf(recording, {
      scoring: spans,
      usual: { nights: 30, ranges: new Proxy({}, { get: () => [40_000, 50_000] }) },
      modelNote: "A long note. ".repeat(20),
      faults: [...channels, ...channels].map((channel) => ({ channel, faults: [] })),
      result: { channels, windows: [{ onset: 0, quality: "absent", label: "W", probabilities: [1] }] },
      events: { spindles: events, slowWaves: events, calibrated: true },
    });
    await page.goto(pathToFileURL(file("full.html", renderNight(night).page)).href);
    for (const format of ["A4", "Letter"]) expect(pagesIn(await page.pdf({ format })), format).toBe(1);
  }));

test("clips stay out of trends, and another headset is noticed", () =>
  visit(async (app) => {
    const { page } = app;
    const night = simulateNight(3);
    const forehead = { ...night, channels: { AF7: night.channels.C4.toReversed() } };
    await app.start(SLEEP);
    await app.give("Choose files", [
      await nightFile("a.edf", night, 12),
      await nightFile("nap.edf", simulateNight(0.5, 2), 13),
    ]);
    expect(await page.innerText("main")).toMatch(/nap.edf\n.*a clip/);
    expect(await page.getByLabel("Trends").count()).toBe(0);
    await app.choose("Choose files", await nightFile("b.edf", forehead, 14));
    await page.getByText(/headset seems to have changed.*AF7 in place of C4/).waitFor();
    await app.follow("Recordings");
    expect(await app.textOf("Trends")).toMatch(/2 nights. Left out: 1 clip.*change of headset/);
    expect(await page.getByText("another headset").count()).toBe(1);
    expect(await pixels(page, "Hours of sleep by night", [0x0d, 0x94, 0x75])).toBeGreaterThan(200);
  }));

const released = readFileSync("test/fixtures/released-1/sleep.onnx");

test.skipIf(released.equals(readFileSync("models/sleep.onnx")))(
  "a profile of the released model is offered the new one, and keeps its recordings and labels",
  () =>
    visit(
      async (app) => {
        const { page } = app;
        await page.route(/sleep.*\.onnx/, (route) => route.fulfill({ body: released }));
        await app.start(SLEEP);
        await app.give("Choose files", file("old.edf", edfBytes(simulateNight(1))));
        await page.getByLabel("Correct the model").scrollIntoViewIfNeeded();
        await page.keyboard.press("2");
        const old = rowsOf(await app.download("Predictions as CSV"));
        await page.unrouteAll();

        await app.reload();
        expect(await app.textOf("Overview")).toMatch(/is a preview/);
        await app.press("Not now");
        await app.reload();
        expect(await app.button("Use the new model").count()).toBe(0);
        expect(rowsOf(await app.download("Predictions as CSV"))).toEqual(old);
        await app.follow("Data");
        await app.press("Use the new model");
        expect(await app.message()).toMatch(/now uses the new model/);
        expect(await app.button("Use the new model").count()).toBe(0);
        await app.follow("Recordings");
        await app.follow(/old.edf/);
        const rows = rowsOf(await app.download("Predictions as CSV"));
        expect(rows).not.toEqual(old);
        expect(rows.map(({ given }) => given)).toEqual(["R", ...Array(119).fill("")]);
        expect(await app.textOf("Overview")).toMatch(/learned from simulated sleepers/);
      },
      { serviceWorkers: "block" },
    ),
);
