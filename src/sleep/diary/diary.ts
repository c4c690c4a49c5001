// Many nights of one sleeper, side by side.
import { SpindleError } from "../../errors.ts";
import { deviation, mean } from "../../signal/statistics.ts";
import { csvOf } from "../../store/export.ts";
import { headsetChange, type Wiring } from "../headset.ts";
import type { Night } from "../night.ts";
import { clockOf } from "../words.ts";
import {
  byMeasure,
  type NightMeasure,
  type NightMeasures,
  type SignalMeasures,
  type UsualRanges,
  usualRangesOf,
} from "./measures.ts";
import { DAY, dayOf, measuresOf } from "./night-measures.ts";
import { compareTags, type TagComparison } from "./tags.ts";

export interface DiaryNight {
  /** Of its recording. */
  readonly id: string;
  readonly name: string;
  /** The date of its evening, like "2026-01-12". Null if the file gives none. */
  readonly evening: string | null;
  readonly tags: readonly string[];
  readonly measures: NightMeasures;
  /** Why it is in no average, range or comparison: under 3 h, or under three quarters of it, have a stage. */
  readonly leftOut: "clip" | "incomplete" | null;
  /** Whether its headset is not that of the whole night before it. */
  readonly isNewHeadset: boolean;
  /** From the nights before it on the same headset, once there are five. */
  readonly usual?: UsualRanges;
}

export interface SleepDiary {
  /** Oldest first. Like all below but `csv`, they are those of the days that were asked for. */
  readonly nights: readonly DiaryNight[];
  /** The first and last evening with a whole night, and how many between them have none. Null if no night has a date. */
  readonly period: { readonly first: string; readonly last: string; readonly missed: number } | null;
  /** The standard deviations of `bedtime` and `wakeTime` say how regular the sleeper is. One night has none. */
  readonly averages: Readonly<
    Partial<Record<NightMeasure, { readonly mean: number; readonly deviation: number | null; readonly nights: number }>>
  >;
  readonly tags: readonly TagComparison[];
  /** A row for every night there is. */
  readonly csv: string;
}

export interface DiarySource {
  readonly id: string;
  readonly night: Night;
  readonly wiring: Wiring;
  readonly ofSignal?: SignalMeasures;
}

/** With less of the time in bed staged, a night's totals say more of the headset than of the sleeper. */
const LEAST_STAGED_SHARE = 0.75;

const dateOfDay = (day: number): string => new Date(1000 * DAY * day).toISOString().slice(0, 10);
const dayOfDate = (date: string): number => Date.parse(date) / (1000 * DAY);

function entriesOf(sources: readonly DiarySource[]): DiaryNight[] {
  let lastWiring: Wiring | undefined;
  let onThisHeadset: DiaryNight[] = [];
  return sources.map(({ id, night, wiring, ofSignal }) => {
    const { name, tags = [], isClip, statistics } = night;
    const day = dayOf(night);
    const isNewHeadset = !isClip && lastWiring !== undefined && headsetChange(lastWiring, wiring) !== undefined;
    if (isNewHeadset) onThisHeadset = [];
    if (!isClip) lastWiring = wiring;
    const isIncomplete = statistics.stagedTime < LEAST_STAGED_SHARE * statistics.timeInBed;
    const entry: DiaryNight = {
      id,
      name,
      evening: day === undefined ? null : dateOfDay(day),
      tags,
      measures: measuresOf(night, ofSignal),
      leftOut: isClip ? "clip" : isIncomplete ? "incomplete" : null,
      isNewHeadset,
      usual: isClip ? undefined : usualRangesOf(onThisHeadset),
    };
    if (!entry.leftOut) onThisHeadset.push(entry);
    return entry;
  });
}

const daysOf = (nights: readonly DiaryNight[]): number[] =>
  nights.flatMap(({ evening, leftOut }) => (evening && leftOut !== "clip" ? [dayOfDate(evening)] : []));

function periodOf(nights: readonly DiaryNight[]): SleepDiary["period"] {
  const days = new Set(daysOf(nights));
  if (days.size === 0) return null;
  const [first, last] = [Math.min(...days), Math.max(...days)];
  return { first: dateOfDay(first), last: dateOfDay(last), missed: last - first + 1 - days.size };
}

const inMinutes = (seconds: number): number => Number((seconds / 60).toFixed(2));
const inBrief = (value: number): number => Number(value.toFixed(4));

/** Columns are named with their units, since the table is for people and their spreadsheets. */
const COLUMNS: Readonly<Record<NightMeasure, readonly [name: string, cell: (value: number) => string | number]>> = {
  bedtime: ["bedtime", clockOf],
  wakeTime: ["wake_time", clockOf],
  timeInBed: ["in_bed_min", inMinutes],
  sleepTime: ["sleep_min", inMinutes],
  efficiency: ["efficiency", inBrief],
  latency: ["latency_min", inMinutes],
  wakeAfterOnset: ["wake_after_onset_min", inMinutes],
  awakenings: ["awakenings", inBrief],
  cycles: ["cycles", inBrief],
  remLatency: ["rem_latency_min", inMinutes],
  light: ["light_min", inMinutes],
  deep: ["deep_min", inMinutes],
  rem: ["rem_min", inMinutes],
  spindleDensity: ["spindles_per_min_n2", inBrief],
  slowWaveActivity: ["slow_wave_activity_uv2", inBrief],
};

function nightsAsCsv(nights: readonly DiaryNight[]): string {
  const columns = Object.entries(COLUMNS);
  return csvOf([
    ["evening", "file", ...columns.map(([, [name]]) => name), "tags", "left_out", "new_headset"],
    ...nights.map(({ evening, name, measures, tags, leftOut, isNewHeadset }) => [
      evening,
      name,
      ...columns.map(([measure, [, cell]]) => {
        const value = measures[measure as NightMeasure];
        return value === null ? null : cell(value);
      }),
      tags.join("; "),
      leftOut,
      Number(isNewHeadset),
    ]),
  ]);
}

/** `sources` are oldest first. `days` count back from the latest night, and then those without a date are left out. */
export function diaryOf(sources: readonly DiarySource[], days = Infinity): SleepDiary {
  if (!(days >= 1)) throw new SpindleError(`A diary must cover a day or more, not ${days}.`);
  const all = entriesOf(sources);
  const before = Math.max(...daysOf(all)) - days;
  const nights = all.filter(({ evening }) => (evening ? dayOfDate(evening) > before : before === -Infinity));
  const counted = nights.filter(({ leftOut }) => !leftOut);
  return {
    nights,
    period: periodOf(nights),
    averages: byMeasure(counted, (values) => ({
      mean: mean(values),
      deviation: values.length > 1 ? deviation(values) : null,
      nights: values.length,
    })),
    tags: compareTags(counted),
    csv: nightsAsCsv(all),
  };
}
