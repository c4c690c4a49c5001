// Any other table: a row a sample. Nothing about it is known, so what the numbers do not show is asked.

import type { Hints } from "../../errors.ts";
import { SpindleError } from "../../errors.ts";
import { derivationOf, eegAmong, isNamedEeg, isScalpSite } from "../../signal/electrodes.ts";
import { microvoltsPer } from "../../signal/recording.ts";
import { deviation, median } from "../../signal/statistics.ts";
import { secondsPerUnit, stampReader } from "../clock.ts";
import {
  COUNTER_TITLE,
  type Column,
  type Columns,
  columnIndex,
  holdsUnixTime,
  isCounter,
  requireWholeNumbers,
  valuesOf,
  widthOf,
} from "../columns.ts";
import type { Head } from "../delimited.ts";

const COMMON_RATES = [100, 125, 128, 160, 200, 220, 250, 256, 300, 400, 500, 512, 1000, 1024, 2000, 2048];
const TIME = /^(t(_\w+)?|secs?|seconds|ms|millis\w*|date ?time|(\w+[ _])?time\w*)\b/i;
const MARKER = /^(marker|event|trigger|stim|annotation|label)/i;
const ENCLOSED = /^[[('<]([^[\]()']+)[\])'>]$/;
const UNIT_SUFFIX = /\s*(?:[([]\s*([^)\]]*?)\s*[)\]]|[ _]([nuµμm]V))$/;

/** In a table with no names, a first column that only ever rises is a clock or a counter. */
function risingFirstColumn(head: Head): number | undefined {
  const read = stampReader(head.dialect);
  const stamps = head.rows.map((row) => read(row[0]));
  return widthOf(head) > 1 &&
    stamps.at(-1) !== stamps[0] &&
    stamps.every((stamp, i) => i === 0 || stamp >= stamps[i - 1])
    ? 0
    : undefined;
}

/** Whatever it is called, a rising column of fractions, times of day or Unix times is a clock. Whole numbers may be a count. */
function untitledClock(head: Head): number | undefined {
  const isClock = holdsUnixTime(head, 0) || head.rows.some(([cell]) => /:|[.,]\d*[1-9]/.test(cell));
  return isClock && !isNamedEeg(head.header?.[0] ?? "") ? risingFirstColumn(head) : undefined;
}

/** The rate that the first stamps give, if they give one beyond doubt. */
function timing(head: Head, time: number): { rate: number; timeUnit: number } | undefined {
  const stamps = head.rows
    .map((row) => row[time])
    .map(stampReader(head.dialect, 1))
    .filter(Number.isFinite);
  const steps = stamps.slice(1).map((stamp, i) => stamp - stamps[i]);
  const usual = median(steps.filter((step) => step > 0));
  const even = steps.filter((step) => Math.abs(step) < 20 * usual);
  const step = even.reduce((a, b) => a + b, 0) / even.length;
  const label = head.header?.[time] ?? "";
  const named = /(^|[^a-z])ms\b|milli/i.test(label) ? 1e-3 : /(^|[^a-z])[uµ]s\b|micro/i.test(label) ? 1e-6 : undefined;
  // No EEG is sampled under 2 Hz, so longer steps are milliseconds; but steps of exactly 1 may just count the rows.
  if (!named && step === 1 && stamps[0] < 1e11) return undefined;
  const timeUnit = named ?? (stamps[0] > 1e11 ? secondsPerUnit(stamps[0]) : step > 0.5 ? 1e-3 : 1);
  const measured = 1 / (step * timeUnit);
  const common = COMMON_RATES.find((rate) => Math.abs(measured / rate - 1) < 0.005);
  const isSteady = even.length > 8 && even.every((each) => Math.abs(each / step - 1) < 0.3);
  const rate = common ?? (isSteady ? Number(measured.toPrecision(4)) : Number.NaN);
  return rate >= 20 ? { rate, timeUnit } : undefined;
}

/** EEG varies by some tens of microvolts, which leaves one reading for very small and for ordinary numbers. */
function unitBySize(head: Head, columns: readonly Column[]): string {
  const spread = median(columns.map(({ index }) => deviation(valuesOf(head, index))));
  if (spread > 0 && spread < 5e-4) return "V";
  if (spread >= 2 && spread < 2000) return "uV";
  throw new SpindleError(
    `${head.name} states no unit, and values that vary by ${spread.toPrecision(2)} do not show it.`,
    { question: { about: "unit" } },
  );
}

/** Beside the usual column, one whose steps are this much smaller is a slow sensor. */
const LEAST_LIVELINESS = 1 / 50;

