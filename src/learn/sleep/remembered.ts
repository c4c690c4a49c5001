// A nap, a clip or the first hour of a night holds too few stages to be its own reference. Earlier nights fill it out.
import { reconstruct } from "../../codec/batch.ts";
import type { Backend } from "../../compute/backend.ts";
import { GAIN_WEIGHTS } from "../../nn/epoch-features.ts";
import { BAND_HZ, BANDS, type Summary, summariser, weigh } from "../../nn/epoch-summary.ts";
import type { Exemplar } from "../../replay/exemplar.ts";
import { argMax, median } from "../../signal/statistics.ts";
import { pick, positionsByKey, thinned } from "../../signal/vectors.ts";
import { gainOf } from "./depth.ts";

/** Two hours hold a whole cycle, and need no help. */
export const ENOUGH_EPOCHS = 240;
/** Sequences that are reconstructed, which bounds the time of each live answer. */
const MOST_REPLAYED = 24;
const MATCHED_EPOCHS = 24;
/** Above this, a spectrum says more about the electrode's contact than about the stage. */
const MATCHED_BANDS = BAND_HZ.filter((hz) => hz < 24).length;

const evenly = <T>(items: readonly T[], most: number): T[] => {
  const length = Math.max(0, Math.min(most, items.length));
  return Array.from({ length }, (_, index) => items[Math.floor((index * items.length) / length)]);
};

export const shifted = (summary: Summary, by: (band: number) => number): Summary =>
  summary.map((value, index) => (index < BANDS ? value + by(index) : value));

/**
 * As many remembered epochs as `present` lacks, at its gain. Deep sleep is larger than wake, so each present epoch's
 * gain is set against that of the remembered one whose spectrum has the nearest shape.
 */
export function recalled(present: readonly Summary[], remembered: readonly Summary[]): Summary[] {
  const chosen = evenly(remembered, ENOUGH_EPOCHS - present.length);
  if (chosen.length === 0) return [];
  const gains = chosen.map((summary) => weigh(GAIN_WEIGHTS, summary));
  const offset = median(
    evenly(present, MATCHED_EPOCHS).map((summary) => {
      const gain = weigh(GAIN_WEIGHTS, summary);
      const nearness = chosen.map((other, index) => {
        let total = 0;
        for (let band = 0; band < MATCHED_BANDS; band++)
          total -= (summary[band] - gain - other[band] + gains[index]) ** 2;
        return total;
      });
      return gain - gains[argMax(nearness)];
    }),
  );
  return chosen.map((summary) => shifted(summary, () => offset));
}

/** Epochs of the sleeper's own nights in the buffer, reconstructed, with each night brought to one gain. */
export async function replayedEpochs(backend: Backend, buffer: readonly Exemplar[]): Promise<Summary[]> {
  const exemplars = thinned(
    buffer.filter(({ session }) => session !== undefined),
    MOST_REPLAYED,
  );
  const epochs: Summary[] = [];
  for (const night of positionsByKey(exemplars.map(({ session }) => session))) {
    const windows = await reconstruct(
      backend,
      pick(exemplars, night).flatMap((exemplar) => exemplar.windows),
    );
    const summaries = windows.map(summariser());
    const gain = gainOf(summaries);
    epochs.push(...summaries.map((summary) => shifted(summary, () => -gain)));
  }
  return epochs;
}
