// What an electrode picks up when it is not on a head: any mix of a few sources, each with its own unsteadiness.
import { fourier } from "../signal/spectrum.ts";
import { dot } from "../signal/statistics.ts";
import { amplify, drawAmplifier } from "./amplifier.ts";
import { Chance, normalAt, seedOf, wander } from "./chance.ts";
import type { EventKind } from "./events.ts";
import { addEvent } from "./waveforms.ts";

/** Fills `values`, at any size. */
type Source = (values: Float64Array, rate: number, chance: Chance) => void;

const TURN = 2 * Math.PI;

const sizeOf = (values: Float64Array): number => Math.sqrt(dot(values, values) / values.length);

/** Times at a mean rate, evenly spread if `jitter` is small. */
function* times(chance: Chance, seconds: number, perSecond: number, jitter: number): Generator<number> {
  for (let time = -chance.uniform() / perSecond; time < seconds; time += chance.around(1 / perSecond, jitter))
    yield time;
}

/** Adds `shape`, a function of the seconds since `onset`. */
function addShape(values: Float64Array, rate: number, onset: number, seconds: number, shape: (t: number) => number) {
  const end = Math.min(values.length, (onset + seconds) * rate);
  for (let i = Math.max(0, Math.ceil(onset * rate)); i < end; i++) values[i] += shape(i / rate - onset);
}

/** Power falls as a power of the frequency, from rising hiss to drift, and may level off below a knee. */
const noise: Source = (values, rate, chance) => {
  const size = 2 ** Math.ceil(Math.log2(values.length));
  const hasKnee = chance.happens(0.2);
  const kneeHz = hasKnee ? chance.logBetween(0.2, 8) : 0.05;
  const slope = chance.happens(0.25) ? chance.oneOf([0, 1, 2]) : chance.between(-0.6, hasKnee ? 5 : 3.4);
  const [re, im] = [new Float64Array(size), new Float64Array(size)];
  const key = seedOf(chance.uint32());
  for (let bin = 1; bin < size / 2; bin++) {
    const hz = (bin * rate) / size;
    const amplitude = Math.exp((-slope / 4) * Math.log(kneeHz * kneeHz + hz * hz));
    re[bin] = amplitude * normalAt(key + bin);
    im[bin] = amplitude * normalAt(key + size - bin);
  }
  fourier(size)(re, im);
  values.set(re.subarray(0, values.length));
};

/** The mains and its harmonics alias to any frequency, and motors and chargers add their own. */
const hum: Source = (values, rate, chance) => {
  const hz = chance.happens(0.5) ? chance.oneOf([50, 60]) + 0.1 * chance.normal() : chance.logBetween(2, 60);
  for (let harmonic = chance.oneOf([1, 1, 2, 3, 5]); harmonic > 0; harmonic--) {
    const [size, phase] = [chance.around(harmonic ** -2, 0.7), chance.uniform()];
    for (let i = 0; i < values.length; i++) values[i] += size * Math.sin(TURN * ((harmonic * hz * i) / rate + phase));
  }
};

/** Steps that die away, from single spikes to lasting shifts of the baseline. Some ring, as after a knock. */
const pops: Source = (values, rate, chance) => {
  const [decay, spread] = [chance.logBetween(0.01, 3), chance.between(0.1, 1)];
  const ringHz = chance.happens(0.2) ? chance.logBetween(1, 30) : 0;
  const upward = chance.oneOf([0.5, 1]);
  for (const onset of times(chance, values.length / rate, chance.logBetween(0.02, 4), chance.between(0.2, 1.3))) {
    const size = chance.around(1, spread) * (chance.happens(upward) ? 1 : -1);
    const seconds = chance.around(decay, 0.3);
    addShape(values, rate, onset, 6 * seconds, (t) => size * Math.exp(-t / seconds) * Math.cos(TURN * ringHz * t));
  }
};

/** The P, Q, R, S and T waves: when each peaks, how wide it is, and how high. A pulse is a broad T wave alone. */
const HEART_WAVES = [
  [0.1, 0.025, 0.1],
  [0.23, 0.01, -0.12],
  [0.26, 0.012, 1],
  [0.29, 0.012, -0.25],
  [0.52, 0.055, 0.25],
];

