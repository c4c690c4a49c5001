// A night's figures in words, for the page and the terminal.
import type { NightMeasure } from "./diary/measures.ts";
import { between, secondsOf } from "./epochs.ts";
import { endOfSpan } from "./events/event.ts";
import type { Night } from "./night.ts";
import { atMost, counted, lasting, momentOf, OFF_THE_HEAD, percent } from "./words.ts";

export interface Figure {
  /** The name by which a flag refers to it. */
  readonly figure: string;
  readonly title: string;
  readonly value: string;
  readonly meaning: string;
  /** For a healthy adult's whole night; see TYPICAL_SOURCES. */
  readonly typical?: string;
  readonly usual?: Usual;
}

/** A figure against the wearer's own range. */
export interface Usual {
  /** Like "above your usual", and "5 to 20 min". */
  readonly verdict: string;
  readonly range: string;
  readonly isOutside: boolean;
}

const shortly = (seconds: number): string =>
  lasting(seconds)
    .replace(/(h \d+) min/, "$1")
    .replace(/h (\d)$/, "h 0$1");

/** A value that reads the same as an end of the range is within it. */
export function usualOf(
  { usual, isClip }: Night,
  measure: NightMeasure,
  value: number | null | undefined,
  inWords: (value: number) => string = shortly,
): Usual | undefined {
  const range = usual?.ranges[measure];
  if (!range || isClip || typeof value !== "number") return undefined;
  const [low, high] = range.map(inWords);
  const isOutside = (value < range[0] || value > range[1]) && ![low, high].includes(inWords(value));
  return {
    verdict: isOutside ? `${value < range[0] ? "below" : "above"} your usual` : "your usual:",
    range: low === high ? low : `${low} to ${high}`.replace(/( min|%)(?= to \d+\1)/, ""),
    isOutside,
  };
}

export function figuresOf(night: Night): Figure[] {
  const { statistics, start } = night;
  const { awakenings, longAwakenings, cycles, lightsOff, lightsOn } = statistics;
  return [
    {
      figure: "sleepTime",
      title: "Sleep time",
      value: lasting(statistics.sleepTime),
      meaning: "all sleep in bed",
      typical: "advised: 7 to 9 h",
      usual: usualOf(night, "sleepTime", statistics.sleepTime),
    },
    {
      figure: "efficiency",
      title: "Efficiency",
      value: percent(statistics.efficiency),
      meaning: "share spent asleep",
      typical: "advised: 85% or more",
      usual: usualOf(night, "efficiency", statistics.efficiency, percent),
    },
    {
      figure: "latency",
      title: "Latency",
      value: lasting(statistics.latency),
      meaning: "time to fall asleep",
      typical: "advised: up to 30 min",
      usual: usualOf(night, "latency", statistics.latency),
    },
    {
      figure: "wakeAfterOnset",
      title: "Wake after onset",
      value: lasting(statistics.wakeAfterOnset),
      meaning: "awake in the night",
      typical: "advised: up to 20 min",
      usual: usualOf(night, "wakeAfterOnset", statistics.wakeAfterOnset),
    },
    {
      figure: "awakenings",
      title: "Awakenings",
      value: String(awakenings ?? "–"),
      meaning: longAwakenings === null ? "times that you woke" : `${longAwakenings || "none"} over 5 min`,
      typical: "advised: up to 1 such",
      usual: usualOf(night, "awakenings", awakenings, String),
    },
    {
      figure: "cycles",
      title: "Cycles",
      value: String(cycles.length),
      meaning: "each ends with REM",
      typical: "typical: 4 or 5",
      usual: usualOf(night, "cycles", cycles.length, String),
    },
    {
      figure: "remLatency",
      title: "REM latency",
      value: lasting(statistics.remLatency),
      meaning: "until the first REM",
      typical: "typical: 80 to 100 min",
      usual: usualOf(night, "remLatency", statistics.remLatency),
    },
    {
      figure: "timeInBed",
      title: "Time in bed",
      value: lasting(statistics.timeInBed),
      meaning:
        start === undefined
          ? "lights off to lights on"
          : `${momentOf(start, lightsOff)} to ${momentOf(start, lightsOn)}`,
      usual: usualOf(night, "timeInBed", statistics.timeInBed),
    },
  ];
}

export function qualityInWords({ quality, epochs, statistics, offTheHead }: Night): string {
  const { usable, gapTime, confidence, channels, contact } = quality;
  const unusable = between(epochs, statistics.lightsOff, statistics.lightsOn).filter(({ predicted }) => !predicted);
  const offTime = secondsOf(offTheHead.flatMap((span) => between(unusable, span.onset, endOfSpan(span))));
  const deadTime = secondsOf(unusable) - offTime;
  const losses = [
    ...(gapTime >= 30 ? [`${lasting(gapTime)} missing`] : []),
    ...(offTime > 0 ? [`${lasting(offTime)} ${OFF_THE_HEAD}`] : []),
    ...(deadTime > 0 ? [`${lasting(deadTime)} flat or railed`] : []),
  ];
  const sentences = [
    `${atMost(usable)} of the time in bed could be staged${losses.length > 0 ? ` (${losses.join(", ")})` : ""}.`,
  ];
  if (contact.length > 0)
    sentences.push(
      `Clean signal: ${contact.map(({ channel, clean }) => `${atMost(clean)} on ${channel}`).join(", ")}.`,
    );
  if (confidence !== null)
    sentences.push(`The model read ${channels.join(", ")}, and is ${percent(confidence)} sure on average.`);
  return sentences.join(" ");
}

export function scoringInWords({ scoring }: Night): string | undefined {
  if (!scoring) return undefined;
  const { agreement, epochs, kappa, statistics, isAdopted } = scoring;
  const chanceFree = kappa === null ? "" : ` (kappa ${kappa.toFixed(2)})`;
  const latency = statistics.latency === null ? "" : `, after a latency of ${lasting(statistics.latency)}`;
  const sentences = [
    `The model agrees with ${percent(agreement)} of its ${counted(epochs, "epoch")}${chanceFree}.`,
    `The scoring has ${lasting(statistics.sleepTime)} of sleep${latency}.`,
  ];
  if (isAdopted) sentences.push("Your labels follow it; a model that has learned from them agrees more.");
  return sentences.join(" ");
}

export const CLIP_NOTE = "Under 3 h are staged, so this is a clip: it has no typical figures, and stays out of trends.";
