// Ten-minute stretches, staged alone and beside a remembered night. No real sleeper here has two nights, so the rest of
// the night stands in, less half an hour on each side. It goes through the buffer's codec, at another gain.
import { readFileSync } from "node:fs";
import { reconstruct } from "../../src/codec/batch.ts";
import { stageEpochs } from "../../src/learn/sleep/staging.ts";
import { ModelRunner } from "../../src/learn/training/runner.ts";
import { readWindowSet } from "../../src/learn/windows/window-set.ts";
import { summariser } from "../../src/nn/epoch-summary.ts";
import { decodeModel } from "../../src/onnx/file.ts";
import { ProgressReporter } from "../../src/progress.ts";
import { Random } from "../../src/random.ts";
import type { Recording } from "../../src/signal/recording.ts";
import { argMax } from "../../src/signal/statistics.ts";
import { backend, type Stages } from "./nights.ts";

const STRETCH_EPOCHS = 20;
const MARGIN_EPOCHS = 60;
const GAIN = 0.05;

/** With an `earlier` night, that is remembered in place of the rest of this one. */
export async function stageStretches(
  recording: Recording,
  path: string,
  earlier?: Recording,
): Promise<Record<"alone" | "remembering", Stages>> {
  const model = decodeModel(readFileSync(path), path);
  const { info, weights } = model;
  const runner = new ModelRunner(backend, model, new ProgressReporter(), new Random(0));
  const { windows } = await readWindowSet(recording, info, runner.reporter);
  const source = earlier ? (await readWindowSet(earlier, info, runner.reporter)).windows : windows;
  const scaled = source.map(({ data }) => data.map((value) => GAIN * value));
  const stored = (await reconstruct(backend, await runner.compress(scaled, info.codec))).map(summariser());
  const stages = { alone: [] as (string | null)[], remembering: [] as (string | null)[] };
  for (let first = 0; first < windows.length; first += STRETCH_EPOCHS) {
    const stretch = windows.slice(first, first + STRETCH_EPOCHS);
    const isFar = (epoch: number): boolean =>
      epoch < first - MARGIN_EPOCHS || epoch >= first + STRETCH_EPOCHS + MARGIN_EPOCHS;
    const remembered = stored.filter((_, epoch) => source[epoch].quality === "good" && (earlier || isFar(epoch)));
    const epochs = stretch.flatMap(({ summaries }) => (summaries ? [summaries] : []));
    for (const way of ["alone", "remembering"] as const) {
      const readings = await stageEpochs(runner, weights, epochs, way === "alone" ? [] : remembered);
      const labels = readings.map(({ logits }) => info.classes[argMax(logits)]);
      stages[way].push(...stretch.map(({ summaries }) => (summaries && labels.shift()) ?? null));
    }
  }
  return stages;
}
