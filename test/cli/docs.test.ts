import { execFileSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { expect, test } from "vitest";
import { simulateNight } from "../../src/simulate/night.ts";
import { simulate } from "../../src/simulate/waking.ts";
import { scratchFolder, simulatedCohort, snippetsIn } from "../support/cli.ts";
import { edfBytes } from "../support/edf.ts";
import { brokenLinks } from "../support/links.ts";

const file = scratchFolder();

test("the manual's commands run as they are written", () => {
  const cwd = dirname(simulatedCohort(file, 5));
  file("rest.edf", edfBytes(simulate("rest", 24, 9)));
  file("night.edf", edfBytes(simulateNight(0.25)));
  file("sums.edf", edfBytes(simulate("arithmetic", 12, 9)));
  for (const line of snippetsIn("docs/command.md", "sh").join("").trim().split("\n"))
    execFileSync(process.execPath, [resolve("dist/cli.js"), ...line.split(" ").slice(1)], { cwd, stdio: "pipe" });
  expect(readdirSync(cwd)).toEqual(
    expect.arrayContaining(["me", "model.onnx", "night.html", "predictions.csv", "report.html"]),
  );
});

test("every link between the docs leads to a file, and to a heading in it", () => {
  expect(brokenLinks(".")).toEqual([]);
});
