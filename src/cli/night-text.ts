// A night report for the terminal.
import { type ByStage, countOf } from "../sleep/density.ts";
import { DEPTHS, rangeOf, shareOf, timeIn } from "../sleep/depths.ts";
import { CLIP_NOTE, figuresOf, qualityInWords, scoringInWords, type Usual, usualOf } from "../sleep/figures.ts";
import type { Night } from "../sleep/night.ts";
import { counted, lasting, momentOf, percent } from "../sleep/words.ts";
import { table } from "./command.ts";

function headline({ name, start, statistics: { fellAsleep, woke } }: Night): string {
  if (fellAsleep === null) return `${name}: no lasting sleep.`;
  const at = start === undefined ? "" : "at ";
  return `${name}: fell asleep ${at}${momentOf(start, fellAsleep)}, and woke ${at}${momentOf(start, woke)}.`;
}

function eventLine(noun: string, byStage: ByStage = {}): string {
  const rates = ["N2", "N3"]
    .filter((stage) => byStage[stage])
    .map((stage) => `${byStage[stage].perMinute.toFixed(1)} a minute in ${stage}`);
  return `${[counted(countOf(byStage), noun), ...rates].join(", ")}.`;
}

const usualCell = (usual?: Usual): string => (usual ? `${usual.verdict} ${usual.range}` : "");

export function nightAsText(night: Night): string[] {
  const { statistics, isClip, density, quality, flags, warnings } = night;
  const scoring = scoringInWords(night);
  const rows = [
    ...figuresOf(night).map(({ title, value, meaning, typical = "", usual }) => [
      title,
      value,
      meaning,
      usualCell(usual),
      typical,
    ]),
    ...DEPTHS.map((depth) => [
      depth.name,
      lasting(timeIn(statistics, depth)),
      `${percent(shareOf(statistics, depth))} of sleep`,
      usualCell(usualOf(night, depth.measure, timeIn(statistics, depth))),
      rangeOf(depth),
    ]),
  ];
  return [
    headline(night),
    "",
    ...table(rows.map((row) => (isClip ? row.slice(0, 3) : night.usual ? row : row.toSpliced(3, 1)))),
    "",
    eventLine("spindle", density?.spindles),
    eventLine("slow wave", density?.slowWaves),
    `Signal quality is ${quality.grade}. ${qualityInWords(night)}`,
    ...(scoring ? [`A scoring came with it. ${scoring}`] : []),
    ...(night.modelNote ? [night.modelNote] : []),
    ...(isClip ? [CLIP_NOTE] : []),
    ...[...flags.map(({ message }) => message), ...warnings].map((warning) => `Warning: ${warning}`),
  ];
}
