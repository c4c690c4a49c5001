import { dsvFormat } from "d3-dsv";
import { SpindleError } from "../errors.ts";
import { decodeTextFile, encodingOf } from "./bytes.ts";

export interface TableRow {
  /** Counted from 1, for messages. */
  readonly line: number;
  readonly cells: Readonly<Record<string, string>>;
}

/** Western languages have few accented letters in a row. Another alphabet, read as theirs, has nothing else. */
const GARBLED = /[^\0-\x7f]{4,}|(?:^|[,;\t|"])[^\0-\x7f]{2,}(?:$|[,;\t|"])/m;

function encodingNotes(bytes: Uint8Array, data: string, name: string): string[] {
  if (encodingOf(bytes, true) !== "windows-1252") return [];
  const garbled = GARBLED.exec(data)?.[0].replace(/[,;\t|"]/g, "");
  if (garbled)
    throw new SpindleError(
      `${name} is in an encoding that Spindle cannot tell, such as Windows-1251 or Shift JIS, and has "${garbled}" in it; save it as UTF-8.`,
    );
  return [`${name} is not UTF-8, and is read as Windows-1252; if its accents are wrong, save it as UTF-8.`];
}

/** Undefined if the cell is empty. */
export function numberIn({ line, cells }: TableRow, column: string, name: string): number | undefined {
  const text = cells[column];
  if (!text) return undefined;
  // Three digits after a comma could as well be thousands.
  if (/^[-+]?(\d+(\.\d*|,\d{1,2}|,\d{4,})?|\.\d+|\d,\d+(?=e))(e[-+]?\d+)?$/i.test(text))
    return Number(text.replace(",", "."));
  throw new SpindleError(
    `Line ${line} of ${name} has the ${column} "${text}"; write it as a plain number, like 1234.5.`,
  );
}

/**
 * The rows of a small table, by lower-case column name. The header is the first row that has all the `required`
 * columns under some separator, so a title or a "sep=" line above it does no harm.
 */
export function tableIn(text: string, required: readonly string[]): TableRow[] | undefined {
  const plain = text.replace(/\r\n?/g, "\n").replaceAll("\x1a", "");
  for (const delimiter of [",", ";", "\t", "|"]) {
    const rows = dsvFormat(delimiter)
      .parseRows(plain)
      .map((row) => row.map((cell) => cell.trim()));
    const headers = rows.map((row) => row.map((cell) => cell.toLowerCase()));
    const start = headers.findIndex((header) => required.every((column) => header.includes(column)));
    if (start < 0) continue;
    const isData = (index: number): boolean =>
      index > start && rows[index].some(Boolean) && headers[index].join() !== headers[start].join();
    return [...rows.keys()].filter(isData).map((index) => ({
      line: index + 1,
      cells: Object.fromEntries(headers[start].map((column, i) => [column, rows[index][i] ?? ""])),
    }));
  }
  return undefined;
}

/** As `tableIn`, for a file. */
export function readTable(
  bytes: Uint8Array,
  name: string,
  required: readonly string[],
): { rows: TableRow[]; notes: string[] } {
  const rows = tableIn(decodeTextFile(bytes), required);
  if (!rows) throw new SpindleError(`${name} has no header row with the columns ${required.join(", ")}.`);
  return { rows, notes: encodingNotes(bytes, rows.map(({ cells }) => Object.values(cells).join()).join("\n"), name) };
}
