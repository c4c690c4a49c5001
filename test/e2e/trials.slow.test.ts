// Evoked responses in the app, from import to export.
import Papa from "papaparse";
import { expect, test } from "vitest";
import { openEdf } from "../../src/formats/edf.ts";
import { scratchFolder } from "../support/cli.ts";
import { edfBytes } from "../support/edf.ts";
import { evokedModel, oddball, oddballCsv, oddballEdf, TRIAL_CLASSES, WAVE_SECONDS } from "../support/trials.ts";
import { expectAccessible, pixels, TAUGHT, visit, withLibrary } from "./visit.ts";

const file = scratchFolder();
const predictions = async (app) =>
  Papa.parse(String(await app.download("Predictions as CSV")), { header: true, skipEmptyLines: true }).data;
const countOf = (rows, label) => rows.filter((row) => row.label === label).length;

async function storedIn({ openProfile }, name) {
  const profile = await openProfile(name, undefined, { backend: "wasm" });
  const recordings = await profile.recordings.list();
  const responses = await profile.recordings.responses(recordings.filter(({ predicted }) => predicted));
  return {
    status: await profile.status(),
    responses: responses.map((response) => ({ ...response, channels: response.channels.map((row) => [...row]) })),
  };
}

test("a model of trials classifies each marker, takes corrections and markers as labels, and averages them", async () => {
  const model = file("erp.onnx", await evokedModel());
  const session = oddball(120, 2);
  const whole = session.markers.slice(0, -1);
  await visit(async (app) => {
    const { page } = app;
    await app.press("Use a model file");
    await page.locator("input[name=model]").setInputFiles(model);
    await app.press("Create profile");
    await app.give("Choose files", [
      file("flashes.edf", oddballEdf(session)),
      file("plain.edf", edfBytes(oddball(20))),
    ]);
    expect(await app.message()).toMatch(/has adapted[\s\S]*plain.edf is stored, but not classified/);

    const rows = await predictions(app);
    expect(rows.map(({ onset }) => Number(onset))).toEqual(session.markers.map(({ onset }) => onset));
    expect(rows.at(-1)).toMatchObject({ quality: "absent", label: "" });
    expect(whole.filter(({ label }, i) => rows[i].label === label).length / whole.length).toBeGreaterThan(0.9);
    expect(await app.textOf("Summary")).toMatch(new RegExp(`\\starget \\d+%, ${countOf(rows, "target")} trials`));
    expect(await app.textOf("Average response")).toMatch(
      new RegExp(`the model's answers[\\s\\S]*\\starget ${countOf(rows, "target")} trials`),
    );
    expect(await page.innerText("main")).not.toMatch(/off the head/);

    // The second and third markers lie inside the first one's window, and the correction is of the second alone.
    const other = TRIAL_CLASSES.find((label) => label !== rows[1].label);
    await page.getByLabel("Correct the model").scrollIntoViewIfNeeded();
    for (const key of ["ArrowRight", String(1 + TRIAL_CLASSES.indexOf(other))])
      await page.keyboard.press(key, { delay: 30 });
    await page.getByText(`Marker 2, "${whole[1].label}", at 0:01.50: the model says ${rows[1].label}`).waitFor();
    expect(await predictions(app)).toEqual(rows.with(1, { ...rows[1], label: other, given: other }));
    const { annotations } = await openEdf(new Blob([await app.download("Predictions as EDF+")]), "classes.edf");
    expect(annotations.map(({ text }) => text)).toEqual(
      rows.map(({ label }, i) => (i === 1 ? other : label || "BAD_no_whole_window")),
    );
    await page.getByLabel("Correct the model").scrollIntoViewIfNeeded();
    await page.keyboard.press("0");

    await app.press("Use the markers as my labels");
    await expectAccessible(page);
    await app.press("Use these labels");
    expect(await app.message()).toMatch(/^120 markers became your labels/);
    expect((await predictions(app)).map(({ given }) => given)).toEqual(session.markers.map(({ label }) => label));
    await app.press("Learn from my labels");
    const { status, responses } = await withLibrary(page, storedIn, "My model");
    expect(status.last.steps[0]).toMatch(/119 of them labelled by you/);
    for (const step of status.last.steps) expect(await app.message()).toContain(step);

    expect(responses.map(({ label, by, trials }) => [label, by, trials])).toEqual(
      TRIAL_CLASSES.map((label) => [label, "wearer", countOf(whole, label)]),
    );
    // The filter takes about a third off so slow a wave, which is 16 µV at Pz and 4 µV at Fz.
    const [fz, , pz] = responses[1].channels.map((row, c) =>
      row.map((value, t) => value - responses[0].channels[c][t]),
    );
    const peak = pz.indexOf(Math.max(...pz));
    expect(Math.abs(peak / status.model.rate - WAVE_SECONDS)).toBeLessThan(0.04);
    expect(pz[peak]).toBeGreaterThan(8);
    expect(pz[peak]).toBeLessThan(16);
    expect(fz[peak]).toBeLessThan(pz[peak] / 2);
    expect(await app.textOf("Average response")).toMatch(
      new RegExp(`are your labels[\\s\\S]*\\starget ${countOf(whole, "target")} trials`),
    );
    expect(await pixels(page, "Average response at Pz", [0xd9, 0x73, 0x0d])).toBeGreaterThan(200);
    await expectAccessible(page);

    await app.follow("Live");
    expect(await page.innerText("main")).toMatch(/a headset sends none/);
    await page.getByLabel("Speed").selectOption("10");
    await app.choose("Replay a file", file("flashes.edf"));
    await page.getByText(/· 0:3\d ·/).waitFor();
    expect(await page.innerText("main")).toMatch(/gives no live answers/);
    expect(await page.locator(".warnings").allInnerTexts()).not.toContainEqual(expect.stringMatching(/marker/));
    await app.press("Stop");
    await page.getByText(/is stored, but not classified/).waitFor();
  });
});

