// A P300 task: trains a model on other people's labelled trials, then finds the item that a new person attends to,
// without any labels of theirs. The people are simulated: put your own arrays or .npy files in their place.
import { openProfile, trainModel } from "spindle-eeg";
import { noise } from "./noise.js";

const RATE = 128;
const CHANNELS = ["Fz", "Cz", "Pz"];
const ITEMS = ["A", "B", "C", "D", "E", "F"];
const FLASH_SECONDS = 0.25;

/** The items flash in turn. Each flash of the attended one is followed by a wave, `latency` seconds later. */
function session(attended, rounds, latency) {
  const markers = Array.from({ length: rounds * ITEMS.length }, (_, flash) => ({
    onset: 1 + flash * FLASH_SECONDS,
    text: ITEMS[(flash + Math.floor(flash / ITEMS.length)) % ITEMS.length],
  }));
  const rows = [3, 5, 7].map((microvolts) => {
    const values = Float32Array.from({ length: RATE * Math.ceil(markers.at(-1).onset + 2) }, () => 12 * noise());
    for (const { onset } of markers.filter(({ text }) => text === attended))
      for (let t = 0; t < RATE; t++)
        values[onset * RATE + t] += microvolts * Math.exp(-(((t / RATE - latency) / 0.06) ** 2));
    return values;
  });
  return { markers, rows };
}

// Trials as MNE or MOABB give them: [trials, channels, samples], here from 0.25 s before each flash to 1 s after it.
const cohort = { trials: [], labels: [], people: [], channels: CHANNELS, rate: RATE, start: -0.25 };
for (const [person, latency] of [0.3, 0.34, 0.38].entries()) {
  const { markers, rows } = session(ITEMS[person], 25, latency);
  for (const { onset, text } of markers) {
    cohort.trials.push(rows.map((row) => row.subarray((onset - 0.25) * RATE, (onset + 1) * RATE)));
    cohort.labels.push(text === ITEMS[person] ? "target" : "nontarget");
    cohort.people.push(person);
  }
}
const model = await trainModel(cohort, { preset: "erp", epochs: 4 });
console.log(`On a person who was left out, the area under the curve is ${model.validation.auc.toFixed(2)}.`);

// The new person's recording is continuous. The model reads the markers' times, and never their text.
const { markers, rows } = session("E", 15, 0.36);
const channels = Object.fromEntries(CHANNELS.map((name, index) => [name, rows[index]]));
const profile = await openProfile("newcomer", model);
const { recordings } = await profile.adapt({ name: "spelling", rate: RATE, channels, markers });
profile.close();

const target = model.classes.indexOf("target");
const evidence = new Map(ITEMS.map((item) => [item, 0]));
for (const [flash, { probabilities }] of recordings[0].windows.entries()) {
  const { text: item } = markers[flash];
  evidence.set(item, evidence.get(item) + (probabilities[target] ?? 0));
}
const [[choice]] = [...evidence].sort((a, b) => b[1] - a[1]);
console.log(`The new person attends to E, and the model chooses ${choice}.`);
