// Inputs made after public bug reports, each with the result that is right or a refusal that is acceptable.
import { readFileSync } from "node:fs";
import { describe, expect } from "vitest";
import { openRecordingAt } from "../../src/node/files.ts";
import { findChannels } from "../../src/signal/montage.ts";
import { labelsFrom } from "../../src/sleep/hypnogram/labels.ts";
import { scratchFolder, spindle } from "../support/cli.ts";
import { stagesByEpoch } from "../support/nights.ts";
import { realData } from "../support/real.ts";

const folder = realData("cases");
const cases = folder.folder ? JSON.parse(readFileSync(folder.path("cases.json"), "utf8")) : [{ name: "every case" }];
const file = scratchFolder();

/** Where the right result is a refusal, or a note, what it must say. */
const SAID = {
  "One value a second read as 30 s each": /5 h and night.edf 10 min.*--epoch-seconds 1,/,
  "15 s epochs read as 30 s": /20 min and night.edf 10 min.*--epoch-seconds 15,/,
  "Every fifth sample at the rail is called good": /TP9 is railed/,
  "Eye channel E1-M2 staged as EEG": /no EEG channel.*E1-M2/,
  "Windows-1251 label is garbled": /save it as UTF-8/,
  "train asks for --rate, which means something else": /--file-rate HZ/,
  "Headband channels HB_1 and HB_2": /--map "EEG=HB_1"/,
  "Excel workbook": /^(?!.*unzip).*Excel.*CSV/,
  "Nihon Kohden .EEG": /^(?!.*vhdr).*Nihon Kohden/,
  FIF: /FIF/,
  MATLAB: /MATLAB/,
  "UCDDB codes, 1 is REM": /read as 0=W, 1=N1.*--codes/,
  "Light and deep stages": /LIGHT.*read as N2/,
};

async function run({ command, files }, ...more) {
  const pathOf = (word) =>
    word.startsWith("out.") ? file(word) : files.some((each) => each.split("/")[0] === word) ? folder.path(word) : word;
  return spindle(...command.map(pathOf), ...more);
}

const stagesIn = (spans) => stagesByEpoch(spans, 20);

describe.each(cases)("$name", (each) => {
  folder.test("is right", async () => {
    const { status, stdout, stderr } = await run(each);
    if (SAID[each.name]) return expect(status ? stderr : JSON.parse(stdout).notes.join(" ")).toMatch(SAID[each.name]);
    expect(status, stderr).toBe(0);
    const result = JSON.parse(stdout);
    const eeg = result.signals?.filter((signal) => signal.eeg);
    const { right, command } = each;
    const hypnogram = command[command.indexOf("--hypnogram") + 1];
    const scored = async () => {
      const [recording, scoring] = await Promise.all(
        [command[1], hypnogram].map((name) => openRecordingAt(folder.path(name))),
      );
      return stagesIn(labelsFrom(scoring, recording).labels);
    };
    const closeTo = (values) => values.map((value) => expect.closeTo(value, 0.6));
    const checks = {
      stagePer30s: async () =>
        result.annotations
          ? stagesIn(result.annotations.map((span) => ({ ...span, label: span.text.split(" ")[2] })))
          : scored(),
      labelledStagePer30s: scored,
      lastDuration: () => result.annotations.at(-1).duration,
      "buffer.true.exemplars": () => result.buffer.true.exemplars,
      classes: () => (right.classesInAnyOrder ? result.classes.toSorted() : result.classes),
      classCount: () => result.classes.length,
      people: () => result.people,
      windows: () => result.windows,
      gaps: () => result.gaps,
      signals: () => eeg.length,
      eegCount: () => eeg.length,
      eeg: () => eeg.map(({ label }) => label),
      rate: () => eeg[0].rate,
      samples: () => eeg[0].samples,
      first5: () => eeg[0].first5,
      firstEegFirst5: () => eeg[0].first5,
      channel: async () => {
        const recording = await openRecordingAt(folder.path(command[1]));
        return recording.signals[findChannels(recording, ["EEG"])[0]].label;
      },
      duration: () => 30 * result.buffer.true.windows[0],
    };
    const keys = Object.keys(checks).filter((key) => key in right);
    expect(keys).not.toEqual([]);
    for (const key of keys)
      expect(await checks[key](), key).toEqual(/irst5/.test(key) ? closeTo(right[key]) : right[key]);
  });
});
