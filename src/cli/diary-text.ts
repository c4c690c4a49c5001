// Many nights for the terminal.
import type { SleepDiary } from "../sleep/diary/diary.ts";
import type { NightMeasure } from "../sleep/diary/measures.ts";
import { FEWEST_NIGHTS, type TagComparison } from "../sleep/diary/tags.ts";
import { clockOf, counted, lasting, percent } from "../sleep/words.ts";
import { table } from "./command.ts";

const SHOWN: Readonly<Partial<Record<NightMeasure, readonly [title: string, inWords: (value: number) => string]>>> = {
  bedtime: ["bedtime", clockOf],
  wakeTime: ["woke", clockOf],
  sleepTime: ["asleep", lasting],
  efficiency: ["efficiency", percent],
  latency: ["latency", lasting],
  wakeAfterOnset: ["awake", lasting],
  deep: ["deep", lasting],
  rem: ["REM", lasting],
  spindleDensity: ["spindles", (value) => `${value.toFixed(1)}/min`],
  slowWaveActivity: ["slow waves", (value) => `${value.toFixed(0)} µV²`],
};
const MEASURES = Object.keys(SHOWN) as NightMeasure[];

const titleOf = (measure: NightMeasure): string => SHOWN[measure]?.[0] ?? measure;

const shown = (measure: NightMeasure, value: number | null | undefined): string =>
  (typeof value === "number" && SHOWN[measure]?.[1](value)) || "–";

function tagLines({ tag, tagged, untagged, differences }: TagComparison): string[] {
  const heading = `${tag}: ${counted(tagged, "night")} with it, and ${untagged} without.`;
  if (differences.every(({ interval }) => !interval))
    return ["", `${heading} A comparison needs ${FEWEST_NIGHTS} of each.`];
  const rows = differences.map(({ measure, interval, finding, ...means }) => [
    titleOf(measure),
    shown(measure, means.tagged),
    shown(measure, means.untagged),
    interval?.map((end) => `${end < 0 ? "-" : "+"}${shown(measure, Math.abs(end))}`).join(" to ") ?? "–",
    finding === "unclear" ? "could be chance" : (finding ?? "too few nights"),
  ]);
  return ["", heading, ...table([["", "with", "without", "difference", ""], ...rows])];
}

export function diaryAsText({ nights, period, averages, tags }: SleepDiary): string[] {
  const rows = nights.map(({ evening, name, measures, tags, leftOut, isNewHeadset }) => [
    evening ?? "–",
    name,
    ...MEASURES.map((measure) => shown(measure, measures[measure])),
    [...tags, ...(leftOut ? [`(${leftOut}, left out)`] : []), ...(isNewHeadset ? ["(another headset)"] : [])].join(
      ", ",
    ),
  ]);
  const means = MEASURES.map((measure) => shown(measure, averages[measure]?.mean));
  const [bedtime, wakeTime] = [averages.bedtime?.deviation ?? null, averages.wakeTime?.deviation ?? null];
  return [
    ...table([
      ["evening", "file", ...MEASURES.map(titleOf), ""],
      ...rows,
      ["average", `of ${counted(averages.sleepTime?.nights ?? 0, "night")}`, ...means, ""],
    ]),
    ...(period?.missed ? [`${counted(period.missed, "evening")} in between had no whole night.`] : []),
    ...(bedtime === null ? [] : [`Bedtime varies by ${lasting(bedtime)}, and waking by ${lasting(wakeTime)} (SD).`]),
    ...tags.flatMap(tagLines),
  ];
}
