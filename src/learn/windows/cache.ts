import type { ModelInfo } from "../../model/model.ts";
import { type Recording, release } from "../../signal/recording.ts";
import { sum } from "../../signal/statistics.ts";
import { samplesOf, type WindowSet } from "./window-set.ts";

/** A live recording grows under one id. */
const keyOf = ({ kept, name, spans, lights }: Recording, { channels, windowing, trials }: ModelInfo): string =>
  JSON.stringify([kept?.id, name, spans, lights, channels, windowing, trials]);

const bytesIn = ({ windows }: WindowSet): number => sum(windows.map(({ data }) => data.byteLength));

/** The windows of the stored recordings that were last classified. Learning comes next, and need not filter them again. */
export class WindowCache {
  private readonly held = new Map<string, WindowSet>();

  /** Takes the window sets over, and frees those that it has no use for. */
  keep(recordings: readonly Recording[], windowSets: readonly WindowSet[], info: ModelInfo): void {
    this.clear();
    for (const [index, windowSet] of windowSets.entries()) {
      // Which windows of a longer recording keep their data depends on its labels.
      const isWhole = windowSet.windows.every(({ data }) => data.length > 0);
      if (recordings[index].kept && isWhole) this.held.set(keyOf(recordings[index], info), windowSet);
      else release(samplesOf([windowSet]));
    }
  }

  /** Hands a window set back for good, if reading it afresh within `mostBytes` would give the same. */
  take(recording: Recording, info: ModelInfo, mostBytes: number): WindowSet | undefined {
    const key = keyOf(recording, info);
    const windowSet = this.held.get(key);
    if (!windowSet || bytesIn(windowSet) > mostBytes) return undefined;
    this.held.delete(key);
    return windowSet;
  }

  clear(): void {
    release(samplesOf([...this.held.values()]));
    this.held.clear();
  }
}
