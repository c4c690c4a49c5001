// How frequent spindles and slow waves are in each stage of the time in bed.
import { sum } from "../signal/statistics.ts";
import type { Lights } from "../store/recordings.ts";
import { between, type Epoch } from "./epochs.ts";
import { densityByStage, endOfSpan, type SleepEvent, type StageDensity } from "./events/event.ts";
import type { SleepEvents } from "./events/index.ts";

export type ByStage = Readonly<Record<string, StageDensity>>;

export interface Density {
  readonly spindles: ByStage;
  readonly slowWaves: ByStage;
}

export const countOf = (byStage: ByStage): number => sum(Object.values(byStage).map(({ count }) => count));

/** The epochs that are searched. One that the wearer has labelled may still have no signal. */
export const searchedIn = (epochs: readonly Epoch[], { off, on }: Lights): Epoch[] =>
  between(epochs, off, on).filter(({ predicted }) => predicted !== null);

/** Events may have been found before the latest correction or trim, so the `searched` epochs have the last word. */
export function eventsIn(events: SleepEvents, searched: readonly Epoch[], epochSeconds: number): SleepEvents {
  const restaged = (event: SleepEvent): SleepEvent[] => {
    const touched = between(searched, event.onset - epochSeconds / 2, endOfSpan(event) + epochSeconds / 2);
    const stage = (touched.find(({ label }) => label === event.stage) ?? touched[0])?.label;
    return stage ? [{ ...event, stage }] : [];
  };
  return { ...events, spindles: events.spindles.flatMap(restaged), slowWaves: events.slowWaves.flatMap(restaged) };
}

export function densityOf(events: SleepEvents, epochs: readonly Epoch[], epochSeconds: number): Density {
  return {
    spindles: densityByStage(events.spindles, { epochs, epochSeconds }),
    slowWaves: densityByStage(events.slowWaves, { epochs, epochSeconds }),
  };
}
