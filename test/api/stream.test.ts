// profile.stream, on simulated people. Real ones are in test/learn/live.slow.test.ts.
import { describe, expect, test } from "vitest";
import { loadModel, openProfile, restoreProfile, SpindleError } from "../../src/entries/node.ts";
import { Random } from "../../src/random.ts";
import { mean, sum } from "../../src/signal/statistics.ts";
import { simulate } from "../../src/simulate/waking.ts";
import { scratchFolder } from "../support/cli.ts";
import {
  CHANNELS,
  joined,
  RATE,
  rightIn,
  SETUP,
  samplesOf,
  shareOf,
  signalOf,
  taught,
  turnsOf,
  withNoise,
} from "../support/streams.ts";

const file = scratchFolder();
const STATES = ["calm", "busy"];
const backup = await (await taught("streamed")).backUp();
const fresh = async (place = {}) => openProfile((await restoreProfile(backup, place)).name, undefined, place);
const profile = await fresh();
const turns = turnsOf(STATES, 8);

/** It leaves the profile's model as it was. */
async function answersTo(rows, options = {}) {
  const stream = await profile.stream({ ...SETUP, learn: "live", ...options });
  const answers = await stream.push(rows);
  await stream.close();
  return answers;
}

describe("answers", () => {
  test("come a hop apart, are right, and are neither 0 nor 1", async () => {
    const answers = await answersTo(turns);
    expect(answers).toHaveLength(1 + 4 * 62);
    for (const [index, { onset, duration, probabilities, smoothed }] of answers.entries()) {
      expect(Math.abs(onset - index / 4)).toBeLessThanOrEqual(0.51 / RATE);
      expect(duration).toBe(2);
      expect(sum(probabilities)).toBeCloseTo(1, 5);
      expect(sum(smoothed)).toBeCloseTo(1, 5);
    }
    expect(rightIn(answers, STATES)).toBeGreaterThan(0.95);
    expect(mean(answers.map(({ probabilities }) => Number(Math.max(...probabilities) > 0.999)))).toBeLessThan(0.1);
    const roughness = (part) => sum(answers.slice(1).map((answer, i) => (answer[part][0] - answers[i][part][0]) ** 2));
    expect(roughness("smoothed")).toBeLessThan(roughness("probabilities") / 2);
  });

  test("are the same however the samples are cut up, awaited or reused", async () => {
    const half = turns[0].length / 2;
    const run = async (sizeOf) => {
      const stream = await (await fresh()).stream({ ...SETUP, learn: "live" });
      const pushes = [];
      for (let from = 0; from < 2 * half; ) {
        const to = Math.min(from + sizeOf(), from < half ? half : 2 * half);
        const rows = turns.map((row) => row.slice(from, to));
        pushes.push(stream.push(rows));
        for (const row of rows) row.fill(0);
        if (to % 3 === 0) await pushes.at(-1);
        if (to === half) void stream.correct("busy", { onset: 8, duration: 8 });
        from = to;
      }
      return (await Promise.all(pushes)).flat();
    };
    const random = new Random(1);
    expect(await run(() => 1 + (random.uint32() % 90))).toEqual(await run(() => half));
  });

  test("start afresh after a gap, which the recording keeps", async () => {
    const stream = await profile.stream({ ...SETUP, hop: 1, learn: false });
    const onsets = async (lost) => (await stream.push(signalOf("calm", 3), lost)).map(({ onset }) => onset);
    expect(await onsets(0)).toEqual([0, 1]);
    expect(await onsets(5 * RATE)).toEqual([8, 9]);
    expect(await stream.close()).toMatchObject({ duration: 11, gaps: [{ from: 3, to: 8 }] });
  });

  test("give each channel's power in the caller's bands, even before there is a model", async () => {
    const untaught = await openProfile("untaught", { classes: STATES, windowSeconds: 1 });
    const bands = { alpha: [8, 13], fast: [45, 60] };
    const stream = await untaught.stream({ rate: 250, channels: ["Cz", "Pz"], bands });
    const wave = (hz, size) => (t) => size * Math.sin((2 * Math.PI * hz * t) / 250);
    const row = (...waves) => Array.from({ length: 250 }, (_, t) => 900 + t + sum(waves.map((each) => each(t))));
    const [{ label, power }] = await stream.push([row(wave(10.4, 20), wave(22, 10)), row(wave(52, 4))]);
    expect(label).toBeNull();
    // A sine's power is half its amplitude squared.
    expect(power.Cz.absolute.alpha).toBeCloseTo(200, 0);
    expect(power.Cz.relative.alpha).toBeCloseTo(0.8, 2);
    expect(power.Pz.absolute.fast).toBeCloseTo(8, 1);
    expect(power.Pz.relative.alpha).toBeLessThan(0.001);
  });

  test("are given by a shipped model too, while the profile adapts to something else", async () => {
    const shipped = await openProfile("shipped", await loadModel("workload"));
    const [rest, arithmetic] = ["rest", "arithmetic"].map((state) => simulate(state, 60));
    const stream = await shipped.stream({ rate: RATE, channels: Object.keys(rest.channels), learn: false });
    const ended = [];
    const adapting = shipped.adapt([rest, arithmetic]).then(() => ended.push("adapt"));
    const answers = await stream.push(Object.values(rest.channels).map((row) => row.slice(0, 4 * RATE)));
    ended.push("push");
    await adapting;
    expect(answers).toMatchObject([{ onset: 0, duration: 4, quality: "good" }]);
    expect(ended).toEqual(["push", "adapt"]);
  });
});

