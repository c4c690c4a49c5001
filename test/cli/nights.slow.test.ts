// `spindle sleep` with many nights, and with a profile.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import Papa from "papaparse";
import { expect, test } from "vitest";
import { openProfile } from "../../src/entries/node.ts";
import { simulatedStages, simulateNight } from "../../src/simulate/night.ts";
import { expectRefusal, scratchFolder, spindle, spindleJson } from "../support/cli.ts";
import { edfBytes } from "../support/edf.ts";
import { halfRight } from "../support/nights.ts";

const file = scratchFolder();
const DAYS = [10, 11, 12, 15, 16, 17];
const paths = DAYS.map((day) =>
  file(`night${day}.edf`, edfBytes(simulateNight(3.2, day), { start: `${day}.01.2623.${day}.00` })),
);
const rowsOf = (name) => Papa.parse(readFileSync(file(name), "utf8"), { header: true, skipEmptyLines: true }).data;

test("many nights give a report each and one table, with the figures that each has alone", async () => {
  const outputs = ["--report", file("reports"), "--nights", file("all.csv"), "--out", file("stages.csv")];
  const { nights, diary } = await spindleJson("sleep", paths[3], paths[0], ...outputs, "--events", file("events.csv"));
  const alone = await spindleJson("sleep", paths[0]);
  expect({ ...nights[1], diary: null }).toEqual({ ...alone, diary: null });
  expect(diary.period).toEqual({ first: "2026-01-10", last: "2026-01-15", missed: 4 });
  expect(readdirSync(file("reports"))).toEqual(["night10.html", "night15.html"]);
  expect(rowsOf("all.csv").map((row) => [row.file, 60 * row.sleep_min])).toEqual(
    nights.toReversed().map(({ name, statistics }) => [name, statistics.sleepTime]),
  );
  const own = (name) => rowsOf(name).filter((row) => row.file === "night10.edf");
  expect(own("stages.csv").map(({ stage }) => stage)).toEqual(alone.stages.map(({ stage }) => stage));
  expect(own("events.csv")).toHaveLength(alone.spindles.length + alone.slowWaves.length);
});

test("a profile keeps nights, tags and corrections from run to run, and a night is set against the earlier ones", async () => {
  const folder = file("me");
  await spindleJson("sleep", ...paths.slice(0, 3), "--profile", folder, "--tag", "coffee");
  const { diary } = await spindleJson("sleep", ...paths.slice(2, 5), "--profile", folder);
  expect(diary.nights.map(({ tags }) => tags.join())).toEqual(["coffee", "coffee", "coffee", "", ""]);
  const awakenings = diary.nights.map(({ measures }) => measures.awakenings);
  const { stdout } = await spindle("sleep", paths[5], "--profile", folder);
  expect(stdout).toMatch(
    new RegExp(`Awakenings.*your usual:? ${Math.min(...awakenings)} to ${Math.max(...awakenings)}`),
  );

  const profile = await openProfile("sleep", undefined, { folder });
  const stored = await profile.recordings.list();
  await profile.recordings.edit(stored[0], { labels: [{ onset: 0, duration: 11_520, label: "N3" }] });
  profile.close();
  const listed = await spindle("sleep", "--profile", folder, "--nights", file("kept.csv"));
  expect(listed.stdout).toMatch(
    /2 evenings in between.*coffee: 3 nights with it, and 3 without. A comparison needs 5/s,
  );
  expect(rowsOf("kept.csv").map((row) => row.file)).toEqual(DAYS.map((day) => `night${day}.edf`));
  expect(rowsOf("kept.csv")[0]).toMatchObject({ deep_min: "192", spindles_per_min_n2: "" });
});

test("a refusal comes before anything is kept", async () => {
  const profile = ["--profile", file("never")];
  await expectRefusal(["sleep"], /Give a night's file/);
  await expectRefusal(["sleep", ...profile], /no profile in/);
  await expectRefusal(["sleep", ...profile, "--tag", "tea"], /With no file/);
  await expectRefusal(["sleep", paths[0], file("lost.edf"), ...profile], /lost.edf/);
  await expectRefusal(["sleep", paths[0], ...profile, "--tag", "a;b"], /no semicolon/);
  await expectRefusal(["sleep", ...paths, ...profile, "--report", file("a.html")], /give --report a folder/);
  await expectRefusal(["sleep", ...paths, ...profile, "--hypnogram", paths[0]], /for one night/);
  expect(existsSync(file("never/profiles.index"))).toBe(false);
});

test("another night's hypnogram is warned of, and is not learned from unasked", async () => {
  const stranger = [
    "--hypnogram",
    file("other.txt", halfRight(simulatedStages(3.2, DAYS[0]).slice(0, -100)).join("\n")),
  ];
  const { warnings } = await spindleJson("sleep", paths[0], ...stranger);
  expect(warnings.join()).toMatch(/the rest has no label.*agrees poorly/);
  const adapt = ["adapt", paths[0], "--model", "models/sleep.onnx", "--state", file("state"), ...stranger];
  await expectRefusal(adapt, /agrees poorly.*only if it is of this night; say so with --hypnogram-offset 0/);
  expect(existsSync(file("state/profile.spindle"))).toBe(false);
  expect((await spindleJson(...adapt, "--hypnogram-offset", 0)).warnings.join()).toMatch(/agrees poorly/);
});
