// Figures that are likelier to be an error of staging or recording than a fact about the sleeper.
import { derivationOf } from "../signal/electrodes.ts";
import { DEEP, LIGHT, REM, shareOf } from "./depths.ts";
import { between, type EpochLabel, isAsleep, secondsOf } from "./epochs.ts";
import { FAIR_SHARE, GOOD_SHARE, LEAST_CONFIDENCE, type SignalQuality } from "./quality.ts";
import type { SleepStatistics } from "./statistics.ts";
import { atMost, HOUR, lasting, percent } from "./words.ts";

export interface NightFlag {
  /** The figure to doubt: a field of the statistics, or `Light`, `Deep`, `REM` or `quality`. */
  readonly figure: string;
  readonly message: string;
}

/** With less sleep than two cycles, any mix of stages is possible. */
const MIX_NEEDS_SECONDS = 3 * HOUR;
/** Far outside the typical ranges, so that an ordinary poor night is not called an error. */
const PLAUSIBLE_SHARES = [
  { depth: LIGHT, least: 0.25, most: 0.95 },
  { depth: DEEP, least: 0, most: 0.45 },
  { depth: REM, least: 0.02, most: 0.4 },
];
/** REM this soon is rare even in a sleep clinic (Cairns and Bogan, Sleep, 2015). */
const EARLY_REM_SECONDS = 15 * 60;
const LONGEST_SLEEP_SECONDS = 12 * HOUR;
const LONGEST_WAKE_SECONDS = 2 * HOUR;
/** Less unstaged time than this does not put a moment in doubt. */
const BLIND_SECONDS = 5 * 60;
/** Dropouts that add up to less than this are not worth a word. */
const BRIDGED_SECONDS = 60;
/** The forehead, the temples and the ears. */
const HEADBAND_SITE = /^(FP[12]|AF[78]|F[78]|TP(9|10))$/;

function mixFlags(statistics: SleepStatistics): NightFlag[] {
  if (statistics.sleepTime < MIX_NEEDS_SECONDS) return [];
  return PLAUSIBLE_SHARES.flatMap(({ depth, least, most }) => {
    const share = shareOf(statistics, depth) ?? 0;
    if (share >= least && share <= most) return [];
    const message = `${depth.name} sleep is ${percent(share)} of this night's sleep, which is rare; stages may be confused.`;
    return [{ figure: depth.name, message }];
  });
}

/** What is odd in a whole night, though not in a nap or an excerpt. */
function nightFlags(staged: readonly EpochLabel[], statistics: SleepStatistics): NightFlag[] {
  const { sleepTime, latency, remLatency, woke, lightsOn, awakenings } = statistics;
  const flags = mixFlags(statistics);
  const add = (figure: string, message: string): number => flags.push({ figure, message });
  if (latency === null || woke === null) {
    add("sleepTime", "No lasting sleep was found. If you did sleep, check the signal.");
    return flags;
  }
  if (latency === 0) add("latency", "The night starts asleep, so the time that it took to fall asleep is unknown.");
  else if (remLatency !== null && remLatency <= EARLY_REM_SECONDS)
    add("remLatency", `REM ${lasting(remLatency)} after falling asleep is rare; it may be drowsiness taken for REM.`);
  if (latency > LONGEST_WAKE_SECONDS)
    add("latency", `Sleep came after ${lasting(latency)}. If you were up for some of that, set lights off.`);
  if (lightsOn - woke > LONGEST_WAKE_SECONDS)
    add("efficiency", `The night runs on for ${lasting(lightsOn - woke)} after waking. If you were up, set lights on.`);
  if (isAsleep(staged[staged.length - 1]))
    add("woke", "The night ends asleep, so you may have slept on for longer than it shows.");
  if (sleepTime > LONGEST_SLEEP_SECONDS)
    add("sleepTime", `${lasting(sleepTime)} of sleep is rare; this may be several nights, or a headset that was off.`);
  if (awakenings === 0 && sleepTime >= 2 * MIX_NEEDS_SECONDS)
    add("awakenings", "A whole night without the briefest awakening is rare; wake may have been missed.");
  return flags;
}

/** What was lost of the signal, and why. */
function signalFlags(quality: SignalQuality): NightFlag[] {
  const { usable, absentTime, bridgedTime, lostTime, contact, confidence } = quality;
  const flags: NightFlag[] = [];
  const add = (message: string): number => flags.push({ figure: "quality", message });
  if (usable < GOOD_SHARE)
    add(`Only ${atMost(usable)} of the time in bed could be staged; totals and shares leave out ${lasting(lostTime)}.`);
  if (absentTime >= BLIND_SECONDS || (absentTime > lostTime / 2 && usable < GOOD_SHARE))
    add(`For ${lasting(absentTime)} the signal was not EEG, as when the headset is off the head; that has no stage.`);
  if (bridgedTime >= BRIDGED_SECONDS)
    add(
      `${lasting(bridgedTime)} was lost in short dropouts, which were bridged; keep the receiver nearer the headset.`,
    );
  const incomplete = contact.filter(({ isIncomplete }) => isIncomplete).map(({ channel }) => channel);
  if (incomplete.length > 0)
    add(
      `Some or all of ${incomplete.join(", ")} is missing from this profile; a whole backup, or the night's own file, still has it.`,
    );
  const loose = contact.filter((each) => each.clean < FAIR_SHARE && !each.isIncomplete).map(({ channel }) => channel);
  if (loose.length > 0)
    add(
      `The signal of ${loose.join(", ")} was flat, railed, noisy or not EEG for over a quarter of the time; check the contact.`,
    );
  if (confidence !== null && confidence < LEAST_CONFIDENCE)
    add(`The model is only ${percent(confidence)} sure on average, so many stages may be wrong.`);
  const [site] = derivationOf(quality.channels[0] ?? "").electrodes;
  if (HEADBAND_SITE.test(site))
    add(
      `At ${quality.channels[0]}, stages are less sure than at the top of the head, and many spindles are too faint to find.`,
    );
  return flags;
}

export const UNCALIBRATED: NightFlag = {
  figure: "density",
  message:
    "The signal is not of the size of EEG in its stated unit, so spindles and slow waves were sought by their relative size, and their counts are less sure.",
};

/** `epochs` are those in bed. */
export function flagsOf(
  epochs: readonly EpochLabel[],
  statistics: SleepStatistics,
  quality: SignalQuality,
  isClip: boolean,
): NightFlag[] {
  const staged = epochs.filter(({ label }) => label !== null);
  const flags = isClip ? [] : nightFlags(staged, statistics);
  const { lightsOff, fellAsleep, latency } = statistics;
  const blind = fellAsleep === null ? 0 : (latency ?? 0) - secondsOf(between(staged, lightsOff, fellAsleep));
  if (blind >= BLIND_SECONDS)
    flags.push({
      figure: "latency",
      message: `${lasting(blind)} before falling asleep could not be staged, so sleep may have come sooner.`,
    });
  return [...flags, ...signalFlags(quality)];
}
