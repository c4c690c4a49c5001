// The profile's nights side by side, and their figures in words.
import { useEffect, useState } from "preact/hooks";
import type { NightMeasure, Profile, SleepDiary } from "spindle-eeg";
import { messageOf, percent } from "./text.ts";

export const DAY_MS = 86_400_000;

/** The time of day, `seconds` after a midnight. */
const onTheClock = (seconds: number): string => new Date(1000 * seconds).toISOString().slice(11, 16);

export function inMinutes(seconds: number): string {
  const minutes = Math.round(seconds / 60);
  return minutes < 60 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

const MEASURES: Readonly<Partial<Record<NightMeasure, { title: string; inWords(value: number): string }>>> = {
  bedtime: { title: "Bedtime", inWords: onTheClock },
  wakeTime: { title: "Woke", inWords: onTheClock },
  sleepTime: { title: "Asleep", inWords: inMinutes },
  efficiency: { title: "Efficiency", inWords: percent },
  latency: { title: "Latency", inWords: inMinutes },
  wakeAfterOnset: { title: "Awake after onset", inWords: inMinutes },
  deep: { title: "Deep", inWords: inMinutes },
  rem: { title: "REM", inWords: inMinutes },
  spindleDensity: { title: "Spindle density", inWords: (value) => `${value.toFixed(1)}/min` },
  slowWaveActivity: { title: "Slow-wave activity", inWords: (value) => `${value.toFixed(0)} µV²` },
};

export const SHOWN_MEASURES = Object.keys(MEASURES) as NightMeasure[];

export const titleOf = (measure: NightMeasure): string => MEASURES[measure]?.title ?? measure;

export const inWords = (measure: NightMeasure, value: number | null | undefined): string =>
  (typeof value === "number" && MEASURES[measure]?.inWords(value)) || "–";

/** An evening is a date without a zone, so it is shown in the one that it is parsed in. */
export const eveningInWords = (time: number, weekday?: "short"): string =>
  new Date(time).toLocaleDateString(navigator.language, { weekday, month: "short", day: "numeric", timeZone: "UTC" });

export interface LoadedDiary {
  readonly diary?: SleepDiary;
  /** Whether spindles and slow waves are still to come for some nights. */
  readonly isMeasuring: boolean;
  readonly failure?: string;
}

/** What the stages tell comes at once. What needs the signal follows, if and when `measures` is true. */
export function useDiary(
  profile: Profile,
  { measures, days }: { measures: boolean; days?: number },
  inputs: readonly unknown[],
): LoadedDiary {
  const [state, setState] = useState<LoadedDiary>({ isMeasuring: true });
  useEffect(() => {
    const controller = new AbortController();
    const { signal } = controller;
    const load = async (): Promise<void> => {
      for (const quick of measures ? [true, false] : [true]) {
        const diary = await profile.recordings.diary({ days, quick, signal });
        if (!signal.aborted) setState({ diary, isMeasuring: quick });
      }
    };
    load().catch((error: unknown) => {
      if (!signal.aborted) setState(({ diary }) => ({ diary, isMeasuring: false, failure: messageOf(error) }));
    });
    return () => controller.abort();
  }, [measures, days, ...inputs]);
  return state;
}
