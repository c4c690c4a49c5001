import { type AnyWindow, reconstruct } from "../../codec/batch.ts";
import type { CodedWindow } from "../../codec/coded.ts";
import type { Backend } from "../../compute/backend.ts";
import { geometryOf, type ModelData } from "../../model/model.ts";
import { featuresAmong } from "../../nn/epoch-features.ts";
import { summariser } from "../../nn/epoch-summary.ts";
import { type Encoder, encoderOf } from "../../onnx/runtime.ts";

/** Turns windows into the network's input. */
export type Encoding = (windows: readonly AnyWindow[]) => Promise<readonly AnyWindow[]>;

type Measure = (windows: readonly AnyWindow[]) => Promise<Float32Array[]>;

const afterReconstructing =
  (backend: Backend, measure: Encoder): Measure =>
  async (windows) => {
    const coded = windows.filter((window): window is CodedWindow => !(window instanceof Float32Array));
    const restored = await reconstruct(backend, coded);
    let next = 0;
    return measure(windows.map((window) => (window instanceof Float32Array ? window : restored[next++])));
  };

/** Measures each run of `sequence` windows once, and gives the same arrays for it ever after. */
function remembering(measure: Measure, sequence = 1): Measure {
  // A window's features depend on its whole run, so the runs are kept as a tree with a level for each window.
  type Branch = { readonly next: WeakMap<AnyWindow, Branch>; features?: Float32Array[] };
  const root: Branch = { next: new WeakMap() };
  const grown = ({ next }: Branch, window: AnyWindow): Branch => {
    const branch = next.get(window) ?? { next: new WeakMap() };
    next.set(window, branch);
    return branch;
  };
  return async (windows) => {
    const runs = Array.from({ length: windows.length / sequence }, (_, i) =>
      windows.slice(i * sequence, (i + 1) * sequence),
    );
    const leaves = runs.map((run) => run.reduce(grown, root));
    const missing = new Map(leaves.flatMap((leaf, i) => (leaf.features ? [] : [[leaf, runs[i]] as const])));
    if (missing.size > 0) {
      const features = await measure([...missing.values()].flat());
      for (const leaf of missing.keys()) leaf.features = features.splice(0, sequence);
    }
    return leaves.flatMap((leaf) => leaf.features ?? []);
  };
}

/** Out of its recording, a sequence has only its own epochs to be compared with, as a short clip has. */
function stagerEncoding(backend: Backend, sequence: number): Encoding {
  const summarise = summariser();
  const summariesOf = remembering(afterReconstructing(backend, async (windows) => windows.map(summarise)));
  return remembering(async (windows) => {
    const summaries = await summariesOf(windows);
    const features: Float32Array[] = [];
    while (summaries.length > 0) features.push(...featuresAmong(summaries.splice(0, sequence)));
    return features;
  }, sequence);
}

/** Windows pass as they are, unless the model has a frozen encoder or a stager's front end. */
export function encodingFor(backend: Backend, { encoder, info, architecture }: ModelData): Encoding {
  if (architecture.stager) return stagerEncoding(backend, architecture.sequence);
  if (!encoder) return async (windows) => windows;
  const { channels, length } = geometryOf(info);
  const { sequence, encoderAxes } = architecture;
  return remembering(
    afterReconstructing(backend, encoderOf(encoder, channels, length, sequence, encoderAxes)),
    sequence,
  );
}
