import { SpindleError } from "../errors.ts";
import { requireWithin } from "../limits.ts";
import { runsOf } from "../signal/labels.ts";
import type { Recording, SampleRange } from "../signal/recording.ts";
import type { Span } from "../signal/spans.ts";
import { timeInWords } from "../signal/spans.ts";
import type { ByteStream } from "./bytes.ts";
import { dateOf, GapFinder, stampReader } from "./clock.ts";
import type { Columns } from "./columns.ts";
import type { Head } from "./delimited.ts";
import { BLOCK_ROWS, type Block, blocksOf } from "./table-rows.ts";
import { timeline } from "./timeline.ts";

/** Parsed samples are kept up to this size, which holds a night from a headband. A larger file is parsed again when read. */
const KEPT_BYTES = 120e6;
/** Of a larger file, this much behind the read position: successive reads overlap by their filter margins. */
const RECENT_BYTES = 24e6;
const MOST_MARKERS = 100_000;

/** Serves blocks from memory, or by parsing on from where it last stopped, or from the start if it must go back. */
class BlockReader {
  private cursor: { blocks: AsyncGenerator<Block>; next: number } | undefined;

  constructor(
    private readonly held: Map<number, Block>,
    private readonly reopen: () => AsyncGenerator<Block>,
  ) {}

  private async block(index: number): Promise<Block> {
    for (;;) {
      const found = this.held.get(index);
      if (found) return found;
      if (!this.cursor || this.cursor.next > index) {
        this.cursor = { blocks: this.reopen(), next: 0 };
        this.held.clear();
      }
      const { done, value } = await this.cursor.blocks.next();
      if (done) throw new SpindleError("The file changed while it was being read.");
      this.held.delete(this.cursor.next - Math.ceil(RECENT_BYTES / (4 * value.length)));
      this.held.set(this.cursor.next++, value);
    }
  }

  async read(ranges: readonly SampleRange[]): Promise<Float64Array[]> {
    const results = ranges.map(({ count }) => new Float64Array(count));
    const end = Math.max(...ranges.map(({ from, count }) => from + count));
    for (
      let index = Math.floor(Math.min(...ranges.map(({ from }) => from)) / BLOCK_ROWS);
      index * BLOCK_ROWS < end;
      index++
    ) {
      const block = await this.block(index);
      ranges.forEach(({ signal, from, count }, i) => {
        const shift = from - index * BLOCK_ROWS;
        const first = Math.max(0, shift);
        const last = Math.min(BLOCK_ROWS, shift + count);
        if (first < last)
          results[i].set(block.subarray(signal * BLOCK_ROWS + first, signal * BLOCK_ROWS + last), first - shift);
      });
    }
    return results;
  }
}

