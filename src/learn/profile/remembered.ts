// The buffer as recordings again, so that a model can learn a new class beside those whose recordings may be gone.
import { UNLABELLED } from "../../replay/exemplar.ts";
import { aligner } from "../../signal/alignment.ts";
import { mapSymmetric } from "../../signal/eigen.ts";
import { rowsOf } from "../../signal/statistics.ts";
import { addScaled, pick, positionsByKey } from "../../signal/vectors.ts";
import type { Window } from "../../signal/windows.ts";
import { recall } from "../memory.ts";
import type { ModelRunner } from "../training/runner.ts";
import { recordingIdOf } from "../windows/person.ts";
import type { WearerWindowSet } from "../windows/wearer.ts";
import type { Learned } from "./arrival.ts";

/** Small enough for the aligner to clip nothing. */
const PROBE = 1e-6;

/** Each remembered recording, as it would have been in the last session. A guess comes back without its label. */
export async function rememberedWindowSets(runner: ModelRunner, learned: Learned): Promise<WearerWindowSet[]> {
  if (!learned.alignment) return [];
  const { channels, alignment: kind } = runner.model.info;
  const count = channels.length;
  const identity = new Float32Array(count * count).map((_, i) => (i % (count + 1) === 0 ? PROBE : 0));
  const whitening = Float64Array.from(aligner(kind, learned.alignment)(identity));
  const inverse = mapSymmetric(whitening, count, (value) => PROBE / value);
  const unaligned = (window: Float32Array): Float32Array => {
    const data = new Float32Array(window.length);
    for (const [i, row] of rowsOf(data, count).entries())
      for (const [j, values] of rowsOf(window, count).entries()) addScaled(row, inverse[i * count + j], values);
    return data;
  };

  const { person, notes } = await recall(runner, learned.buffer);
  const recalled = person.examples
    .map(({ id }, index) => ({
      id: recordingIdOf(id),
      label: notes[index]?.isTrue ? notes[index].label : UNLABELLED,
      window: { onset: Number(id.split(":")[1]), quality: "good", faults: [], data: unaligned(person.windows[index]) },
    }))
    .sort((a, b) => a.window.onset - b.window.onset);
  return positionsByKey(recalled.map(({ id }) => id)).map((positions) => {
    const members = pick(recalled, positions);
    const windows = members.map(({ window }) => window as Window);
    return {
      name: "A remembered recording",
      id: members[0].id,
      channels,
      windows,
      notes: [],
      kept: undefined,
      known: members.map(({ label }) => label),
      async *blocks() {
        yield windows;
      },
    };
  });
}
