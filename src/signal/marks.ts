// Stretches that whoever made a file has marked as bad, in MNE's words or BrainVision's.
import type { Annotation, Span } from "./spans.ts";
import { countUpTo } from "./statistics.ts";

/** "bad" alone may well be a class. */
const BAD = /^(comment\/)?bad[_ ]/i;
/** Spindle's exports say why a window had no answer, and it finds those causes again by itself. */
const OWN = /^BAD_(gap|flat|railed|off_the_head|unstaged|no_whole_window)$/;

/** Such an annotation is neither a class nor a trial. */
export const isBadMark = ({ text }: Annotation): boolean => BAD.test(text);

export const badStretches = (annotations: readonly Annotation[]): Annotation[] =>
  annotations.filter((each) => isBadMark(each) && !OWN.test(each.text) && (each.duration ?? 0) > 0);

/** Gives the seconds of a span that are marked as bad. */
export function badSecondsIn(annotations: readonly Annotation[]): (span: Span) => number {
  const [starts, ends, totals]: number[][] = [[], [-Infinity], [0]];
  for (const { onset, duration } of badStretches(annotations).sort((a, b) => a.onset - b.onset)) {
    const from = Math.max(onset, ends[starts.length]);
    const to = Math.max(from, onset + (duration ?? 0));
    totals.push(totals[starts.length] + to - from);
    starts.push(from);
    ends.push(to);
  }
  const before = (time: number): number => {
    const begun = countUpTo(starts, time);
    return totals[begun] - Math.max(0, ends[begun] - time);
  };
  return ({ onset, duration }) => before(onset + duration) - before(onset);
}
