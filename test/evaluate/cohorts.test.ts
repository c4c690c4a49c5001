import { zipSync } from "fflate";
import { expect, test } from "vitest";
import { openCohort } from "../../src/cli/cohort-folder.ts";
import { cohortIn } from "../../src/evaluate/cohorts/index.ts";
import { loadCohort } from "../../src/evaluate/load-cohort.ts";
import { encodeNpy } from "../../src/formats/npy.ts";
import { presets } from "../../src/learn/models/presets.ts";
import { ProgressReporter } from "../../src/progress.ts";
import { Random } from "../../src/random.ts";
import { edfBytes } from "../support/edf.ts";
import { normals } from "../support/numbers.ts";
import { realData } from "../support/real.ts";

const noise = (labels, rate, seconds, annotations) =>
  edfBytes(
    { rate, channels: Object.fromEntries(labels.map((label) => [label, normals(new Random(1), rate * seconds, 20)])) },
    { annotations },
  );

/** Loads a miniature held in memory. `people` gives each person's labels by name. */
async function load(files, windowing) {
  const open = async (path) => (path in files ? new Blob([files[path]]) : Promise.reject(new Error("No such file.")));
  const folder = { name: "miniature", paths: Object.keys(files), open };
  const cohort = await loadCohort(await cohortIn(folder), { windowing }, new ProgressReporter());
  return {
    ...cohort,
    people: Object.fromEntries(
      cohort.subjects.map(({ id, labels }) => [id, labels.map((label) => cohort.classes[label])]),
    ),
  };
}

test("PhysioNet-MI: a cue's meaning depends on its run, and rest and real movements are left out", async () => {
  const run = noise(["C3..", "Cz.."], 160, 17, [
    [0, 4.2, "T0"],
    [4.2, 4.1, "T2"],
    [8.3, 4.2, "T0"],
    [12.5, 4.1, "T1"],
  ]);
  const files = Object.fromEntries(
    ["S001/S001R03", "S001/S001R04", "S001/S001R06", "S002/S002R12"].map((name) => [`${name}.edf`, run]),
  );
  const { people, subjects } = await load({ ...files, "S001/S001R04.edf.event": "" }, presets.motor.windowing);
  expect(people).toEqual({
    S001: ["right fist", "left fist", "both feet", "both fists"],
    S002: ["right fist", "left fist"],
  });
  expect(subjects[0].windowSets[0].windows.map(({ onset }) => onset)).toEqual([4.2, 12.5]);
});

test("Sleep-EDF: two nights are one person, stages 3 and 4 merge, and long wake is trimmed", async () => {
  const stages = [
    [0, 1950, "Sleep stage W"],
    [1950, 30, "Sleep stage 4"],
    [1980, 30, "Movement time"],
    [2010, 30, "Sleep stage R"],
    [2040, 900, "Sleep stage ?"],
  ];
  const psg = noise(["EEG Fpz-Cz", "EEG Pz-Oz"], 100, 2100);
  const hypnogram = noise(["x"], 1, 1, stages);
  const night = (stem, scorer) => ({
    [`sleep-cassette/${stem}0-PSG.edf`]: psg,
    [`sleep-cassette/${stem}${scorer}-Hypnogram.edf`]: hypnogram,
  });
  const { people, channels } = await load(
    { ...night("SC4001E", "C"), ...night("SC4002E", "H") },
    presets.sleep.windowing,
  );
  const expected = [...Array(60).fill("W"), "N3", "R"];
  expect({ people, channels }).toEqual({ people: { SC400: [...expected, ...expected] }, channels: ["EEG Fpz-Cz"] });
  await expect(load({ "SC4011E0-PSG.edf": psg }, presets.sleep.windowing)).rejects.toThrow(/no hypnogram/);
});

