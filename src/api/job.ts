// What the worker's services share: a job's progress and cancellation, and its inputs.

import { type Hints, SpindleError } from "../errors.ts";
import { isCompanion, openRecording } from "../formats/open.ts";
import { fromSamples, type Samples } from "../formats/samples.ts";
import { type JobOptions, ProgressReporter } from "../progress.ts";
import type { Recording } from "../signal/recording.ts";
import type { RecordingStore } from "../store/recordings.ts";

/** Carries progress out of a job and a cancellation into it. Any message that arrives at the job's end cancels. */
export type JobPort = MessagePort;

/** A file of any format that Spindle reads, samples in memory, or a recording that the profile keeps. */
export type RecordingSource = Blob | Samples | { readonly id: string };

export function jobOptionsOf(port: JobPort): Required<JobOptions> {
  const controller = new AbortController();
  port.onmessage = () => controller.abort();
  return { signal: controller.signal, onProgress: (progress) => port.postMessage(progress) };
}

/** For work that is one stage. */
export function progressOf(jobOptions: JobOptions, stage: string): (fraction: number) => Promise<void> {
  const reporter = new ProgressReporter(jobOptions);
  return (fraction) => reporter.tick(stage, fraction);
}

/** Opens each source when it is asked for. The parts of a BrainVision recording count as one. */
export async function* openSources(
  sources: readonly (RecordingSource | Recording)[],
  store: RecordingStore,
  jobOptions: JobOptions,
  hints?: Hints,
  isReadWhole = false,
): AsyncGenerator<Recording> {
  const files = sources.filter((source) => source instanceof File);
  const siblings = async (name: string): Promise<Blob | undefined> =>
    files.find((file) => file.name.toLowerCase() === name.toLowerCase());
  for (const [index, source] of sources.entries()) {
    const name = source instanceof File ? source.name : `Recording ${index + 1}`;
    if (
      isCompanion(
        name,
        files.map((file) => file.name),
      )
    )
      continue;
    if (source instanceof Blob)
      yield openRecording(source, name, {
        hints,
        siblings,
        isReadWhole,
        onProgress: progressOf(jobOptions, `Opening ${name}`),
      });
    else if (typeof source !== "object" || source === null)
      throw new SpindleError(`${name} is ${source}; give a File, { name, rate, channels }, or a stored recording.`);
    // The command opens its own files, which may be too large for a Blob.
    else if ("read" in source && "signals" in source) yield source;
    else if ("id" in source && !("rate" in source)) yield store.open(source.id);
    else yield { ...fromSamples({ name, ...(source as object) } as Samples), aliases: hints?.channels };
  }
}

export async function openAll(...args: Parameters<typeof openSources>): Promise<Recording[]> {
  const recordings: Recording[] = [];
  for await (const recording of openSources(...args)) recordings.push(recording);
  return recordings;
}
