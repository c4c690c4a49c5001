// Simulated states on four channels, and profiles that are taught them.
import { openProfile } from "../../src/entries/node.ts";
import { Random } from "../../src/random.ts";
import { mean } from "../../src/signal/statistics.ts";
import { simulate } from "../../src/simulate/waking.ts";

export const CHANNELS = ["Fp1", "Fp2", "O1", "O2"];
export const RATE = 125;
export const SETUP = { rate: RATE, channels: CHANNELS };

/** "calm" and "busy" are the simulator's states, and "drowsy" is calm with a 6 Hz rhythm. */
export function signalOf(state, seconds, seed = 1) {
  const { channels } = simulate(state === "busy" ? "arithmetic" : "rest", seconds, 1 + 3 * seed);
  const theta = (t) => (state === "drowsy" ? 9 * Math.sin((2 * Math.PI * 6 * t) / RATE) : 0);
  return CHANNELS.map((name) => channels[name].map((value, t) => value + theta(t)));
}

export const samplesOf = (name, rows) => ({
  name,
  rate: RATE,
  channels: Object.fromEntries(CHANNELS.map((channel, c) => [channel, rows[c]])),
});

export const joined = (parts) => CHANNELS.map((_, c) => Float32Array.from(parts.flatMap((rows) => [...rows[c]])));

/** The states in turn, 8 s each. */
export const turnsOf = (states, count, seed = 10) =>
  joined(Array.from({ length: count }, (_, turn) => signalOf(states[turn % states.length], 8, seed + turn)));

/** The share of right answers among those whose window lies within one turn. */
export function rightIn(answers, states) {
  const whole = answers.filter(({ onset, duration }) => (onset % 8) + duration <= 8);
  return mean(whole.map(({ onset, label }) => Number(label === states[Math.floor(onset / 8) % states.length])));
}

export const shareOf = (answers, state) => mean(answers.map(({ label }) => Number(label === state)));

export function withNoise(rows, channel, microvolts) {
  const random = new Random(5);
  return rows.with(
    channel,
    rows[channel].map((value) => value + microvolts * random.normal()),
  );
}

/** A profile with a stored recording of 24 s of each state, and a model that was taught on them. */
export async function taught(name, place = {}, classes = ["calm", "busy"]) {
  const profile = await openProfile(name, { classes, windowSeconds: 2 }, place);
  for (const label of classes) await profile.recordings.add(samplesOf(label, signalOf(label, 24)), { label });
  await profile.teach(await profile.recordings.list());
  return profile;
}
