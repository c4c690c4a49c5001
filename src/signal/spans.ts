// Stretches of time in a recording.

export interface Annotation {
  /** Seconds from the recording's start time. */
  readonly onset: number;
  readonly duration: number | null;
  readonly text: string;
}

/** A stretch without a gap, in seconds. Samples of consecutive spans follow each other directly. */
export interface Span {
  readonly onset: number;
  readonly duration: number;
}

/** A time or a duration for a message: "12.5 s", "6 h 21 min", "4 min 30 s". */
export function timeInWords(seconds: number): string {
  if (!(Math.abs(seconds) >= 100 && Number.isFinite(seconds))) return `${Number(Number(seconds).toFixed(2))} s`;
  const whole = Math.round(Math.abs(seconds));
  const parts = { h: Math.floor(whole / 3600), min: Math.floor(whole / 60) % 60, s: whole % 60 };
  const words = Object.entries(parts).flatMap(([unit, amount]) => (amount > 0 ? `${amount} ${unit}` : []));
  return (seconds < 0 ? "-" : "") + words.join(" ");
}

/** A stretch that belongs to one class. It covers the windows whose middle lies inside it. */
export interface LabelSpan extends Span {
  readonly label: string;
}
