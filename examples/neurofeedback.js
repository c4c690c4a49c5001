// Neurofeedback from a source of your own: teaches two states, then draws a bar from each live answer.
// The wearer is simulated: put your amplifier's samples in the place of `read`.
import { openProfile } from "spindle-eeg";
import { noise } from "./noise.js";

const RATE = 256;
const CHANNELS = ["O1", "O2"];
const STATES = ["calm", "busy"];

let time = 0;

/** The next samples of each channel, in microvolts. Alpha is stronger when the wearer is calm. */
function read(state, seconds) {
  const first = time;
  time += seconds * RATE;
  const alpha = (t) => (state === "calm" ? 12 : 3) * Math.sin((2 * Math.PI * 10 * (first + t)) / RATE);
  return CHANNELS.map(() => Float32Array.from({ length: seconds * RATE }, (_, t) => alpha(t) + 8 * noise()));
}

// Give { folder } as a third argument to keep the profile between runs.
const profile = await openProfile("me", { classes: STATES, windowSeconds: 2 });
const examples = [];
for (const state of STATES) {
  const [O1, O2] = read(state, 30);
  examples.push(...(await profile.recordings.add({ name: state, rate: RATE, channels: { O1, O2 } }, { label: state })));
}
await profile.teach(examples);

const stream = await profile.stream({ rate: RATE, channels: CHANNELS, hop: 0.5, bands: { alpha: [8, 13] } });
for (const state of ["calm", "busy", "calm"]) {
  console.log(`The wearer is ${state}.`);
  for (let chunk = 0; chunk < 24; chunk++) {
    for (const { onset, duration, label, smoothed, power } of await stream.push(read(state, 0.25))) {
      const bar = "#".repeat(Math.round(20 * smoothed[STATES.indexOf("calm")])).padEnd(20, ".");
      const alpha = Math.round(100 * power.O1.relative.alpha);
      console.log(`${(onset + duration).toFixed(1).padStart(5)} s  ${bar}  ${label ?? "no signal"}, ${alpha}% alpha`);
    }
  }
  // What a button for "I am doing this now" would call. It counts from the next answer.
  await stream.correct(state);
}
const { agreed, corrections } = stream.agreement;
console.log(`The model already agreed with ${agreed} of ${corrections} corrections.`);

await stream.close();
profile.close();