/** Of columns that are not named for sites, those that behave like EEG: no counters, flags, meters or slow sensors. */
function lively(head: Head, columns: readonly Column[]): readonly Column[] {
  const traits = columns.map(({ index }) => {
    const values = valuesOf(head, index);
    const steps = values.slice(1).map((value, row) => Math.abs(value - values[row]));
    const varies =
      new Set(values).size > Math.min(4, values.length / 4) && steps.filter(Boolean).length > head.rows.length / 5;
    return { counts: isCounter(values) || values[0] > 1e9, varies, size: median(steps.filter(Boolean)) };
  });
  const sizes = traits.filter(({ counts, varies }) => varies && !counts).map(({ size }) => size);
  const usual = median(sizes.sort((a, b) => a - b).slice(sizes.length >> 1));
  return columns.filter(({ label }, position) => {
    const { counts, varies, size } = traits[position];
    // A recording may well start flat, and so may a channel that is named as one.
    const isExcused =
      sizes.length === 0 ||
      (head.header !== undefined &&
        isNamedEeg(label) &&
        valuesOf(head, columns[position].index).length > head.rows.length / 2);
    return !counts && (isExcused || (varies && size >= LEAST_LIVELINESS * usual));
  });
}

/** Sites if there are any, or else what is named as EEG, or else whatever is not named as something else. */
function eegColumns(head: Head, columns: readonly Column[]): readonly Column[] {
  const voltages = columns.filter(({ unit }) => unit === "" || microvoltsPer(unit) !== undefined);
  const flags = eegAmong(voltages.map(({ label }) => ({ label, unit: "uV" })));
  const named = voltages.filter((_, position) => flags[position]);
  const sites = named.filter(({ label }) => isScalpSite(label));
  if (sites.length > 0) return sites;
  const others = voltages.filter(
    ({ label }) => !derivationOf(label).isOther && !TIME.test(label) && !/^E[12]$/.test(label),
  );
  return lively(head, named.length > 0 ? named : others);
}

export function plainTable(head: Head, hints: Hints): Columns {
  const { header, name } = head;
  requireWholeNumbers(head);
  const indices = Array.from({ length: header?.length ?? widthOf(head) }, (_, index) => index);
  const time = header
    ? (columnIndex(head, TIME) ?? untitledClock(head))
    : (indices.find((index) => holdsUnixTime(head, index)) ?? risingFirstColumn(head));
  const marker = columnIndex(head, MARKER);
  const candidates = indices
    .filter((index) => index !== time && index !== marker)
    .map((index, position): Column => {
      const title = header?.[index]?.replace(ENCLOSED, "$1") ?? `ch${position + 1}`;
      const [suffix = "", bracketed, bare] = UNIT_SUFFIX.exec(title) ?? [];
      const label = title.slice(0, title.length - suffix.length);
      const unit = bracketed ?? bare ?? "";
      return { index, label, unit, eeg: false };
    });
  const filled = candidates.filter(
    ({ index, label }) => isScalpSite(label) || (label !== "" && valuesOf(head, index).length > 0),
  );
  const eeg = eegColumns(head, filled);
  if (eeg.length === 0) throw new SpindleError(`${name} is not a recording: it is a table with no column of EEG.`);

  const measured = time === undefined ? undefined : timing(head, time);
  const stated =
    Number(/(?:sampl\w+[ _]?(?:rate|freq\w*)|\bfs|srate)\W+(\d+(?:\.\d+)?)/i.exec(head.preamble)?.[1]) || undefined;
  const rate = hints.rate ?? stated ?? measured?.rate;
  if (!rate) {
    const why = time === undefined ? "it has no time column" : "its time column does not show one";
    throw new SpindleError(`${name} states no sampling rate, and ${why}.`, { question: { about: "rate" } });
  }
  const unitless = eeg.filter(({ unit }) => unit === "");
  const unit = hints.unit ?? (unitless.length > 0 ? unitBySize(head, unitless) : "");
  const leftOut = header ? [] : filled.filter((column) => !eeg.includes(column)).map(({ label }) => label);
  const notes = [
    ...(unit && !hints.unit ? [`${name} states no unit; by their size, its values are in ${unit}.`] : []),
    ...(leftOut.length > 0
      ? [`In ${name}, ${leftOut.join(", ")} count, stand still or barely move, and so are not taken for EEG.`]
      : []),
  ];
  return {
    format: "CSV",
    rate,
    time: measured && time,
    timeUnit: measured?.timeUnit,
    marker,
    counter: columnIndex(head, COUNTER_TITLE),
    signals: filled.map((column) =>
      eeg.includes(column) ? { ...column, eeg: true, unit: column.unit || unit } : column,
    ),
    notes,
  };
}
