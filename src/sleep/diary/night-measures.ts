// A night's place on the calendar, and its measures.
import { DEEP, LIGHT, REM, timeIn } from "../depths.ts";
import type { Night } from "../night.ts";
import { eveningOf, HOUR } from "../words.ts";
import type { NightMeasures, SignalMeasures } from "./measures.ts";

export const DAY = 24 * HOUR;

/** Days since 1970 of a local date, so that a change of the clocks makes no day longer. */
const dayNumberOf = (date: Date): number =>
  Date.UTC(date.getFullYear(), date.getMonth(), date.getDate()) / (1000 * DAY);

/** The night's own day, as days since 1970. Undefined if the file gives no date. */
export const dayOf = ({ start, statistics }: Night): number | undefined =>
  start === undefined ? undefined : dayNumberOf(eveningOf(start + 1000 * statistics.lightsOff));

function onTheClock(night: Night, seconds: number | null): number | null {
  const day = dayOf(night);
  if (night.start === undefined || day === undefined || seconds === null) return null;
  const date = new Date(night.start + 1000 * seconds);
  return DAY * (dayNumberOf(date) - day) + HOUR * date.getHours() + 60 * date.getMinutes() + date.getSeconds();
}

export function measuresOf(night: Night, ofSignal?: SignalMeasures): NightMeasures {
  const { statistics } = night;
  const { timeInBed, sleepTime, efficiency, latency, wakeAfterOnset, awakenings, remLatency } = statistics;
  return {
    bedtime: onTheClock(night, statistics.lightsOff),
    wakeTime: onTheClock(night, statistics.woke),
    timeInBed,
    sleepTime,
    efficiency,
    latency,
    wakeAfterOnset,
    awakenings,
    cycles: statistics.cycles.length,
    remLatency,
    light: timeIn(statistics, LIGHT),
    deep: timeIn(statistics, DEEP),
    rem: timeIn(statistics, REM),
    spindleDensity: ofSignal?.spindleDensity ?? null,
    slowWaveActivity: ofSignal?.slowWaveActivity ?? null,
  };
}