test("a task is taught from a muse-lsl file whose markers are 1 and 2, and swapped labels are warned of", () =>
  visit(async (app) => {
    const { page } = app;
    const name = async (classes) => {
      for (const [index, label] of classes.entries()) await page.getByLabel(`"${index + 1}", `).selectOption(label);
      await app.press("Use these labels");
    };
    await app.start(TAUGHT, TRIAL_CLASSES);
    await app.give("Import with markers", file("monday.csv", oddballCsv(oddball(160, 1))));
    await name(TRIAL_CLASSES);
    expect(await page.innerText("main")).toMatch(/nontarget 120 trials[\s\S]*\starget 40 trials/);
    await app.press("Train");
    expect(await app.message()).toMatch(/has been taught.*159 labelled trials of 0.8 s/);
    expect(await page.innerText("main")).toMatch(/tells your classes apart. On trials[\s\S]*Average response/);
    await expectAccessible(page);

    await app.give("Choose files", file("tuesday.csv", oddballCsv(oddball(120, 2))));
    await app.press("Use the markers as my labels");
    await name(TRIAL_CLASSES.toReversed());
    await app.press("Learn from my labels");
    const { last } = (await withLibrary(page, storedIn, "My task")).status;
    expect(last).toMatchObject({ accepted: false, warnings: [expect.stringMatching(/contradict/)] });
    expect((await app.message()).split(last.warnings[0])).toHaveLength(2);
    await app.follow("Learning");
    expect((await app.textOf("The last adaptation")).split(last.warnings[0])).toEqual([
      expect.stringMatching(/left as it was/),
      expect.any(String),
    ]);

    await app.follow("Recordings");
    await app.follow(/tuesday/);
    await app.press("Use the markers as my labels");
    await page.getByLabel("replace them all").check();
    await name(TRIAL_CLASSES);
    await app.press("Learn from my labels");
    expect(await app.message()).toMatch(/has adapted/);
  }));
