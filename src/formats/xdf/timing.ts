// Where an XDF stream's samples lie. They are laid out at the nominal rate, so a marker goes to the sample that it came
// with, however the clock drifts.
import { requireWithin } from "../../limits.ts";
import { type Span, timeInWords } from "../../signal/spans.ts";
import { countUpTo, sum } from "../../signal/statistics.ts";
import { type Gap, GapFinder } from "../clock.ts";
import { timeline } from "../timeline.ts";
import { byRecorder, lineThrough } from "./clocks.ts";
import type { Survey } from "./survey.ts";

export interface Timing {
  readonly spans: Span[];
  readonly notes: string[];
  /** Seconds into the recording, for a time by the recorder's clock. */
  onsetOf(time: number): number;
}

/** A rate that is this far from the nominal one, as a share, gets a note. */
const RATE_TOLERANCE = 0.015;
const MOST_NOTED_STEPS = 3;

export function timingOf({ stream: { rate }, samples, stamps, offsets }: Survey, name: string): Timing {
  const rows = stamps.x;
  const { times, resets } = byRecorder(stamps.y, offsets);
  // Between stamps that are samples apart, a wrong rate adds up to a step that never was.
  const steps = new Set(rows.filter((row, i) => row === rows[i - 1] + 1));
  for (const reset of resets) steps.add(rows[reset]);
  const lastingSteps = (timeAt: (point: number) => number): Gap[] => {
    const finder = new GapFinder(rate);
    for (const [point, row] of rows.entries()) finder.add(row, timeAt(point));
    finder.finish();
    return finder.gaps.filter(({ row }) => steps.has(row));
  };
  const gaps = lastingSteps((point) => times[point]);
  // Mirrored about the nominal rate, a step back is a step forward.
  const stepsBack = lastingSteps((point) => (2 * rows[point]) / rate - times[point]);
  requireWithin("annotations", gaps.length + stepsBack.length, name);
  const { spans, timeOf } = timeline(samples, rate, gaps);

  const cuts = new Set([...gaps, ...stepsBack].map(({ row }) => row));
  const firsts = [...rows.keys()].filter((point) => point === 0 || cuts.has(rows[point]));
  const stretches = firsts.map((first, index) => {
    const end = firsts[index + 1] ?? rows.length;
    const [from, to] = [rows[first], rows[end - 1]].map(timeOf);
    const onsetOf = lineThrough({ x: times.slice(first, end), y: rows.slice(first, end).map(timeOf) }, 1);
    return { onsetOf, ends: times[end - 1], stored: to - from, stamped: (to - from) / (onsetOf(1) - onsetOf(0)) };
  });
  let latest = -Infinity;
  const ends = stretches.map(({ ends }) => {
    latest = Math.max(latest, ends);
    return latest;
  });

  const notes = stepsBack
    .slice(0, MOST_NOTED_STEPS)
    .map(
      ({ row, seconds }) =>
        `The timestamps of ${name} step back by ${timeInWords(seconds)} at ${timeInWords(timeOf(row))}, so markers near and after that may be misplaced.`,
    );
  const measured = (rate * sum(stretches.map(({ stored }) => stored))) / sum(stretches.map(({ stamped }) => stamped));
  if (samples > 20 * rate && Math.abs(Math.log(measured / rate)) > RATE_TOLERANCE)
    notes.push(
      `${name} is read at its nominal ${rate} Hz, but its timestamps give ${measured.toFixed(1)} samples a second.`,
    );
  return { spans, notes, onsetOf: (time) => stretches[Math.min(countUpTo(ends, time), ends.length - 1)].onsetOf(time) };
}
