// How frequent spindles and slow waves are in each stage of the time in bed.
import { sum } from "../signal/statistics.ts";
import type { Epoch } from "./epochs.ts";
import { densityByStage, type StageDensity } from "./events/event.ts";
import type { SleepEvents } from "./events/index.ts";

export type ByStage = Readonly<Record<string, StageDensity>>;

export interface Density {
  readonly spindles: ByStage;
  readonly slowWaves: ByStage;
}

export const countOf = (byStage: ByStage): number => sum(Object.values(byStage).map(({ count }) => count));

export function densityOf(events: SleepEvents, epochs: readonly Epoch[], epochSeconds: number): Density {
  return {
    spindles: densityByStage(events.spindles, { epochs, epochSeconds }),
    slowWaves: densityByStage(events.slowWaves, { epochs, epochSeconds }),
  };
}