const heartbeat: Source = (values, rate, chance) => {
  const widening = chance.around(1.1, 0.35);
  const waves = HEART_WAVES.map(([at, width, height]) => [at, width * widening, chance.around(height, 0.9)]);
  const beat = (t: number): number =>
    waves.reduce((total, [at, width, height]) => total + height * Math.exp(-0.5 * ((t - at) / width) ** 2), 0);
  for (const onset of times(chance, values.length / rate, chance.between(0.7, 1.7), chance.between(0, 0.1)))
    addShape(values, rate, onset, 0.9, beat);
};

/** A lead that sways with the breath, the pulse or a fan. */
const rocking: Source = (values, rate, chance) => {
  const [hz, sharpness, unsteadiness] = [chance.logBetween(0.1, 2), chance.logBetween(0.2, 6), chance.between(0, 0.3)];
  const seed = seedOf(chance.uint32());
  for (let i = 0, phase = 0; i < values.length; i++) {
    phase += (TURN * hz * Math.exp(unsteadiness * wander(seed, (hz * i) / rate / 3))) / rate;
    values[i] = Math.tanh(sharpness * Math.sin(phase));
  }
};

const HANDLING: readonly EventKind[] = ["movement", "movement", "swing", "sweat", "twitch"];

/** Being picked up, rubbed against a pillow, or tugged at. */
const handling: Source = (values, rate, chance) => {
  const kinds = [chance.oneOf(HANDLING), chance.oneOf(HANDLING)];
  const seconds = chance.logBetween(0.5, 10);
  for (const onset of times(chance, values.length / rate, chance.logBetween(0.1, 1.5) / seconds, 0.9)) {
    const duration = chance.around(seconds, 0.6);
    const event = { onset, duration, frequency: 0, amplitude: chance.around(1, 0.8), shape: chance.uniform() };
    addEvent(values, 0, rate, { ...event, kind: chance.oneOf(kinds) }, seedOf(chance.uint32()));
  }
};

/** Lets it swell and fade, or come and go, over anything from a moment to minutes. */
function unsettle(values: Float64Array, rate: number, chance: Chance): void {
  const seed = seedOf(chance.uint32());
  const [samples, depth] = [rate * chance.logBetween(0.4, 200), chance.logBetween(0.1, 1.5)];
  const course = chance.oneOf([
    (position: number) => wander(seed, position),
    (position: number) => wander(seed, position),
    (position: number) => Math.sin(2 * position),
    (position: number) => Math.sign(wander(seed, position) - 0.3),
  ]);
  for (let i = 0; i < values.length; i++) values[i] *= Math.exp(depth * course(i / samples));
}

/** Each source, the chance that it is there, and its usual size against the first, which always is. */
const SOURCES: readonly (readonly [Source, number, number])[] = [
  [noise, 1, 1],
  [noise, 0.35, 0.5],
  [hum, 0.3, 2],
  [pops, 0.25, 2],
  [heartbeat, 0.17, 2],
  [rocking, 0.12, 2],
  [handling, 0.22, 3],
];

/** Whole `seconds` of microvolts. */
export function simulateNoBrain(seed: number, seconds: number, rate: number): Float64Array {
  const chance = new Chance(seed);
  const values = new Float64Array(seconds * rate);
  const part = new Float64Array(values.length);
  const microvolts = chance.logBetween(1, 100);
  for (const [source, share, usual] of SOURCES) {
    if (!chance.happens(share)) continue;
    source(part.fill(0), rate, chance);
    if (chance.happens(0.4)) unsettle(part, rate, chance);
    const scale = (microvolts * chance.around(usual, 1)) / (sizeOf(part) || 1);
    for (let i = 0; i < values.length; i++) values[i] += scale * part[i];
  }
  if (chance.happens(0.15)) unsettle(values, rate, chance);
  const amplifier = { ...drawAmplifier(chance), limitMicrovolts: sizeOf(values) * chance.logBetween(2, 200) };
  if (chance.happens(0.6)) amplify(values, 0, rate, amplifier, seed);
  return values;
}
