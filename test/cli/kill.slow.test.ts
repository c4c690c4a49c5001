import { cpSync, existsSync, readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { simulate } from "../../src/simulate/waking.ts";
import { expectRefusal, runNode, scratchFolder, simulatedCohort, spindleJson } from "../support/cli.ts";
import { edfBytes } from "../support/edf.ts";
import { flipped, fromLaterRelease } from "../support/stored.ts";

const file = scratchFolder();
const adapt = (seed, state) => [
  "adapt",
  ...["rest", "arithmetic"].map((kind) => file(`${kind}${seed}.edf`, edfBytes(simulate(kind, 16, seed)))),
  "--model",
  "models/workload.onnx",
  "--state",
  file(state),
];
const stored = (state) => readFileSync(file(`${state}/profile.spindle`));

/** Makes the process kill itself at a step of writing a file. */
const killer = file(
  "killer.mjs",
  `import fs from "node:fs/promises";
  import { syncBuiltinESMExports } from "node:module";
  const [moment] = process.argv.splice(2, 1);
  const die = () => new Promise(() => process.kill(process.pid, "SIGKILL"));
  const { writeFile, rename } = fs;
  if (moment === "half way") fs.writeFile = (file, data) => data.next ? writeFile(file, data.next().value).then(die) : writeFile(file, data);
  if (moment === "before the rename") fs.rename = die;
  if (moment === "after the rename") fs.rename = (...paths) => rename(...paths).then(die);
  syncBuiltinESMExports();`,
);

test("killed while it writes, adapt leaves the old state or the new one, and the next run tidies up", async () => {
  await spindleJson(...adapt(1, "old"));
  cpSync(file("old"), file("new"), { recursive: true });
  await spindleJson(...adapt(4, "new"));
  for (const [moment, expected] of Object.entries({
    "half way": "old",
    "before the rename": "old",
    "after the rename": "new",
  })) {
    cpSync(file("old"), file(moment), { recursive: true });
    const { stdout } = await runNode("--import", killer, "dist/cli.js", moment, ...adapt(4, moment));
    expect([stdout, stored(moment).equals(stored(expected))]).toEqual(["", true]);
  }
  const { warnings } = await spindleJson(...adapt(4, "half way"));
  expect(warnings).toEqual([expect.stringMatching(/earlier run was cut off/)]);
  expect([readdirSync(file("half way")), stored("half way").equals(stored("new"))]).toEqual([
    ["profile.spindle"],
    true,
  ]);
});

test("a damaged or a newer state is refused, untouched", async () => {
  await spindleJson(...adapt(1, "sound"));
  for (const [change, cause] of [
    [flipped, /checksum/],
    [fromLaterRelease, /newer Spindle/],
  ]) {
    const bytes = change(new Uint8Array(stored("sound")));
    file("changed/profile.spindle", bytes);
    await expectRefusal(adapt(4, "changed"), cause);
    expect(stored("changed").equals(bytes)).toBe(true);
  }
});

test("killed while it trains, train carries on to the same model; another job's checkpoint is passed over", async () => {
  const cohort = simulatedCohort(file, 3);
  const train = (out, ...more) => [
    "train",
    cohort,
    "--preset",
    "workload",
    "--network",
    "compact",
    "--no-pack",
    "--out",
    file(out),
    ...more,
  ];
  // A clock that gains 40 ms at each look makes the first checkpoint due within a few steps.
  const hurried = file("hurried.mjs", "let now = 0; performance.now = () => (now += 40);");
  await runNode("--import", hurried, "--import", killer, "dist/cli.js", "after the rename", ...train("cut.onnx"));
  expect(existsSync(file("cut.onnx"))).toBe(false);
  const checkpoint = new Uint8Array(readFileSync(file("cut.onnx.checkpoint")));

  const resumed = await spindleJson(...train("cut.onnx"));
  file("whole.onnx.checkpoint", flipped(checkpoint));
  const whole = await spindleJson(...train("whole.onnx", "--threads", 1));
  expect(resumed.resumedSteps).toBeGreaterThan(0);
  expect(whole).toMatchObject({ resumedSteps: 0, warnings: [expect.stringMatching(/damaged.*afresh/)] });
  expect(resumed.balancedAcc).toBe(whole.balancedAcc);
  expect(readFileSync(file("cut.onnx")).equals(readFileSync(file("whole.onnx")))).toBe(true);
  expect(existsSync(file("cut.onnx.checkpoint"))).toBe(false);

  // Without validation, the run that is cut is the one that makes the model.
  const final = (out) => train(out, "--validation", 0);
  await runNode("--import", hurried, "--import", killer, "dist/cli.js", "after the rename", ...final("late.onnx"));
  expect((await spindleJson(...final("late.onnx"))).resumedSteps).toBeGreaterThan(0);
  file("other.onnx.checkpoint", checkpoint);
  expect(await spindleJson(...final("other.onnx"))).toMatchObject({
    resumedSteps: 0,
    warnings: [expect.stringMatching(/other data or options/)],
  });
  expect(readFileSync(file("late.onnx")).equals(readFileSync(file("other.onnx")))).toBe(true);
});
