import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { skewed } from "../../src/evaluate/skew.ts";
import { expectRefusal, scratchFolder, spindleJson } from "../support/cli.ts";
import { TASKS, trainedOn, writeCohort } from "../support/wearers.ts";

const file = scratchFolder();
await trainedOn(file, "source", TASKS.alpha);
const model = ["--model", file("source.onnx")];
const cohort = writeCohort(file, "wearers", TASKS.beta, { people: 2, days: 3 });

const armIn = ({ sessions }, profile, supervision) =>
  sessions.find((arm) => arm.profile === profile && arm.supervision === supervision);

test("a study by sessions has every control, and labels reach only the profiles that are given them", async () => {
  const result = await spindleJson("evaluate", cohort, ...model, "--sessions", "--full-storage");
  // The source model knows nothing of these wearers, so only their labels can take a profile above chance.
  for (const profile of ["frozen", "newProfile", "noBuffer", "remembering", "fullStorage"])
    expect(armIn(result, profile, "unlabelled").adapted, profile).toBeLessThan(0.7);
  const labelled = armIn(result, "remembering", "firstLabelled");
  expect(labelled.curve.map(({ session, people }) => [session, people])).toEqual([1, 2, 3].map((n) => [n, 2]));
  expect(labelled.curve[0].arrival).toBeLessThan(0.7);
  expect(labelled.arrival).toBeGreaterThan(0.9);
  expect(armIn(result, "noBuffer", "firstLabelled").bufferBytes).toBe(0);
  expect(armIn(result, "fullStorage", "firstLabelled").bufferBytes).toBeGreaterThan(3 * labelled.bufferBytes);
});

test("sessions go by the number in their column, and not by their row or their spelling", async () => {
  const rows = [
    ["2-0", 10],
    ["0-0", 2],
    ["1-0", 9],
  ].map(([name, session]) => `p100,${join(cohort, `100-${name}.edf`)},,${session}\n`);
  const shuffled = dirname(file("shuffled/cohort.csv", `subject,file,label,session\n${rows.join("")}`));
  const curveOf = async (...args) =>
    armIn(await spindleJson("evaluate", ...args, ...model, "--sessions"), "frozen", "unlabelled").curve;
  const expected = await curveOf(cohort, "--people", "p100");
  expect(new Set(expected.map(({ arrival }) => arrival)).size).toBeGreaterThan(1);
  expect(await curveOf(shuffled)).toEqual(expected);
});

test("a skew keeps the earliest windows of each class, in its ratio", () => {
  const labels = [0, 1, 0, 1, 1, 0, 1, 0, 1, 1];
  const windows = labels.map((_, onset) => ({ onset, quality: "good", data: Float32Array.of(1) }));
  const thinned = skewed({ id: "p", windowSets: [{ id: "t", windows }], labels }, [1, 3]);
  expect(thinned.windowSets[0].windows.map(({ onset }) => onset)).toEqual([0, 1, 2, 3, 4, 6, 8, 9]);
  expect(thinned.labels).toEqual([0, 1, 0, 1, 1, 1, 1, 1]);
});

test("a study that cannot be run is refused by its cause", async () => {
  await expectRefusal(["evaluate", cohort, ...model, "--order", "1"], /Nobody .* has a second session/);
  await expectRefusal(["evaluate", cohort, ...model, "--sessions", "--methods", "ewc"], /default and adacore/);
  await expectRefusal(["evaluate", cohort, ...model, "--skew", "up=2"], /names "up", but the classes are/);
});
