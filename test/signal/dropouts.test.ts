import { readFileSync } from "node:fs";
import fc from "fast-check";
import { afterEach, expect, test, vi } from "vitest";
import { StreamBuffer } from "../../src/devices/buffer.ts";
import { loadModel, openProfile } from "../../src/entries/node.ts";
import { fromSamples } from "../../src/formats/samples.ts";
import { timeline } from "../../src/formats/timeline.ts";
import { bridged } from "../../src/signal/bridged.ts";
import { bridgedGaps, tilesOf } from "../../src/signal/dropouts.ts";
import { gapsOf } from "../../src/signal/recording.ts";
import { simulateNight } from "../../src/simulate/night.ts";

const RATE = 10;
afterEach(() => vi.useRealTimers());

/** Each piece is the samples that came, and then the seconds that were lost. */
function recordingOf(pieces) {
  let rows = 0;
  const gaps = pieces.map(([count, seconds]) => {
    rows += count;
    return { row: rows, seconds };
  });
  const values = Float64Array.from({ length: rows }, (_, i) => Math.sin(i) + 100);
  const recording = fromSamples({ name: "lossy", rate: RATE, channels: { C3: values } });
  return { values, recording: { ...recording, spans: timeline(rows, RATE, gaps).spans } };
}

test("bridging keeps every sample at its time, and reads alike in any part", () => {
  const piece = fc.tuple(
    fc.integer({ min: 1, max: 400 }),
    fc.integer({ min: 3, max: 120 }).map((lost) => lost / RATE),
  );
  const share = fc.double({ min: 0, max: 1, noNaN: true });
  return fc.assert(
    fc.asyncProperty(fc.array(piece, { minLength: 2, maxLength: 12 }), share, share, async (pieces, a, b) => {
      const { values, recording } = recordingOf(pieces);
      const view = bridged(recording, 30);
      const { samples } = view.signals[0];
      const [whole] = await view.read([{ signal: 0, from: 0, count: samples }]);
      const times = ({ spans }) =>
        spans.flatMap(({ onset, duration }) =>
          Array.from({ length: Math.round(duration * RATE) }, (_, i) => Math.round(onset * RATE) + i),
        );
      const byTime = new Map(times(view).map((time, i) => [time, whole[i]]));
      expect(times(recording).map((time) => byTime.get(time))).toEqual([...values]);
      expect(whole.every((value) => Math.abs(value - 100) <= 3.01)).toBe(true);
      const from = Math.floor(a * (samples - 1));
      const count = Math.floor(b * (samples - from));
      expect(await view.read([{ signal: 0, from, count }])).toEqual([whole.slice(from, from + count)]);
    }),
  );
});

test("a long gap, a link that loses half, and a short window get no bridge", () => {
  const bridges = (pieces, windowSeconds = 30) =>
    bridgedGaps(gapsOf(recordingOf([...pieces, [1, 0]]).recording), windowSeconds).length;
  expect(bridges([[600, 10]])).toBe(1);
  expect(bridges([[600, 10.1]])).toBe(0);
  expect(bridges(Array(50).fill([10, 1]))).toBe(0);
  expect(bridges([[600, 0.4]], 4)).toBe(0);
  const gaps = [
    { from: 20, to: 21 },
    { from: 70, to: 100 },
  ];
  expect(tilesOf({ duration: 135, gaps }, 30)).toEqual([0, 30, 100]);
});

test("live, an epoch outlasts a dropout, which is still saved as a gap", () => {
  const buffer = new StreamBuffer(1, RATE, 1000, 30);
  buffer.onSamples([new Float32Array(200)], 0);
  buffer.onSamples([new Float32Array(100)], 20);
  expect(buffer.available).toBe(320);
  expect(buffer.drain().map(({ gap, values }) => [gap, values[0].length])).toEqual([
    [0, 200],
    [2, 100],
  ]);
  buffer.onSamples([new Float32Array(5)], 150);
  expect(buffer.available).toBe(5);
});

test("a live night is staged through its dropouts", async () => {
  const { rate, channels } = simulateNight(0.05);
  const stop = new AbortController();
  const headset = {
    name: "Lossy",
    rate,
    channels: ["C4"],
    async stream(listener) {
      listener.onConnection(true);
      const piece = (start) => [channels.C4.subarray(start, start + 4 * rate)];
      for (let start = 0; start < 40 * rate; start += 5 * rate) listener.onSamples(piece(start), rate);
      while (!stop.signal.aborted) {
        await new Promise((resolve) => setTimeout(resolve, 150));
        listener.onSamples(piece(40 * rate), 0);
      }
    },
  };
  const profile = await openProfile("lossy", await loadModel(readFileSync("models/sleep.onnx")));
  let first = "";
  const onUpdate = ({ prediction, seconds }) => {
    if (!prediction?.label && seconds < 65) return;
    first ||= prediction?.label;
    stop.abort();
  };
  const { gaps } = await profile.record(headset, { signal: stop.signal, onUpdate });
  expect(first).toMatch(/^(W|N[123]|R)$/);
  expect(gaps).toHaveLength(7);
});

test.each([
  [256.98, 256.98],
  [256, 256],
  [2560, 256],
])("a headset that says 256 Hz and sends %d samples a second is stored at %d", async (actual, stored) => {
  vi.useFakeTimers({ toFake: ["Date"] });
  const samples = 3600 * 256;
  let mark = (_text) => {};
  const headset = {
    name: "Hasty",
    rate: 256,
    channels: ["TP9"],
    async stream(listener) {
      const began = Date.now();
      for (let sent = 0; sent < samples; sent += 256) {
        vi.setSystemTime(began + (1000 * sent) / actual + 200 * Math.sin(sent));
        listener.onSamples([new Float32Array(256)], 0);
      }
      mark("end");
    },
  };
  const profile = await openProfile(`hasty ${actual}`, { classes: ["a", "b"] });
  const onStart = (given) => {
    mark = given;
  };
  const recording = await profile.record(headset, { signal: new AbortController().signal, onStart });
  expect(Math.abs(recording.duration - samples / stored)).toBeLessThan(3);
  expect(recording.annotations[0].onset).toBeCloseTo(recording.duration, 3);
});
