import type { Context, LearnerState, Method } from "../learn/method.ts";
import { examplesOf, type Person } from "../learn/windows/person.ts";
import { goodWindows } from "../learn/windows/window-set.ts";
import { type AlignmentStatistics, accumulate, aligner } from "../signal/alignment.ts";
import { argMax } from "../signal/statistics.ts";
import type { Subject } from "./subjects.ts";

export const CAUSAL_ORDERS = ["recorded", "shuffled"] as const;
export type CausalOrder = (typeof CAUSAL_ORDERS)[number];

/** The model adapts between this many blocks of a person's windows. */
const BLOCKS = 6;

/**
 * Predicts each window before anything has been learned from it or from a later one. Alignment uses the windows up
 * to it, and the weights those of the earlier blocks. Returns a class for each window, in the person's own order.
 */
export async function predictCausally(
  method: Method,
  before: LearnerState,
  { runner, policy }: Pick<Context, "runner" | "policy">,
  windowSets: Subject["windowSets"],
  order: CausalOrder,
): Promise<number[]> {
  const { info, architecture } = runner.model;
  const raw = windowSets.flatMap(goodWindows).map(({ data }) => data);
  const arrivals = order === "shuffled" ? runner.random.shuffled([...raw.keys()]) : [...raw.keys()];
  const personOf = (windows: Float32Array[]): Person => ({
    windows,
    examples: examplesOf("causal", [...windows.keys()], architecture.sequence),
  });
  const predicted: number[] = [];
  let statistics: AlignmentStatistics | undefined;
  let { weights } = before;
  for (let start = 0, size = Math.ceil(raw.length / BLOCKS); start < raw.length; start += size) {
    if (statistics) {
      const person = personOf(
        arrivals
          .slice(0, start)
          .map((index) => raw[index])
          .map(aligner(info.alignment, statistics)),
      );
      ({ weights } = await method.adapt(before, { runner, policy, person }));
    }
    const block = arrivals.slice(start, start + size);
    const windows = block.map((index) => {
      statistics = accumulate(statistics, [raw[index]], info.channels.length);
      return aligner(info.alignment, statistics)(raw[index]);
    });
    for (const [i, row] of (await runner.probabilities(weights, personOf(windows))).entries())
      predicted[block[i]] = argMax(row);
  }
  return predicted;
}