test("ISRUC: the first expert's stages, under either name for the reference", async () => {
  const montage = (right, left) => [
    "LOC-A2",
    ...["F3", "C3", "O1"].map((site) => `${site}-${right}`),
    ...["F4", "C4", "O2"].map((site) => `${site}-${left}`),
  ];
  const files = {
    "1/1.rec": noise(montage("A2", "A1"), 200, 90),
    "1/1_1.txt": "0\r\n2\r\n5\r\n\r\n",
    "1/1_2.txt": "3\n3\n3\n",
    "2/1/1.rec": noise(montage("M2", "M1"), 200, 60),
    "2/1/1_1.txt": "1\n3\n",
  };
  const { people, classes } = await load(files, presets.sleep.windowing);
  expect({ people, classes }).toEqual({
    people: { 1: ["W", "N2", "R"], 2: ["N1", "N3"] },
    classes: ["W", "N1", "N2", "N3", "R"],
  });
  const odd = await load({ ...files, "1/1_1.txt": "0\n7\n5\n" }, presets.sleep.windowing);
  expect(odd.people[1]).toEqual(["W", "R"]);
  expect(odd.warnings).toEqual([expect.stringMatching(/Epoch 2 of 1\/1_1.txt is "7"/)]);

  const unusable = { "3/3.rec": noise(["C3-A2"], 200, 60), "3/3_1.txt": "0\n2\n", "4/4.rec": files["1/1.rec"] };
  const some = await load({ ...files, ...unusable }, presets.sleep.windowing);
  expect(some.people).toEqual(people);
  expect(some.warnings).toEqual([
    expect.stringMatching(/A file of 3 is left out: 3\/3.rec is missing the channels F3/),
    expect.stringMatching(/A file of 4 is left out: .*no 4\/4_1.txt/),
  ]);
});

test("FACED: 28 clips in their published order, from .npy or .npz", async () => {
  const data = normals(new Random(1), 28 * 2 * 500).map((value, i) =>
    Math.floor(i / 500) === 2 * 13 + 1 ? 100 * value : value,
  );
  const array = encodeNpy({ shape: [28, 2, 500], data });
  const windowing = { ...presets.emotion.windowing, windowSeconds: 2 };
  const { people, subjects, classes } = await load(
    { "sub000.npy": array, "sub001.npz": zipSync({ "arr_0.npy": array }) },
    windowing,
  );
  expect(people.sub001).toEqual(people.sub000);
  expect(classes.map((name) => people.sub000.indexOf(name))).toEqual([0, 3, 6, 9, 12, 16, 19, 22, 25]);
  const loud = subjects[1].windowSets[0].windows.map((window) =>
    window.data.findIndex((value) => Math.abs(value) > 20),
  );
  expect(loud.map((index) => index >= 500)).toEqual(loud.map((_, clip) => clip === 13));
  await expect(load({ "sub000.pkl": "" }, windowing)).rejects.toThrow(/convert them/);
});

const recordings = { "a.edf": noise(["Cz"], 100, 8), "b.edf": noise(["Cz"], 100, 12, [[4, 8, "sums"]]) };
const table = "subject,file,label\nAnaïs,a.edf,rest\nAnaïs,b.edf,\n";

test.each([
  ["plain", table],
  [
    "saved by a spreadsheet",
    `\uFEFFMy study;;\r\n;;\r\n${table.replaceAll(",", ";").replace("subject", "Subject ").replaceAll("\n", "\r\n")};;\r\n`,
  ],
  ["in UTF-16", Buffer.from(`\uFEFF${table.replaceAll(",", "\t")}`, "utf16le")],
  ["in Latin-1", Buffer.from(table, "latin1")],
])("cohort.csv, %s", async (_, text) => {
  expect((await load({ ...recordings, "cohort.csv": text }, presets.workload.windowing)).people).toEqual({
    Anaïs: ["rest", "rest", "sums", "sums"],
  });
});

test("cohort.csv refuses a file that would be in two people", async () => {
  const files = { ...recordings, "cohort.csv": `${table}other,a.edf,rest\n` };
  await expect(load(files, presets.workload.windowing)).rejects.toThrow(/Lines 2 and 4 of cohort.csv both list a.edf/);
});