/** Reads the whole table once, for its length, gaps and markers. `rateIsCertain` if the person has given the rate. */
export async function openTable(
  stream: ByteStream,
  head: Head,
  columns: Columns,
  rateIsCertain: boolean,
): Promise<Recording> {
  const { name, dialect } = head;
  const { format, rate, signals, time, marker, counter, isUnworn } = columns;
  requireWithin("signals", signals.length, name);
  const eegCount = signals.filter(({ eeg }) => eeg).length;
  const finder = new GapFinder(rate);
  const stampOf = stampReader(dialect, columns.timeUnit);
  const markers: { row: number; text: string }[] = [];
  /** For each signal, the rows that begin a second in which it was off the skin. */
  const unwornRows = signals.map((): number[] => []);
  const rowsASecond = Math.ceil(rate);
  let rows = 0;
  let patched = 0;
  let lastMarker = "";
  let endsCutOff = false;
  /** Rows at which the stamps leap, but the recorder's own counter goes on by one. */
  const steadyRows = new Set<number>();
  let lastCells: readonly string[] = [];
  const blocks = blocksOf(stream, head, columns, (cells, row, present) => {
    const cell = marker === undefined ? "" : (cells[marker]?.trim() ?? "");
    const value = cell === "" ? 0 : dialect.number(cell);
    const text = value === 0 || cell === head.header?.[marker ?? 0] ? "" : Number.isNaN(value) ? cell : String(value);
    if (text && (text !== lastMarker || present === 0) && markers.length < MOST_MARKERS) markers.push({ row, text });
    lastMarker = text;
    if (present === 0) return;
    if (isUnworn && row % rowsASecond === 0)
      for (const [signal, unworn] of unwornRows.entries()) if (isUnworn(cells, signal)) unworn.push(row);
    const leaps = finder.longSteps;
    if (time !== undefined) finder.add(row, stampOf(cells[time]));
    if (finder.longSteps > leaps && counter !== undefined)
      if (dialect.number(cells[counter]) === dialect.number(lastCells[counter]) + 1) steadyRows.add(row);
    lastCells = cells;
    endsCutOff = present < eegCount && patched < row / 2;
    patched += Number(present < eegCount);
    rows = row + 1;
  });
  const held = new Map<number, Block>();
  let count = 0;
  for await (const block of blocks) {
    if (4 * block.length * ++count > KEPT_BYTES) held.clear();
    else held.set(count - 1, block);
  }
  // A last row that breaks off may also break off within a number.
  if (endsCutOff) {
    rows = rows - 1;
    patched = patched - 1;
  }
  if (rows === 0)
    throw new SpindleError(`${name} has no row with EEG in it${columns.advice ? `; ${columns.advice}` : ""}.`);

  const measured = finder.finish();
  if (
    !rateIsCertain &&
    rows > 2 &&
    (finder.longSteps > rows / 2 || (measured < rate / 8 && finder.gaps.length === 0 && rows > 16))
  ) {
    const advice = columns.advice ?? "export it again with every sample";
    throw new SpindleError(
      `${name} has no usable raw EEG, only occasional snapshots in place of ${rate} samples a second; ${advice}.`,
    );
  }
  const notes = [...(columns.notes ?? [])];
  if (patched > 0)
    notes.push(`${patched} rows of ${name} have a value that is missing or NaN; the value before it is repeated.`);
  if (rows > 20 * rate && Math.abs(Math.log(measured / rate)) > 0.015 && measured < 10 * rate) {
    const doubt = `${name} is read at ${rate} Hz, but its timestamps give ${measured.toFixed(1)} rows a second`;
    if (measured > 1.5 * rate && !rateIsCertain) throw new SpindleError(`${doubt}.`, { question: { about: "rate" } });
    notes.push(`${doubt}: samples were lost, or its rate is another.`);
  }

  const gaps = finder.gaps.filter(({ row }) => !steadyRows.has(row));
  const leap = finder.gaps.find(({ row }) => steadyRows.has(row));
  if (leap)
    notes.push(
      `The clock of ${name} leaps by ${timeInWords(leap.seconds)} at sample ${leap.row}, but its counter shows no loss, so that is not taken for a gap.`,
    );
  const { spans, timeOf } = timeline(rows, rate, gaps);
  const unwornOf = (signal: number): Span[] =>
    runsOf(
      unwornRows[signal].map((row) => ({ onset: timeOf(row), label: "" })),
      rowsASecond / rate,
    ).map(({ onset, duration }) => ({ onset, duration }));
  const reader = new BlockReader(held, () => blocksOf(stream, head, columns));
  return {
    name,
    format,
    spans,
    notes,
    start: time === undefined ? undefined : dateOf(head.rows[0][time] ?? "", dialect),
    signals: signals.map(({ label, unit, eeg }, signal) => ({
      label,
      unit,
      rate,
      samples: rows,
      eeg,
      ...(unwornRows[signal].length > 0 && { unworn: unwornOf(signal) }),
    })),
    annotations: markers.map(({ row, text }) => ({ onset: timeOf(row), duration: null, text })),
    read: (ranges) => reader.read(ranges),
  };
}
