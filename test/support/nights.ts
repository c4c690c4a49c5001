// Nights written as a letter an epoch: W, 1, 2, 3, R, "?" for an unusable epoch, and "_" for one that the file lacks.
import { runsOf } from "../../src/signal/labels.ts";

export const STAGE_OF = { W: "W", 1: "N1", 2: "N2", 3: "N3", R: "R" };

/** From "W10 2:5.5": ten minutes of W, and five and a half of N2. */
export const lettersOf = (minutes) =>
  minutes
    .split(" ")
    .map((bout) => bout[0].repeat(2 * Number(bout.slice(1).replace(":", ""))))
    .join("");

export const spansOf = (letters) =>
  runsOf(
    [...letters].map((letter, index) => ({ onset: 30 * index, label: STAGE_OF[letter] ?? null })),
    30,
  );

export const stagedAs = (letters, rest = {}) => ({
  name: "night.edf",
  duration: 30 * letters.length,
  gaps: [...letters.matchAll(/_+/g)].map((gap) => ({ from: 30 * gap.index, to: 30 * (gap.index + gap[0].length) })),
  channels: ["C4"],
  samplingRate: 100,
  unit: "uV",
  annotations: [],
  labels: [],
  predicted: spansOf(letters),
  warnings: [],
  ...rest,
});

/** Four cycles in 7 h 35 min of sleep, with nothing to flag. */
export const ORDINARY = lettersOf("W15 1:5 2:25 3:45 2:10 R10 2:50 3:30 R20 W2 2:80 R30 W8 1:5 2:100 3:10 R35 W10");

/** The label at the middle of each half minute, or null. */
export const stagesByEpoch = (spans, count) =>
  Array.from(
    { length: count },
    (_, epoch) =>
      spans.findLast(({ onset, duration }) => onset <= 30 * epoch + 15 && 30 * epoch + 15 < onset + duration)?.label ??
      null,
  );

/** Stages as like the true ones as another night's might be: six minutes of every ten are made up. */
export const halfRight = (stages) =>
  stages.map((stage, epoch) => (epoch % 20 < 8 ? stage : Object.values(STAGE_OF)[Math.floor(epoch / 20) % 5]));
