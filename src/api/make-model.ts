// Making models, at the caller's end of a connection.
import type { BackendChoice } from "../compute/open.ts";
import { SpindleError } from "../errors.ts";
import type { LabelledTrials } from "../evaluate/cohorts/trials.ts";
import type { ForeignFile } from "../learn/models/design.ts";
import type { NetworkDescription } from "../learn/models/import.ts";
import type { JobOptions } from "../progress.ts";
import { bytesFrom, type FileSource, type Model, nameOf } from "./load-model.ts";
import type { TrainingOutcome, TrainingSettings } from "./model-service.ts";
import { summaryOf } from "./model-summary.ts";
import { platform } from "./platform.ts";

/** An ONNX file, or one with the second file that PyTorch keeps large weights in. */
export type NetworkSource = FileSource | { readonly graph: FileSource; readonly weights: FileSource };

export interface TrainOptions extends TrainingSettings, JobOptions {
  /** A network from elsewhere to start from, in place of `network`. It may give features or class scores. */
  readonly from?: NetworkSource;
  /** By default WebAssembly. */
  readonly backend?: BackendChoice;
}

export interface ImportOptions extends NetworkDescription {
  readonly backend?: BackendChoice;
}

async function readNetwork(source: NetworkSource): Promise<ForeignFile> {
  const { graph, weights } =
    source && typeof source === "object" && "graph" in source ? source : { graph: source, weights: undefined };
  const name = nameOf(graph, "The network");
  const { withWeightsFrom } = await import("../onnx/external.ts");
  const bytes = await withWeightsFrom(await bytesFrom(graph), name, (file) => {
    if (weights !== undefined) return bytesFrom(weights);
    throw new SpindleError(`${name} keeps its weights in ${file}; give both, as { graph, weights }.`);
  });
  return { name, bytes };
}

const asModel = <Made extends { bytes: Uint8Array }>(made: Made): Model & Made => ({
  ...summaryOf(made.bytes, "The new model"),
  ...made,
});

/** Trains a source model on labelled trials, as `spindle train` does on recordings. */
export async function trainModel(trials: LabelledTrials, options: TrainOptions): Promise<Model & TrainingOutcome> {
  const { from, backend = "auto", signal, onProgress, ...settings } = { ...options };
  for (const key of ["trials", "labels", "people", "sessions"] as const)
    if (typeof trials?.[key] === "string" || trials?.[key] instanceof URL)
      throw new SpindleError(`The ${key} are given as an address; give the file's bytes, or an array.`);
  const foreign = from === undefined ? undefined : await readNetwork(from);
  const made = await (await platform().connect({})).once((connection) =>
    connection.runJob({ signal, onProgress }, (port) =>
      connection.service.trainModel(backend, { ...trials }, settings, foreign, port),
    ),
  );
  return asModel(made);
}

/** Makes a model of an ONNX network that was trained elsewhere, as `spindle import` does. */
export async function importModel(
  source: NetworkSource,
  options: ImportOptions,
): Promise<Model & Pick<TrainingOutcome, "frozenBecause">> {
  const { backend = "auto", ...description } = { ...options };
  const file = await readNetwork(source);
  const made = await (await platform().connect({})).once(({ service }) =>
    service.importModel(backend, file, description),
  );
  return asModel(made);
}
