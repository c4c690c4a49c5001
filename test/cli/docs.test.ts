import { execFileSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { expect, test } from "vitest";
import { simulateNight } from "../../src/simulate/night.ts";
import { simulate } from "../../src/simulate/waking.ts";
import { scratchFolder, simulatedCohort, snippetsIn } from "../support/cli.ts";
import { edfBytes } from "../support/edf.ts";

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
  const pages = [
    "README.md",
    ...["docs", "models"].flatMap((folder) => readdirSync(folder).map((name) => join(folder, name))),
  ].filter((path) => path.endsWith(".md"));
  const headingsOf = (path) =>
    [...readFileSync(path, "utf8").matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title.toLowerCase().replaceAll("'", "").replaceAll(" ", "-"),
    );
  const links = pages.flatMap((page) =>
    [...readFileSync(page, "utf8").matchAll(/\]\((?!http)([^)#]*)#?([^)]*)\)/g)].map(([, path, heading]) => [
      path ? join(dirname(page), path) : page,
      heading,
    ]),
  );
  expect(links.length).toBeGreaterThan(20);
  expect(
    links.filter(([path, heading]) => !existsSync(path) || (heading && !headingsOf(path).includes(heading))),
  ).toEqual([]);
});
