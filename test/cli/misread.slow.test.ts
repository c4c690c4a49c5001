// Inputs that an earlier release misread in silence or refused, each with the result that is right.
import { readFileSync } from "node:fs";
import { describe, expect } from "vitest";
import { scratchFolder, spindle } from "../support/cli.ts";
import { stagesByEpoch } from "../support/nights.ts";
import { realData } from "../support/real.ts";

const folder = realData("failing");
const cases = folder.folder ? JSON.parse(readFileSync(folder.path("cases.json"), "utf8")) : [{ name: "every case" }];
const file = scratchFolder();

async function run(command, files) {
  const pathOf = (word) => (word.startsWith("out.") ? file(word) : files.includes(word) ? folder.path(word) : word);
  const { status, stdout, stderr } = await spindle(...command.map(pathOf));
  expect(status, stderr).toBe(0);
  return JSON.parse(stdout);
}

describe.each(cases)("$name", ({ command, files, right }) => {
  folder.test("is right", async () => {
    const result = await run(command, files);
    const eeg = result.signals?.filter((signal) => signal.eeg);
    const said = JSON.stringify([result.notes, result.warnings]);
    const near = (value) => expect.closeTo(value, -Math.log10(2 * right.tolerance || 1e-6));
    const onsets = result.annotations?.map(({ onset }) => onset);
    const checks = {
      "statistics.sleepTime": (value) => expect(result.statistics.sleepTime).toBe(value),
      qualityGradeMustNotBe: (value) => expect(result.quality.grade).not.toBe(value),
      // The counts themselves depend on the stages, and so on the release of the model.
      async sameAs(other) {
        const counts = ({ spindles, slowWaves }) => [spindles.length, slowWaves.length];
        const expected = counts(await run(command.with(1, other), files));
        expect(Math.max(...expected)).toBeGreaterThan(10);
        expect(counts(result)).toEqual(expected);
      },
      signals: (value) => expect(result.signals.map(({ label }) => label)).toEqual(value),
      rate: (value) => expect(eeg[0].rate).toBe(value),
      samples: (value) => expect(eeg[0].samples).toBe(value),
      eegCount: (value) => expect(eeg).toHaveLength(value),
      firstEegFirst5: (value) => expect(eeg[0].first5).toEqual(value.map(near)),
      gaps: (value) => expect(result.gaps).toEqual(value.map(({ from, to }) => ({ from: near(from), to: near(to) }))),
      annotationOnsets: (value) => expect(onsets).toEqual(value.map(near)),
      firstAnnotationOnsets: (value) => expect(onsets.slice(0, value.length)).toEqual(value.map(near)),
      annotationTexts: (value) => expect(result.annotations.map(({ text }) => text)).toEqual(value),
      noteOrRefusalNaming: (value) => expect(said).toContain(value),
      messageMustNotContain: (value) => expect(said).not.toContain(value),
      classes: (value) => expect(result.classes.toSorted()).toEqual(value.toSorted()),
      channels: (value) => expect(result.channels).toEqual(value),
      windows: (value) => expect(result.windows).toBe(value),
      stagePer30s(value) {
        const spans = result.annotations.map((span) => ({ ...span, label: span.text.split(" ")[2] }));
        expect(stagesByEpoch(spans, value.length)).toEqual(value);
      },
    };
    const keys = Object.keys(checks).filter((key) => key in right);
    for (const key of keys) await checks[key](right[key]);
    if (keys.length === 0) expect(said).toContain(right.orWarningNaming);
  });
});
