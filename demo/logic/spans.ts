import type { LabelSpan, Span, StoredRecording } from "spindle-eeg";

const TOLERANCE = 1e-3;
/** A night can have thousands of gaps shorter than this, and windows are classified across them. */
export const DROPOUT_SECONDS = 3;

/** `spans` with the stretch from `from` to `to` given to `label`, or cleared. They stay in order, and never overlap. */
export function paint(spans: readonly LabelSpan[], from: number, to: number, label?: string): LabelSpan[] {
  const part = (span: LabelSpan, start: number, end: number): LabelSpan => {
    const onset = Math.max(span.onset, start);
    return { label: span.label, onset, duration: Math.min(span.onset + span.duration, end) - onset };
  };
  const pieces = [
    ...spans.map((span) => part(span, -Infinity, from)),
    ...(label === undefined ? [] : [{ label, onset: from, duration: to - from }]),
    ...spans.map((span) => part(span, to, Infinity)),
  ];
  const joined: LabelSpan[] = [];
  for (const piece of pieces.filter(({ duration }) => duration > TOLERANCE)) {
    const last = joined.at(-1);
    const follows = last?.label === piece.label && Math.abs(last.onset + last.duration - piece.onset) < TOLERANCE;
    if (follows) joined[joined.length - 1] = { ...last, duration: last.duration + piece.duration };
    else joined.push(piece);
  }
  return joined;
}

/** A stretch that is given a label, or cleared. */
type Stroke = Span & { readonly label: string | null };

export const overlay = (under: readonly LabelSpan[], over: readonly Stroke[]): readonly LabelSpan[] =>
  over.reduce((spans, { onset, duration, label }) => paint(spans, onset, onset + duration, label ?? undefined), under);

/** The model's labels, with the wearer's own in their place where there are any. */
export const bestLabels = ({ predicted = [], labels, gaps }: StoredRecording): readonly LabelSpan[] =>
  gaps
    .filter(({ from, to }) => to - from >= DROPOUT_SECONDS)
    .reduce((spans, { from, to }) => paint(spans, from, to), overlay(predicted, labels));

export const labelAt = (spans: readonly LabelSpan[], time: number): string | undefined =>
  spans.findLast(({ onset, duration }) => time >= onset && time < onset + duration)?.label;

/** The strokes that turn the labels `from` into `to`, left out wherever `present` no longer has those of `from`. */
export function strokesBetween(from: readonly LabelSpan[], to: readonly LabelSpan[], present = from): Stroke[] {
  const ends = [...from, ...to, ...present].flatMap(({ onset, duration }) => [onset, onset + duration]);
  const edges = [...new Set(ends)].sort((a, b) => a - b);
  return edges.flatMap((onset, index) => {
    const duration = edges[index + 1] - onset;
    if (!(duration > TOLERANCE)) return [];
    const [was, label, is] = [from, to, present].map((spans) => labelAt(spans, onset + duration / 2) ?? null);
    return was !== label && was === is ? [{ onset, duration, label }] : [];
  });
}

export const secondsIn = (spans: readonly Stroke[], label?: string): number =>
  spans.reduce((total, span) => total + (label === undefined || span.label === label ? span.duration : 0), 0);

/** The parts of `spans` in which there is signal. */
export function withoutGaps(spans: readonly LabelSpan[], { gaps }: Pick<StoredRecording, "gaps">): LabelSpan[] {
  const starts = [0, ...gaps.map(({ to }) => to)];
  return spans.flatMap(({ onset, duration, label }) =>
    starts.flatMap((start, index) => {
      const from = Math.max(onset, start);
      const to = Math.min(onset + duration, gaps[index]?.from ?? Infinity);
      return to - from > TOLERANCE ? { onset: from, duration: to - from, label } : [];
    }),
  );
}
