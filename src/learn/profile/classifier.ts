// Reading a recording of any length with one person's model, a block of windows at a time.
import type { ModelData } from "../../model/model.ts";
import type { Summary } from "../../nn/epoch-summary.ts";
import type { Weights } from "../../nn/parameters.ts";
import type { AlignmentStatistics } from "../../signal/alignment.ts";
import { release } from "../../signal/recording.ts";
import type { Window } from "../../signal/windows.ts";
import { stageWindowSet } from "../sleep/staging.ts";
import type { ModelRunner } from "../training/runner.ts";
import { personOf } from "../windows/person.ts";
import type { Reading } from "../windows/reading.ts";
import type { WindowSet } from "../windows/window-set.ts";

/** A model as one person has it. */
export interface Classifier {
  readonly weights: Weights;
  readonly alignment: AlignmentStatistics;
  /** Whether its statistics may come from one state alone, though the model compares states. */
  readonly lacksContrast: boolean;
  /** For a stager: epochs of earlier nights, which a short recording is also compared with. */
  readonly remembered?: readonly Summary[];
}

/** A stager reads a whole recording at once, from summaries that are kept for every window. */
export function blocksOf(
  { architecture }: ModelData,
  windowSet: WindowSet,
): AsyncIterable<readonly Window[]> | Iterable<readonly Window[]> {
  return architecture.stager ? [windowSet.windows] : windowSet.blocks();
}

/** A reading for each good window of one of those blocks. */
export async function readBlock(
  runner: ModelRunner,
  windowSet: WindowSet,
  windows: readonly Window[],
  { weights, alignment, remembered }: Classifier,
): Promise<Reading[]> {
  const { info, architecture } = runner.model;
  if (architecture.stager) return stageWindowSet(runner, weights, windowSet, remembered);
  const block = { id: windowSet.id, windows, whole: windowSet.windows };
  const person = personOf([block], info, architecture.sequence, alignment);
  const readings = await runner.classify(weights, person);
  release(person.windows);
  return readings;
}
