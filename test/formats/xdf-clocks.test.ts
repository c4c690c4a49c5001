// When an XDF file's samples and markers happened, whatever its clocks did.
import fc from "fast-check";
import { expect, test } from "vitest";
import { openRecording } from "../../src/formats/open.ts";
import { gapsOf } from "../../src/signal/recording.ts";
import { BOUNDARY, clockOffset, samples, streamHeader, xdfFile } from "../support/xdf.ts";

const RECORDER = 7000;
const range = (from, to) => Array.from({ length: to - from }, (_, i) => from + i);

/** The chunks of each of `seconds`. The sender's clock is `lead(second)` ahead of the recorder's. */
const eeg = (seconds, lead, wild = () => 0) =>
  seconds.flatMap((second) => {
    const now = RECORDER + second + lead(second);
    const chunks = [
      samples(
        0,
        range(0, 100).map((i) => [now + i / 100, second]),
      ),
    ];
    if (second % 5 === 0) chunks.push(clockOffset(0, now, wild(second) - lead(second)));
    return second % 10 === 0 ? [BOUNDARY, ...chunks] : chunks;
  });

const markers = (seconds, options) => [
  streamHeader(1, { type: "Markers", rate: 0, format: "string", ...options }),
  samples(
    1,
    seconds.map((second) => [RECORDER + second, `at ${second}`]),
  ),
];

const open = (...chunks) => openRecording(xdfFile([streamHeader(0), ...chunks.flat()]), "a.xdf");
const onsetsOf = ({ annotations }) => annotations.map(({ onset }) => onset);
const about = (values) => values.map((value) => expect.closeTo(value, 2));

test("a sender that restarts with any other clock leaves its gap, and the markers stay in place", () =>
  fc.assert(
    fc.asyncProperty(fc.integer({ min: -6000, max: 1e5 }), fc.integer({ min: 3, max: 300 }), async (after, pause) => {
      const seconds = [...range(0, 40), ...range(40 + pause, 80 + pause)];
      const lead = (second) => (second < 40 ? 500 : after);
      const recording = await open(eeg(seconds, lead), markers([10, 30, 50 + pause, 70 + pause]));
      expect(gapsOf(recording)).toEqual([{ from: 40, to: expect.closeTo(40 + pause, 2) }]);
      expect(onsetsOf(recording)).toEqual(about([10, 30, 50 + pause, 70 + pause]));
    }),
    { seed: 1, numRuns: 15 },
  ));

test("a wild clock offset moves nothing", async () => {
  const wild = (second) => ({ 20: 0.4, 45: 30 })[second] ?? 0;
  const recording = await open(
    eeg(range(0, 80), () => 500, wild),
    markers([10, 70]),
  );
  expect([gapsOf(recording), onsetsOf(recording)]).toEqual([[], about([10, 70])]);
});

test("markers outside the signal, and stamps that step back, get a note", async () => {
  const far = await open(
    eeg(range(0, 20), () => 0),
    markers([5, 1e6]),
  );
  expect(far.notes).toEqual([
    expect.stringMatching(/1 of the 2 markers .* outside its signal, the first at 277 h 46 min 40 s/),
  ]);
  const back = await open(
    eeg([...range(0, 60), ...range(40, 100)], () => 0),
    markers([10, 30]),
  );
  expect([onsetsOf(back), back.notes]).toEqual([about([10, 30]), [expect.stringMatching(/step back by 20 s at 60 s/)]]);
});

test.each([{ type: "Stimuli" }, { type: "" }, { rate: 10 }])(
  "a stream of text with %o gives markers",
  async (options) =>
    expect(
      onsetsOf(
        await open(
          eeg(range(0, 20), () => 0),
          markers([5, 12], options),
        ),
      ),
    ).toEqual(about([5, 12])),
);

test("after a damaged chunk, reading goes on from the next boundary", async () => {
  const [before, after] = [range(0, 12), range(12, 120)].map((seconds) => eeg(seconds, () => 0));
  const recording = await open(before, [Buffer.alloc(40, 0xff)], after, markers([50]));
  expect(gapsOf(recording)).toEqual([{ from: 12, to: expect.closeTo(20, 2) }]);
  expect([onsetsOf(recording), recording.notes]).toEqual([about([50]), [expect.stringMatching(/damaged bytes/)]]);
  expect(await recording.read([{ signal: 0, from: 1199, count: 2 }])).toEqual([Float64Array.of(11, 20)]);
});
