// A simulated oddball experiment: one flash in four is a target, and is followed by a wave at 0.35 s.
import { openBackend } from "../../src/compute/open.ts";
import { fromSamples } from "../../src/formats/samples.ts";
import { learnOwnTask } from "../../src/learn/profile/own-task.ts";
import { encodeModel } from "../../src/onnx/encode.ts";
import { decodeModel } from "../../src/onnx/file.ts";
import { Random } from "../../src/random.ts";
import { normalNoise, rhythm } from "../../src/simulate/waking.ts";
import { MemoryStore } from "../../src/store/memory.ts";
import { edfBytes } from "./edf.ts";

export const TRIAL_CLASSES = ["nontarget", "target"];
/** The wave's height at each site, in microvolts. */
export const WAVE = { Fz: 4, Cz: 10, Pz: 16 };
export const WAVE_SECONDS = 0.35;
const RATE = 256;
/** Trials overlap, as a speller's do. */
const APART = 0.5;

/** Of an even count, the last marker is too near the end for a whole window. */
export function oddball(count, seed = 1) {
  const random = new Random(seed);
  const noise = normalNoise(seed);
  const labels = random.shuffled(Array.from({ length: count }, (_, i) => TRIAL_CLASSES[Number(i % 4 === 0)]));
  const markers = labels.map((label, i) => ({ onset: 1 + APART * i, label }));
  const length = RATE * (Math.floor(markers.at(-1).onset) + 1);
  const channels = Object.entries(WAVE).map(([name, height]) => {
    const values = rhythm(noise, length, 5, 0.95).map((value) => 4 * value + 3 * noise());
    for (const { onset } of markers.filter(({ label }) => label === "target"))
      for (let t = 0; t < RATE && onset * RATE + t < length; t++)
        values[onset * RATE + t] += height * Math.exp(-(((t / RATE - WAVE_SECONDS) / 0.09) ** 2));
    return [name, values];
  });
  return { name: `oddball${seed}`, rate: RATE, channels: Object.fromEntries(channels), markers };
}

export const oddballEdf = (session) =>
  edfBytes(session, { annotations: session.markers.map(({ onset, label }) => [onset, 0, label]) });

/** As muse-lsl writes it: the markers are 1 and 2. */
export function oddballCsv({ rate, channels, markers }) {
  const { Fz, Cz, Pz } = channels;
  const codes = new Map(markers.map(({ onset, label }) => [onset * rate, 1 + TRIAL_CLASSES.indexOf(label)]));
  const rows = Array.from(Fz, (_, t) => [
    (1000 + t / rate).toFixed(4),
    ...[Pz[t], Fz[t], Fz[Fz.length - 1 - t], Cz[t], 0].map((value) => value.toFixed(3)),
    codes.get(t) ?? 0,
  ]);
  return ["timestamps,TP9,AF7,AF8,TP10,Right AUX,Marker0", ...rows].join("\n");
}

export const oddballRecording = (session) => ({
  ...fromSamples(session),
  annotations: session.markers.map(({ onset, label }) => ({ onset, duration: null, text: label })),
});

/** The file of a small `evoked` model that has been trained on one simulated person. */
export async function evokedModel(population = {}) {
  const store = new MemoryStore();
  const backend = await openBackend("wasm");
  await learnOwnTask(backend, store, [oddballRecording(oddball(120, 9))], { classes: TRIAL_CLASSES });
  backend.dispose();
  const model = decodeModel((await store.load()).model, "The taught model");
  const { info } = model;
  return encodeModel({ ...model, info: { ...info, name: "erp", population: { ...info.population, ...population } } });
}
