import type { Span } from "../signal/spans.ts";
import { countUpTo } from "../signal/statistics.ts";
import type { Gap } from "./clock.ts";

/** Spans, and the time of a row, for rows at `rate` with `gaps` between them. */
export function timeline(
  rows: number,
  rate: number,
  gaps: readonly Gap[],
): { spans: Span[]; timeOf(row: number): number } {
  const starts = [{ row: 0, seconds: 0 }, ...gaps.filter(({ row }) => row > 0 && row < rows)];
  let lost = 0;
  const spans = starts.map(({ row, seconds }, index) => {
    lost += seconds;
    return { onset: row / rate + lost, duration: ((starts[index + 1]?.row ?? rows) - row) / rate };
  });
  const firstRows = starts.map(({ row }) => row);
  const timeOf = (row: number): number => {
    const index = Math.max(0, countUpTo(firstRows, row) - 1);
    return spans[index].onset + (row - starts[index].row) / rate;
  };
  return { spans, timeOf };
}
