// A sleep model outside the clinic. Usage: tsx bench/sleep/bedroom.ts MODEL.onnx
import { SpindleError } from "../../src/errors.ts";
import { openRecordingAt } from "../../src/node/files.ts";
import { sum } from "../../src/signal/statistics.ts";
import { simulateSleep } from "../../src/simulate/sleep.ts";
import { scoringIn } from "../../src/sleep/scoring.ts";
import type { RecordingResult } from "../../src/store/results.ts";
import { BAD_NIGHTS, harmOf } from "./bad-nights.ts";
import { inMicrovolts, kappaOf, NIGHTS, newProfile, openNight, spread, stagesOf } from "./nights.ts";
import { filesOf, isHeldOut } from "./real-eeg.ts";
import { stageStretches } from "./stretches.ts";

const [model = "models/sleep.onnx"] = process.argv.slice(2);
const percent = (share: number): string => (Number.isNaN(share) ? "" : (100 * share).toFixed(1));

for (const id of NIGHTS.scoring) {
  const scored = await openNight(id);
  const eeg = await inMicrovolts(scored);
  const rows: Record<string, object> = {};
  for (const name of Object.keys(BAD_NIGHTS)) {
    const { kept, asleep, night } = await harmOf(name, eeg, model);
    rows[name] = { "intact kept, %": percent(kept), "dead asleep, %": percent(asleep), grade: night.quality.grade };
  }
  console.log(scored.recording.name);
  console.table(rows);
  const { alone, remembering } = await stageStretches(scored.recording, model);
  const kappas = [alone, remembering].map((stages) => kappaOf(scored.scoring, stages).toFixed(3));
  console.log(`Kappa of ten-minute stretches, alone and remembering: ${kappas.join(", ")}\n`);
}

const groups: Record<string, string[]> = {
  ...Object.fromEntries(
    Object.entries(NIGHTS).map(([group, ids]) => [
      `ucddb, ${group}`,
      filesOf("ucddb").filter((path) => ids.some((id) => path.endsWith(`${id}.edf`))),
    ]),
  ),
  "eegmat, heldOut": filesOf("eegmat").filter(isHeldOut),
  ...Object.fromEntries(["muse", "p300", "noisy"].map((name) => [name, filesOf(name)])),
};
const rows: Record<string, object> = {};
for (const [group, paths] of Object.entries(groups)) {
  const results: RecordingResult[] = [];
  for (const path of paths) {
    // Some takes are shorter than an epoch.
    const staged = await newProfile(model)
      .predict([await openRecordingAt(path)])
      .catch((error: unknown) => (error instanceof SpindleError ? [] : Promise.reject(error)));
    results.push(...staged);
  }
  const windows = results.flatMap((result) => result.windows);
  const dead = sum(results.flatMap(({ absent = [] }) => absent.map(({ duration }) => duration / 30)));
  rows[group] = {
    files: results.length,
    epochs: windows.length,
    "rejected, %": percent(windows.filter(({ quality }) => quality === "absent").length / windows.length),
    "channel epochs rejected": dead,
    "files with sleep": results.filter((result) => stagesOf([result]).some((stage) => stage && stage !== "W")).length,
  };
}
console.table(rows);

const gains: number[] = [];
for (let seed = 9001; seed <= 9012; seed++) {
  const [earlier, later] = [0, 1].map((night) => simulateSleep({ seed, night, hours: 5, rate: 100 }));
  const { alone, remembering } = await stageStretches(later, model, earlier);
  const scoring = scoringIn(later.annotations);
  gains.push(kappaOf(scoring, remembering) - kappaOf(scoring, alone));
}
console.log(`Kappa that simulated sleepers' stretches gain from another night: ${spread(gains, 3)}`);

for (const sites of [["C4"], ["AF7", "AF8"], ["TP9", "AF7", "AF8", "TP10"]]) {
  const kappas: number[] = [];
  for (let seed = 9001; seed <= 9012; seed++) {
    const recording = simulateSleep({ seed, sites, hours: 5, rate: 100 });
    kappas.push(kappaOf(scoringIn(recording.annotations), stagesOf(await newProfile(model).predict([recording]))));
  }
  console.log(
    `Kappa of simulated sleepers at ${sites.join(", ")}, which is no measure of accuracy: ${spread(kappas, 2)}`,
  );
}
