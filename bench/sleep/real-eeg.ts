// The real EEG that the shipped model learns from. Each of these cohorts has a licence that allows it.
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { findCohort } from "../../scripts/recordings.js";
import { summariesOfSignal } from "../../src/learn/source/stager/simulated.ts";
import { type RealEeg, stagerInfo } from "../../src/learn/source/stager/train.ts";
import type { Summary } from "../../src/nn/epoch-summary.ts";
import { openRecordingAt } from "../../src/node/files.ts";
import { findChannels } from "../../src/signal/montage.ts";
import { NIGHTS } from "./nights.ts";

/** A headband measures between sites that lie close together, where EEG is faint. */
const DERIVATIONS = {
  eegmat: "C3 C4 F3 Fp1 T4 O1 Fp1-F7 Fp2-F8 Fp1-Fp2 F3-Fz T3-Fp1",
  eegmmidb: "C3 Cz F4 Fp2 AF7 T9 AF7-Fpz AF8-Fpz Fp1-Fpz TP7-Fpz TP8-Fpz T10-Fpz Fpz-Cz",
  ssvep: "Oz PO7 O1-O2",
};

/** The odd-numbered people of eegmat are for scoring only. */
export const isHeldOut = (path: string): boolean => /Subject\d[13579]_\d\.edf$/.test(path);

export function filesOf(cohort: string): string[] {
  const folder = findCohort(cohort);
  if (!folder) throw new Error(`The ${cohort} recordings were not found; set SPINDLE_DATA.`);
  return readdirSync(folder)
    .filter((name) => /\.(edf|csv)$/.test(name) && name !== "cohort.csv")
    .sort()
    .map((name) => join(folder, name));
}

async function derived(path: string, derivation: string): Promise<Summary[]> {
  const recording = await openRecordingAt(path);
  const signals = findChannels(recording, derivation.split("-"));
  const { rate, samples: count } = recording.signals[signals[0]];
  const [site, reference] = await recording.read(signals.map((signal) => ({ signal, from: 0, count })));
  const values = reference ? site.map((value, i) => value - reference[i]) : site;
  return summariesOfSignal(values, rate, stagerInfo().windowing);
}

/** The tuning nights, and people who are awake. */
export async function realEeg(): Promise<RealEeg> {
  const nights: Summary[][] = [];
  for (const path of filesOf("ucddb"))
    if (NIGHTS.tuning.some((id) => path.endsWith(`${id}.edf`))) nights.push(await derived(path, "EEG"));
  const awake: Summary[][] = [];
  for (const [cohort, derivations] of Object.entries(DERIVATIONS))
    for (const path of filesOf(cohort).filter((file) => !isHeldOut(file)))
      for (const derivation of derivations.split(" ")) awake.push(await derived(path, derivation));
  return { nights, awake };
}
