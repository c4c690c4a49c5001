// Real nights with the faults of an ordinary bedroom. The faults are synthetic, and none is made by the simulator.
import { timeline } from "../../src/formats/timeline.ts";
import { Random } from "../../src/random.ts";
import { runsOf } from "../../src/signal/labels.ts";
import type { Recording } from "../../src/signal/recording.ts";
import { dot, mean } from "../../src/signal/statistics.ts";
import { findFaults } from "../../src/sleep/contact.ts";
import { type Night, nightOf } from "../../src/sleep/night.ts";
import { outlineOf } from "../../src/store/recordings.ts";
import type { RecordingResult } from "../../src/store/results.ts";
import { newProfile, RATE, recordingOf } from "./nights.ts";

const HOUR = 3600 * RATE;

/** The sum of white noises that are low-passed an octave apart: power falls as the frequency to the `-slope`, up to 2. */
export function noise(random: Random, length: number, microvolts: number, slope: number): Float64Array {
  const values = new Float64Array(length);
  for (let hz = slope === 0 ? Infinity : RATE; hz > 0.05; hz = slope === 0 ? 0 : hz / 2) {
    const kept = Math.exp((-2 * Math.PI * hz) / RATE);
    const size = slope === 0 ? 1 : Math.sqrt((1 - kept ** 2) * hz ** (1 - slope));
    for (let i = 0, state = 0; i < length; i++) {
      state = kept * state + size * (random.uniform() - 0.5);
      values[i] += state;
    }
  }
  const scale = microvolts / Math.sqrt(dot(values, values) / length);
  return values.map((value) => scale * value);
}

export const added = (a: Float64Array, b: Float64Array): Float64Array => a.map((value, i) => value + b[i]);

export const looseElectrode = (random: Random, length: number): Float64Array =>
  added(noise(random, length, 150, 2), noise(random, length, 3, 0));

export function spliced(eeg: Float64Array, at: number, fault: Float64Array): Float64Array {
  const values = new Float64Array(Math.max(eeg.length, at + fault.length));
  values.set(eeg);
  values.set(fault, at);
  return values;
}

/** With `lost` seconds missing about `every` so many. */
export function withDropouts(random: Random, eeg: Float64Array, every: number, lost: number): Recording {
  const missing = Math.round(lost * RATE);
  const values = new Float64Array(eeg.length);
  const gaps = [];
  let rows = 0;
  for (let at = 0; at < eeg.length; ) {
    const piece = eeg.subarray(at, at + Math.round((0.5 + random.uniform()) * every * RATE) - missing);
    values.set(piece, rows);
    rows += piece.length;
    at += piece.length + missing;
    gaps.push({ row: rows, seconds: missing / RATE });
  }
  return { ...recordingOf({ C3: values.subarray(0, rows) }), spans: timeline(rows, RATE, gaps).spans };
}

export interface BadNight {
  readonly recording: Recording;
  /** The same night without the fault. */
  readonly clean: Recording;
  /** The epochs from the first up to the second hold no EEG. */
  readonly dead?: readonly [number, number];
}

export const BAD_NIGHTS: Readonly<Record<string, (eeg: Float64Array, random: Random) => BadNight>> = {
  "on the table for an hour after waking": (eeg, random) => ({
    recording: recordingOf({ C3: spliced(eeg, eeg.length, noise(random, HOUR, 2, 0)) }),
    clean: recordingOf({ C3: eeg }),
    dead: [eeg.length / (30 * RATE), Infinity],
  }),
  "off the head for two hours": (eeg, random) => ({
    recording: recordingOf({ C3: spliced(eeg, 3 * HOUR, looseElectrode(random, 2 * HOUR)) }),
    clean: recordingOf({ C3: eeg }),
    dead: [360, 600],
  }),
  "one electrode of four loose": (eeg, random) => {
    const sites = ["TP9", "AF7", "AF8", "TP10"];
    const band = Object.fromEntries(sites.map((site) => [site, added(eeg, noise(random, eeg.length, 3, 1))]));
    return { recording: recordingOf({ ...band, AF7: looseElectrode(random, eeg.length) }), clean: recordingOf(band) };
  },
  "pink noise alone": (eeg, random) => ({
    recording: recordingOf({ C3: noise(random, 2 * HOUR, 25, 1) }),
    clean: recordingOf({ C3: eeg }),
    dead: [0, Infinity],
  }),
  ...Object.fromEntries(
    [30, 5].map((every) => [
      `0.4 s lost every ${every} s`,
      (eeg: Float64Array, random: Random) => ({
        recording: withDropouts(random, eeg, every, 0.4),
        clean: recordingOf({ C3: eeg }),
      }),
    ]),
  ),
};

export async function reportOn(
  recording: Recording,
  model: string,
): Promise<{ night: Night; result: RecordingResult }> {
  const [result] = await newProfile(model).predict([recording]);
  const staged = {
    ...outlineOf(recording),
    labels: [],
    predicted: runsOf(result.windows, 30),
    warnings: result.warnings,
  };
  return { result, night: nightOf(staged, { result, faults: await findFaults(recording, result.channels, 30) }) };
}

/** The shares of the intact epochs that keep their stages, and of the dead ones that are called sleep; NaN for none. */
export async function harmOf(name: string, eeg: Float64Array, model: string) {
  const { recording, clean, dead: [from, to] = [0, 0] } = BAD_NIGHTS[name](eeg, new Random(1));
  const [{ windows: before }] = await newProfile(model).predict([clean]);
  const { night, result } = await reportOn(recording, model);
  const isDead = (epoch: number): boolean => epoch >= from && epoch < to;
  const kept = before.flatMap(({ label }, epoch) => (isDead(epoch) ? [] : [result.windows[epoch]?.label === label]));
  const asleep = result.windows.filter((_, epoch) => isDead(epoch)).map(({ label }) => label !== null && label !== "W");
  return { night, kept: mean(kept.map(Number)), asleep: mean(asleep.map(Number)) };
}