describe("learning", () => {
  /** The frontal electrodes grow and the back ones fade, as when a headset slips. Calm then looks busy. */
  const amplified = (rows, gainAt) =>
    rows.map((row, c) => row.map((value, t) => value * gainAt(t / row.length) ** (c < 2 ? 1 : -1)));

  test("follows a drift that a frozen model loses", async () => {
    const drifting = amplified(turnsOf(STATES, 30), (part) => 2.5 ** part);
    const late = async (learn) => rightIn((await answersTo(drifting, { learn, hop: 2 })).slice(80), STATES);
    expect(await late(false)).toBeLessThan(0.75);
    expect(await late("live")).toBeGreaterThan(0.95);
  });

  test.each(STATES)("is not dragged by ten minutes of %s, then or in the next session", async (state) => {
    const own = await fresh();
    const stream = await own.stream({ ...SETUP, hop: 2 });
    expect(shareOf((await stream.push(signalOf(state, 600, 7))).slice(-100), state)).toBeGreaterThan(0.97);
    expect(rightIn(await stream.push(turnsOf(STATES.toReversed(), 2)), STATES)).toBeGreaterThan(0.85);
    await stream.close();
    const next = await own.stream({ ...SETUP, hop: 2, learn: false });
    expect(rightIn(await next.push(turns), STATES)).toBeGreaterThan(0.9);
  });

  const slipped = (seconds, seed) => amplified(signalOf("calm", seconds, seed), () => 2.5);

  test("counts a correction from the next answer, and says whether it had agreed", async () => {
    const stream = await (await fresh()).stream({ ...SETUP, learn: "live" });
    expect(shareOf(await stream.push(slipped(8, 2)), "calm")).toBeLessThan(0.2);
    await stream.correct("calm", { onset: 0, duration: 8 });
    expect(shareOf(await stream.push(slipped(3, 3)), "calm")).toBeGreaterThan(0.9);
    await stream.correct("calm");
    expect(stream.agreement).toEqual({ agreed: 1, corrections: 2 });
    expect((await stream.close()).labels).toEqual([
      { onset: 0, duration: 8, label: "calm" },
      { onset: 9, duration: 2, label: "calm" },
    ]);
  });

  test("keeps a correction that was cut off, and learns from it before the next stream", async () => {
    const place = { folder: file("cut off") };
    const first = await fresh(place);
    const { adaptations, buffer } = await first.status();
    const stream = await first.stream(SETUP);
    expect(shareOf(await stream.push(slipped(12, 2)), "calm")).toBeLessThan(0.2);
    await stream.correct("calm", { onset: 0, duration: 12 });
    first.close();
    const second = await openProfile(first.name, undefined, place);
    expect((await second.recordings.list()).at(-1)).toMatchObject({ duration: 12, labels: [{ label: "calm" }] });
    const next = await second.stream({ ...SETUP, learn: "live" });
    expect(shareOf(await next.push(slipped(6, 3)), "calm")).toBeGreaterThan(0.7);
    const after = await second.status();
    expect([after.adaptations, after.buffer.true.exemplars]).toEqual([adaptations + 1, buffer.true.exemplars + 6]);
  });

  test("adapts the profile when the stream closes, unless it is told not to", async () => {
    const own = await fresh();
    for (const [learn, adaptations] of [
      [false, 1],
      ["live", 1],
      [undefined, 2],
    ]) {
      const stream = await own.stream({ ...SETUP, hop: 2, learn });
      await stream.push(turns);
      const recording = await stream.close();
      expect((await own.status()).adaptations).toBe(adaptations);
      expect(recording.predicted !== undefined).toBe(learn === undefined);
      expect(await stream.close()).toBe(recording);
    }
  });
});

