// The stages in plain words, and what is typical of an adult's night. docs/sleep.md gives the sources in full.
import { sum } from "../signal/statistics.ts";
import type { SleepStatistics } from "./statistics.ts";

export interface Depth {
  readonly name: string;
  readonly measure: "light" | "deep" | "rem";
  readonly stages: readonly string[];
  readonly meaning: string;
  /** As shares of the sleep time. */
  readonly typical: readonly [number, number];
}

export const LIGHT: Depth = {
  name: "Light",
  measure: "light",
  stages: ["N1", "N2"],
  meaning: "Dozing and ordinary sleep, from which you wake easily.",
  typical: [0.47, 0.6],
};
export const DEEP: Depth = {
  name: "Deep",
  measure: "deep",
  stages: ["N3"],
  meaning: "Large, slow brain waves, mostly early in the night.",
  typical: [0.1, 0.2],
};
export const REM: Depth = {
  name: "REM",
  measure: "rem",
  stages: ["R"],
  meaning: "The sleep of vivid dreams, mostly towards morning.",
  typical: [0.2, 0.25],
};
export const DEPTHS = [LIGHT, DEEP, REM];

export const TYPICAL_SOURCES =
  "Typical figures are for healthy adults; deep sleep lessens with age. Stages and cycles: Bollu, Medscape, 2019. REM latency: Carskadon and Dement, Normal Human Sleep. Advised figures: National Sleep Foundation, Sleep Health, 2015 and 2017.";

export const rangeOf = ({ typical: [least, most] }: Depth): string =>
  `typical: ${Math.round(100 * least)} to ${Math.round(100 * most)}%`;

export const timeIn = ({ stageTime }: SleepStatistics, { stages }: Depth): number =>
  sum(stages.map((stage) => stageTime[stage]));

/** Of the sleep time. */
export const shareOf = (statistics: SleepStatistics, depth: Depth): number | null =>
  statistics.sleepTime > 0 ? timeIn(statistics, depth) / statistics.sleepTime : null;