test("labels and people that differ only in case or Unicode form are one", async () => {
  const rows = ["Ana,0,Détente", "ana,1,de\u0301tente", "Bo,2,TASK", "Bo,3,task"];
  const files = Object.fromEntries(rows.map((_, index) => [index, recordings["a.edf"]]));
  const cohort = await load(
    { ...files, "cohort.csv": `subject,file,label\n${rows.join("\n")}` },
    presets.workload.windowing,
  );
  expect(cohort.people).toEqual({ Ana: Array(4).fill("Détente"), Bo: Array(4).fill("TASK") });
  expect(cohort.warnings.join()).toMatch(/"Ana" and "ana".*"Détente" and "de.*"TASK" and "task"/);
});

test("an encoding that is not UTF-8 is named, and one that cannot be Western is refused", async () => {
  const saved = (text) =>
    load({ ...recordings, "cohort.csv": Buffer.from(text, "latin1") }, presets.workload.windowing);
  expect((await saved(table)).warnings).toEqual([expect.stringMatching(/read as Windows-1252/)]);
  await expect(saved(table.replace("rest", "\xf1\xee\xed"))).rejects.toThrow(/Windows-1251.*save it as UTF-8/);
});

test("a cohort's hypnograms are aligned by their start, or by the table's own column", async () => {
  const night = (start) => edfBytes({ rate: 100, channels: { C4: normals(new Random(1), 12000, 20) } }, { start });
  const stages = [
    [0, 30, "Sleep stage N3"],
    [30, 30, "Sleep stage R"],
  ];
  const files = {
    "cohort.csv": "subject,file,hypnogram,hypnogram_offset\na,a.edf,late.edf,\nb,b.edf,list.txt,30",
    "a.edf": night("15.03.2423.59.00"),
    "b.edf": night("15.03.2423.59.00"),
    "late.edf": edfBytes({ rate: 1, channels: { x: [0] } }, { annotations: stages, start: "16.03.2400.00.00" }),
    "list.txt": "N3\nR",
  };
  const { subjects } = await load(files, presets.sleep.windowing);
  expect(subjects.map(({ windowSets }) => windowSets[0].windows.map(({ onset }) => onset))).toEqual([
    [60, 90],
    [30, 60],
  ]);
});

test("BIDS: people, sessions, inherited tables and types of channel; derivatives are left alone", async () => {
  const run = noise(["Cz", "Fp1", "X7"], 100, 16);
  const events = "onset\tduration\ttrial_type\tvalue\n0\t8\trest\t1\n8\tn/a\tn/a\t9\n8\t4\tsums\t2\n12\t4\tBAD_x\t3\n";
  const files = {
    "dataset_description.json": "{}",
    "task-x_channels.tsv": "name\ttype\nCz\tEEG\nFp1\tEOG\nX7\tEEG\n",
    "sub-01/ses-10/eeg/sub-01_ses-10_task-x_eeg.edf": run,
    "sub-01/ses-10/eeg/sub-01_ses-10_task-x_events.tsv": "onset\tduration\ttrial_type\n1\t0\tsums\n9\t0\trest\n",
    "sub-01/ses-2/eeg/sub-01_ses-2_task-x_eeg.edf": run,
    "sub-01/ses-2/eeg/sub-01_ses-2_task-x_events.tsv": events,
    "sub-02/eeg/sub-02_task-rest_eeg.edf": run,
    "derivatives/clean/sub-03/eeg/sub-03_task-x_eeg.edf": run,
  };
  const { people, channels, subjects } = await load(files, presets.workload.windowing);
  expect(people).toEqual({ "sub-01": ["rest", "rest", "sums", "sums", "rest"], "sub-02": Array(4).fill("rest") });
  expect([channels, subjects[0].sessions]).toEqual([
    ["Cz", "X7"],
    ["2", "10"],
  ]);
  await expect(load({ "dataset_description.json": "{}" }, presets.workload.windowing)).rejects.toThrow(/BIDS/);
});

test("labels that differ by a full stop are one, and a missing label is blamed on the table", async () => {
  const run = noise(["Cz"], 100, 8);
  const files = { "a.edf": run, "b.edf": run, "c.edf": run };
  const table = "subject,file,label\np,a.edf,rest\nq,b.edf,rest.\nq,c.edf,sums\n";
  const { classes, warnings } = await load({ ...files, "cohort.csv": table }, presets.workload.windowing);
  expect([classes, warnings]).toEqual([["rest", "sums"], [expect.stringMatching(/"rest\."/)]]);
  const bare = load({ ...files, "cohort.csv": "subject,file\np,a.edf\n" }, presets.workload.windowing);
  await expect(bare).rejects.toThrow(/cohort.csv.*label/);
});

const eegmmidb = realData("eegmmidb");

eegmmidb.test("the real PhysioNet-MI files give 15 trials a run", async () => {
  const cohort = await loadCohort(
    await openCohort(eegmmidb.folder, ["S001", "S002"]),
    presets.motor,
    new ProgressReporter(),
  );
  expect(cohort.channels.length).toBe(64);
  expect(cohort.classes).toEqual(["left fist", "right fist", "both fists", "both feet"]);
  for (const { labels, windowSets } of cohort.subjects) expect(labels.length).toBe(15 * windowSets.length);
});
