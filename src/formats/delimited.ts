// How a table of numbers is written: its separator, its decimal mark, and what stands above the data.
import { dsvFormat } from "d3-dsv";
import { median } from "../signal/statistics.ts";

export interface Dialect {
  split(line: string): string[];
  /** NaN for a cell that is empty or no number. */
  number(cell: string | undefined): number;
}

/** The first lines of a table, taken apart. */
export interface Head {
  readonly name: string;
  readonly dialect: Dialect;
  /** The lines above the data, joined. */
  readonly preamble: string;
  /** Column names, if there is a row of them, with the unit row beneath it joined on in brackets. */
  readonly header: readonly string[] | undefined;
  /** Rows that hold numbers, without empty cells at the end. */
  readonly rows: readonly (readonly string[])[];
  /** The lines to skip before the data. */
  readonly skip: number;
}

const DELIMITERS = ["\t", ";", ",", "|", " "];
const UNIT = /^[[(]?(s|ms|sec|seconds|[hms:.]{5,}|[nuµμm]?v|-|)[)\]]?$/i;

function dialectOf(delimiter: string, decimalComma: boolean, shift = 0): Dialect {
  const [grouping, decimal] = decimalComma ? [/[.\s'’]/g, ","] : [/[,\s'’]/g, "."];
  const isGrouped = decimalComma
    ? /^\s*[-−+]?(\d{1,3}([.\s'’]\d{3})+|\d*)(,\d*)?(e[-+]?\d+)?\s*$/i
    : /^\s*[-−+]?(\d{1,3}([,\s'’]\d{3})+|\d*)(\.\d*)?(e[-+]?\d+)?\s*$/i;
  const { parseRows } = dsvFormat(delimiter[0]);
  const cellsOf = (line: string): string[] => {
    if (delimiter === ", ") return line.split(/,\s+/);
    if (delimiter === " ") return line.trim().split(/\s+/);
    return line.includes('"') ? (parseRows(line)[0] ?? []) : line.split(delimiter);
  };
  return {
    split: (line) => (shift > 0 ? cellsOf(line).slice(shift) : cellsOf(line)),
    number(cell = "") {
      const plain = decimalComma ? Number.NaN : Number(cell);
      // Number takes an empty cell for 0, so only other values are the quick way out.
      if (plain) return Number.isFinite(plain) ? plain : Number.NaN;
      if (!/\d/.test(cell)) return Number.NaN;
      return Number(isGrouped.test(cell) ? cell.replace(grouping, "").replace(decimal, ".").replace("−", "-") : cell);
    },
  };
}

function trimmed(cells: readonly string[]): string[] {
  // PhysioNet's exports put text in single quotes.
  const result = cells.map((cell) => cell.trim().replace(/^'(.*)'$/, "$1"));
  while (result.at(-1) === "") result.pop();
  return result;
}

const filled = (cells: readonly string[]): number => cells.filter(Boolean).length;
const numbersIn = (cells: readonly string[], dialect: Dialect): number =>
  cells.filter((cell) => !Number.isNaN(dialect.number(cell))).length;

/** The dialect under which the most cells are numbers; the earlier one on a tie. */
function bestDialect(lines: readonly string[]): Dialect {
  const sample = lines.slice(-40);
  // A program that formats numbers by the locale may still put a comma and a space between them.
  if (sample.filter((line) => /, +-?\d+,\d+, /.test(line)).length > sample.length / 2) return dialectOf(", ", true);
  const candidates = DELIMITERS.map((delimiter) => {
    const cells = sample.map(dialectOf(delimiter, false).split);
    // Dates and clock times have dots and commas of their own.
    const marks = cells
      .flat()
      .filter((cell) => /^[\s\d.,'’+\-−eE]+$/.test(cell))
      .map((cell) => /([.,])\d*(e[-+]?\d+)?\s*$/i.exec(cell)?.[1]);
    const decimalComma = marks.filter((mark) => mark === ",").length > marks.filter((mark) => mark === ".").length;
    const shift = Math.max(
      0,
      Math.min(
        ...lines
          .map((line) => trimmed(dialectOf(delimiter, false).split(line)).findIndex(Boolean))
          .filter((index) => index >= 0),
      ),
    );
    const dialect = dialectOf(delimiter, decimalComma, Number.isFinite(shift) ? shift : 0);
    const counts = cells.map((row) => numbersIn(row, dialect));
    // Splitting "1,5;2,5" at commas also finds numbers, but leaves the true separator inside a cell.
    const leftovers = cells.flat().filter((cell) => /\d[;\t|]+-?\d/.test(cell)).length;
    return { dialect, score: counts.reduce((a, b) => a + b, 0) - 2 * leftovers };
  });
  return candidates.reduce((best, next) => (next.score > best.score ? next : best)).dialect;
}

/** Undefined if the lines hold no table of numbers. */
export function headOf(lines: readonly string[], name: string): Head | undefined {
  const dialect = bestDialect(lines);
  const table = lines.map((line) => trimmed(dialect.split(line)));
  const isComment = (cells: readonly string[]): boolean => /^[%#]/.test(cells[0] ?? "");
  const counts = table.map((cells) => (isComment(cells) ? 0 : numbersIn(cells, dialect)));
  // pandas writes 0, 1, 2 and so on where columns have no names.
  const isNumbering = (cells: readonly string[]): boolean =>
    cells.length > 3 &&
    cells.every((cell, column) => cell === String(cells[0] ? column : column - 1) || (!cell && !column));
  if (table.length > 1 && isNumbering(table[0])) {
    counts[0] = 0;
    table[0] = [];
  }
  const usual = median(counts.filter(Boolean));
  const first = counts.findIndex((count) => count > usual / 2);
  if (first < 0) return undefined;

  const above = table.slice(0, first);
  const width = (cells: readonly string[]): number => (isComment(cells) ? 0 : filled(cells));
  const widest = Math.max(usual / 2 + 0.1, ...above.map(width));
  const isUnits = (cells: readonly string[] | undefined): boolean =>
    !!cells?.length && cells.every((cell) => UNIT.test(cell));
  const at = above.findLastIndex((cells) => width(cells) === widest && !isUnits(cells));
  const units = isUnits(above[at + 1]) ? above[at + 1] : [];
  return {
    name,
    dialect,
    preamble: lines.slice(0, first).join("\n"),
    skip: at < 0 ? first : at + 1 + Number(units.length > 0),
    header: above[at]?.map((label, column) =>
      /\w/.test(units[column] ?? "") ? `${label} (${units[column].replace(/[[\]()]/g, "")})` : label,
    ),
    rows: table.filter((_, index) => counts[index] > usual / 2),
  };
}
