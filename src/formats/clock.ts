// Timestamps in text files tell when rows arrived, not when they were sampled. They are trusted for gaps alone.
import type { Dialect } from "./delimited.ts";

/** A step in the stamps shorter than this is taken for jitter. */
export const SHORTEST_GAP = 0.25;
const DAY = 86400;
const CLOCK_TIME = /(?:(\d+):)?(\d+):(\d\d(?:[.,]\d+)?)/;

/** Unix times in milliseconds, microseconds or nanoseconds show by their size. */
export function secondsPerUnit(stamp: number): number {
  return stamp > 1e17 ? 1e-9 : stamp > 1e14 ? 1e-6 : stamp > 1e11 ? 1e-3 : 1;
}

/** Reads one column's stamps as seconds. Clock times run on over midnight. NaN for a cell that is neither. */
export function stampReader(dialect: Dialect, unit?: number): (cell: string | undefined) => number {
  let previous = 0;
  let days = 0;
  return (cell = "") => {
    const clock = cell.includes(":") ? CLOCK_TIME.exec(cell) : null;
    if (!clock) {
      const value = dialect.number(cell);
      return value * (unit ?? secondsPerUnit(value));
    }
    const seconds = 3600 * Number(clock[1] ?? 0) + 60 * Number(clock[2]) + Number(clock[3].replace(",", "."));
    if (seconds < previous - DAY / 2) days++;
    previous = seconds;
    return seconds + days * DAY;
  };
}

/** Milliseconds since 1970, if the cell is a Unix time or an ISO date. */
export function dateOf(cell: string, dialect: Dialect): number | undefined {
  const value = dialect.number(cell);
  const date =
    value > 1e9
      ? 1000 * value * secondsPerUnit(value)
      : /^\d{4}-\d\d-\d\d[ T]/.test(cell)
        ? Date.parse(cell.replace(" ", "T"))
        : Number.NaN;
  return date < 1e13 ? date : undefined;
}

export interface Gap {
  /** The first row after it. */
  readonly row: number;
  readonly seconds: number;
}

/**
 * A step in the stamps is a gap only if the rows never make up for it. That tells lost samples from a late burst,
 * from one wild stamp, and from stamps that a spreadsheet has rounded.
 */
export class GapFinder {
  readonly gaps: Gap[] = [];
  /** Steps that were long enough to be gaps, whether or not they were. */
  longSteps = 0;
  private first: { row: number; stamp: number } | undefined;
  private last = { row: 0, stamp: Number.NaN };
  /** How far the stamps were ahead of the row count, at the last two rows. */
  private lags = [-Infinity, -Infinity];
  private pending: (Gap & { stamp: number; lagBefore: number }) | undefined;

  constructor(private readonly rate: number) {}

  add(row: number, stamp: number): void {
    if (Number.isNaN(stamp)) return;
    this.first ??= { row, stamp };
    const seconds = stamp - this.last.stamp - (row - this.last.row) / this.rate;
    const isLong = seconds > SHORTEST_GAP;
    if (this.pending && (isLong || row - this.pending.row > this.pending.seconds * this.rate)) this.settle();
    if (isLong) {
      this.longSteps++;
      this.pending = { row, seconds, stamp, lagBefore: Math.max(...this.lags) };
    }
    this.last.row = row;
    this.last.stamp = stamp;
    this.lags[0] = this.lags[1];
    this.lags[1] = stamp - row / this.rate;
  }

  /** Rows a second between the gaps. NaN if the stamps do not advance. */
  finish(): number {
    this.settle();
    const seconds = this.gaps.reduce((span, gap) => span - gap.seconds, this.last.stamp - (this.first?.stamp ?? 0));
    return seconds > 0 ? (this.last.row - (this.first?.row ?? 0)) / seconds : Number.NaN;
  }

  private settle(): void {
    if (!this.pending) return;
    const { row, seconds, stamp, lagBefore } = this.pending;
    if (this.last.stamp > stamp && this.lags[1] - lagBefore > seconds / 2) this.gaps.push({ row, seconds });
    this.pending = undefined;
  }
}
