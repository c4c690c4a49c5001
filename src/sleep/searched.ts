// Where in a night spindles and slow waves count.
import type { Lights, StoredRecording } from "../store/recordings.ts";
import { between, type Epoch, epochsOf } from "./epochs.ts";
import { endOfSpan, type SleepEvent, type Staging } from "./events/event.ts";
import type { SleepEvents } from "./events/index.ts";
import { lightsOf } from "./lights.ts";

/** The epochs that are searched. One that the wearer has labelled may still have no signal. */
export const searchedIn = (epochs: readonly Epoch[], { off, on }: Lights): Epoch[] =>
  between(epochs, off, on).filter(({ predicted }) => predicted !== null);

export function stagingOf(
  recording: StoredRecording,
  { channels, absent }: Pick<Staging, "channels" | "absent">,
  epochSeconds: number,
): Staging {
  return { channels, absent, epochs: searchedIn(epochsOf(recording, epochSeconds), lightsOf(recording)), epochSeconds };
}

/** Events may have been found before the latest correction or trim, so the `searched` epochs have the last word. */
export function eventsIn(events: SleepEvents, searched: readonly Epoch[], epochSeconds: number): SleepEvents {
  const restaged = (event: SleepEvent): SleepEvent[] => {
    const touched = between(searched, event.onset - epochSeconds / 2, endOfSpan(event) + epochSeconds / 2);
    const stage = (touched.find(({ label }) => label === event.stage) ?? touched[0])?.label;
    return stage ? [{ ...event, stage }] : [];
  };
  return { ...events, spindles: events.spindles.flatMap(restaged), slowWaves: events.slowWaves.flatMap(restaged) };
}
