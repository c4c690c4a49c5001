// The average signal after the markers of each class.
import { SpindleError } from "../../errors.ts";
import { geometryOf, type ModelInfo } from "../../model/model.ts";
import { ProgressReporter } from "../../progress.ts";
import type { Recording } from "../../signal/recording.ts";
import { rowsOf } from "../../signal/statistics.ts";
import type { RecordingResult } from "../../store/results.ts";
import { labelAt, spansFor } from "../windows/labels.ts";
import { readWindows } from "../windows/trials.ts";

/** The mean of one class's trials, filtered as the model reads them. Time starts at its `trialDelay`, at its `rate`. */
export interface AverageResponse {
  readonly label: string;
  /** Whose word the class is. The model's counts only for trials that the wearer has not labelled. */
  readonly by: "wearer" | "model";
  readonly trials: number;
  /** Samples by channel, in the model's order. Microvolts, or the file's own unit if it is no voltage. */
  readonly channels: readonly Float32Array[];
}

/** Of a longer recording, the trials are read twice instead of held. */
const MOST_BYTES = 24e6;

/** Classes without a usable trial are left out. */
export async function responsesOf(
  recordings: readonly { recording: Recording; result?: RecordingResult }[],
  info: ModelInfo,
): Promise<AverageResponse[]> {
  if (!info.trials) throw new SpindleError("This profile's model does not classify at markers, so it has no trials.");
  const { channels, length } = geometryOf(info);
  const totals = (["wearer", "model"] as const).flatMap((by) =>
    info.classes.map((label) => ({ label, by, trials: 0, sums: new Float64Array(channels * length) })),
  );
  for (const { recording, result } of recordings) {
    const [labels] = spansFor([recording], [], info);
    const answers = new Map(result?.windows.map(({ onset, label }) => [onset, label]));
    const windowSet = await readWindows(recording, info, new ProgressReporter(), { mostBytes: MOST_BYTES });
    for await (const block of windowSet.blocks()) {
      for (const { onset, data } of block.filter(({ quality }) => quality === "good")) {
        const given = labelAt(labels, onset, 0);
        const total = totals.find(({ label, by }) => label === (by === "wearer" ? given : answers.get(onset)));
        if (!total) continue;
        total.trials++;
        for (let i = 0; i < data.length; i++) total.sums[i] += data[i];
      }
    }
  }
  return totals
    .filter(({ trials }) => trials > 0)
    .map(({ sums, ...total }) => {
      const means = Float32Array.from(sums, (sum) => sum / total.trials);
      return { ...total, channels: rowsOf(means, channels) };
    });
}