describe("bad signal", () => {
  const stored = async (rows) => (await profile.predict(samplesOf("bad", rows)))[0];

  test.each([0, 3])("in noisy channel %i is left out, live as stored", async (channel) => {
    const noisy = withNoise(turns, channel, 400);
    const answers = await answersTo(noisy, { hop: 2 });
    expect(answers.map(({ leftOut }) => leftOut)).toEqual(answers.map(() => [CHANNELS[channel]]));
    expect(rightIn(answers, STATES)).toBeGreaterThan(0.9);
    const { windows, warnings } = await stored(noisy);
    expect(warnings).toContainEqual(expect.stringMatching(`Channel ${CHANNELS[channel]} of bad is often noisy`));
    expect(mean(windows.map(({ label }, i) => Number(label === answers[i].label)))).toBeGreaterThan(0.9);
  });

  test("that is flat everywhere has no answer, and one dead channel is soon done without", async () => {
    const calm = signalOf("calm", 20);
    const unplugged = joined([calm, calm.map((row) => row.slice(0, 4 * RATE).fill(3))]);
    const answers = await answersTo(unplugged, { hop: 2 });
    expect(answers.map(({ quality }) => quality)).toEqual((await stored(unplugged)).windows.map((w) => w.quality));
    expect(answers.at(-1)).toMatchObject({ label: null, probabilities: [], smoothed: answers.at(-3).smoothed });
    const dying = await answersTo(joined([calm, calm.with(1, new Float32Array(20 * RATE))]), { hop: 2 });
    expect(dying.at(-7)).toMatchObject({ label: "calm", leftOut: ["Fp2"] });
  });
});

test("bad input is refused by name, and the stream goes on", async () => {
  const refusal = async (promise, message) => {
    await expect(promise).rejects.toThrow(SpindleError);
    await expect(promise).rejects.toThrow(message);
  };
  const count = (await profile.recordings.list()).length;
  await refusal(profile.stream(), /rate/);
  await refusal(profile.stream({ rate: RATE }), /names of its channels/);
  await refusal(profile.stream({ ...SETUP, rate: 50 }), /too slowly/);
  await refusal(profile.stream({ ...SETUP, hop: 0 }), /hop/);
  await refusal(profile.stream({ ...SETUP, channels: ["Cz"] }), /missing the channels/);
  await refusal(profile.stream({ ...SETUP, bands: { gamma: [30, 90] } }), /"gamma"/);
  await refusal(openProfile("long", { classes: STATES, windowSeconds: 9 }), /1 to 8 s/);
  await refusal((await profile.stream(SETUP)).close(), /before it had sent any EEG/);
  expect(await profile.recordings.list()).toHaveLength(count);

  const stream = await profile.stream({ ...SETUP, learn: false });
  const rows = signalOf("calm", 2);
  await refusal(stream.correct("calm"), /no signal yet/);
  await refusal(stream.push(rows.slice(1)), /each of the channels/);
  await refusal(stream.push(rows.with(0, null)), /each of the channels/);
  await refusal(stream.push(rows.with(0, [1])), /differ in length/);
  await refusal(stream.push(rows.with(2, rows[2].with(9, Number.NaN))), /O1 is NaN/);
  await refusal(stream.correct("tired", { onset: 0, duration: 1 }), /not one of the classes/);
  expect(await stream.push(rows)).toMatchObject([{ onset: 0, label: "calm" }]);
  expect(await stream.close()).toMatchObject({ duration: 2, labels: [] });
  await refusal(stream.push(rows), /closed/);
});

describe("record", () => {
  const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

  test("answers a headset that never speaks of its connection, and leaves the profile to adapt", async () => {
    const updates = [];
    const stream = async (listener) => {
      for (const seed of [1, 2, 3, 4]) {
        listener.onSamples(signalOf("busy", 1, seed), 0);
        await pause(150);
      }
    };
    const own = await fresh();
    const options = { signal: new AbortController().signal, onUpdate: (update) => updates.push(update) };
    const recording = await own.record({ name: "Quiet", ...SETUP, stream }, options);
    await expect.poll(() => updates.every(({ connected }) => connected)).toBe(true);
    expect(updates.at(-1).prediction).toMatchObject({ label: "busy" });
    expect((await own.adapt(recording)).accepted).toBe(true);
  });

  test("times a marker by the clock while the headset is away, and saves it at once", async () => {
    let [mark, seen] = [];
    const stream = async (listener) => {
      listener.onSamples(signalOf("calm", 3), 0);
      listener.onConnection(false);
      await pause(600);
      mark("away");
      await expect.poll(async () => (seen = (await profile.recordings.list()).at(-1).annotations)).toHaveLength(1);
    };
    const options = { signal: new AbortController().signal, onStart: (given) => (mark = given) };
    await profile.record({ name: "Away", ...SETUP, stream }, options);
    expect(seen[0].onset).toBeGreaterThan(3.55);
  });
});
