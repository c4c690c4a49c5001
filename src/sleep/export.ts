// A night's stages, spindles and slow waves as tables.
import type { Annotation } from "../signal/spans.ts";
import { csvOf, type ExtraColumns, rounded } from "../store/export.ts";
import type { Lights } from "../store/recordings.ts";
import { between, middleOf } from "./epochs.ts";
import type { SleepEvent, SleepEvents } from "./events/index.ts";
import type { Track } from "./track.ts";
import { OFF_THE_HEAD } from "./words.ts";

/** What a night adds to each row of the model's predictions, so that its report follows from the table. */
export function trackColumns({ epochs, lights: { off, on } }: Track): ExtraColumns {
  return ({ onset, quality }) => {
    const [epoch] = between(epochs, onset, onset + epochs[0].duration);
    const middle = epoch && middleOf(epoch);
    return {
      stage: epoch?.label,
      in_bed: Number(middle >= off && middle < on),
      lights_off: rounded(off),
      lights_on: rounded(on),
      note: quality === "absent" ? OFF_THE_HEAD : "",
    };
  };
}

function inOrder({ spindles, slowWaves }: SleepEvents): (SleepEvent & { kind: string })[] {
  return [
    ...spindles.map((event) => ({ ...event, kind: "spindle" })),
    ...slowWaves.map((event) => ({ ...event, kind: "slow wave" })),
  ].sort((a, b) => a.onset - b.onset);
}

/** A row an event. */
export function eventsAsCsv(nights: readonly { name: string; events: SleepEvents; lights: Lights }[]): string {
  return csvOf([
    "event onset duration frequency amplitude unit stage channel lights_off lights_on file".split(" "),
    ...nights.flatMap(({ name, events, lights }) =>
      inOrder(events).map(({ kind, onset, duration, frequency, amplitude, stage, channel }) => [
        kind,
        ...[onset, duration, frequency].map((value) => Number(value.toFixed(3))),
        // An uncalibrated amplitude can be of any size.
        Number(amplitude.toPrecision(4)),
        events.calibrated ? "uV" : "uncalibrated",
        stage,
        channel,
        ...[lights.off, lights.on].map(rounded),
        name,
      ]),
    ),
  ]);
}

export const eventsAsAnnotations = (events: SleepEvents): Annotation[] =>
  inOrder(events).map(({ kind, onset, duration }) => ({ onset, duration, text: kind }));
