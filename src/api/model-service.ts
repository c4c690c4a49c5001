// Making models, at the service's end of a connection.
import type { Backend } from "../compute/backend.ts";
import { type BackendChoice, usingBackend } from "../compute/open.ts";
import type { Threads } from "../compute/wasm/threads.ts";
import { SpindleError } from "../errors.ts";
import { type LabelledTrials, readTrials } from "../evaluate/cohorts/trials.ts";
import { loadCohort } from "../evaluate/load-cohort.ts";
import { trainAndValidate, USUAL_VALIDATION } from "../evaluate/train-model.ts";
import { designFor, type ForeignFile, type Preprocessing, presetFor, RANGES } from "../learn/models/design.ts";
import { importNetwork, type NetworkDescription } from "../learn/models/import.ts";
import type { Scores } from "../learn/training/metrics.ts";
import type { NetworkName } from "../nn/networks.ts";
import { ProgressReporter } from "../progress.ts";
import { TIME_TOLERANCE } from "../signal/dropouts.ts";
import { type JobPort, jobOptionsOf } from "./job.ts";

export interface TrainingSettings extends Preprocessing {
  /** By default the preset's. */
  readonly network?: NetworkName;
  /** Passes over the trials. By default the preset's. */
  readonly epochs?: number;
  /** The share of the people that a first model is scored on, and not trained on. By default 0.2. */
  readonly validation?: number;
  /** Also make a replay pack. It holds compressed excerpts of the trials. */
  readonly pack?: boolean;
  readonly seed?: number;
}

export interface TrainingOutcome {
  readonly bytes: Uint8Array;
  /** The mean scores on people whom a first model was not trained on. Absent if nobody was left out. */
  readonly validation?: Scores & { readonly people: readonly string[] };
  /** For `openProfile`. */
  readonly pack?: Uint8Array;
  /** What in a foreign network has no trainable twin, if it runs frozen. */
  readonly frozenBecause?: string;
  /** What was left out or assumed, as sentences. */
  readonly warnings: readonly string[];
}

function checkNames(names: readonly string[], what: string, fewest: number): void {
  const areNames = Array.isArray(names) && names.every((name) => typeof name === "string" && name.trim() !== "");
  if (!areNames || names.length < fewest || new Set(names).size < names.length)
    throw new SpindleError(`The ${what} must be a list of ${fewest} or more names, each given once.`);
}

function checkDescription({ channels, classes }: Pick<NetworkDescription, "channels" | "classes">): void {
  checkNames(channels, "channels", 1);
  if (classes !== undefined) checkNames(classes, "classes", 2);
}

/** Where the window is not given, it is the preset's, or as much of that as a trial holds. */
function fitted(settings: TrainingSettings, start: number, seconds: number): TrainingSettings {
  const { trials, windowing } = presetFor(settings);
  const trialDelay = settings.trialDelay ?? (trials && Math.max(trials.delay, start));
  const from = trialDelay ?? start;
  const room = start + seconds - from + TIME_TOLERANCE;
  const longest = Math.max(RANGES.windowSeconds[0], Math.floor(room * windowing.rate) / windowing.rate);
  const { windowSeconds = Math.min(windowing.windowSeconds, longest) } = settings;
  const span = (first: number, length: number): string =>
    [first, first + length].map((time) => Number(time.toFixed(3))).join(" to ");
  if (from < start || windowSeconds > room)
    throw new SpindleError(
      `A window from ${span(from, windowSeconds)} s does not fit in the trials, which run from ${span(start, seconds)} s.`,
    );
  return { ...settings, trialDelay, windowSeconds };
}

export class ModelService {
  constructor(
    private readonly choice: BackendChoice,
    private readonly surroundings: { readonly gpu?: GPU; readonly threads?: Threads },
  ) {}

  private onBackend<T>(work: (backend: Backend) => Promise<T>): Promise<T> {
    return usingBackend(this.choice, work, this.surroundings);
  }

  async train(
    given: LabelledTrials,
    settings: TrainingSettings,
    foreign: ForeignFile | undefined,
    port: JobPort,
  ): Promise<TrainingOutcome> {
    const reporter = new ProgressReporter(jobOptionsOf(port));
    const { seed = 0, validation = USUAL_VALIDATION, pack = false } = settings;
    checkDescription(given);
    if (foreign && settings.network) throw new SpindleError("Give either a network or one to start from, not both.");
    const trials = await readTrials(given);
    const design = designFor({ ...fitted(settings, given.start ?? 0, trials.seconds), foreign });
    const cohort = await loadCohort(trials.cohort(design.preset.trials !== undefined), design.preset, reporter);
    const {
      scores,
      validationPeople: people,
      ...made
    } = await this.onBackend((backend) =>
      trainAndValidate(backend, design, cohort, { seed, validation, pack, reporter }),
    );
    return { ...made, validation: scores && { ...scores, people }, warnings: cohort.warnings };
  }

  async import(
    file: ForeignFile,
    description: NetworkDescription,
  ): Promise<Pick<TrainingOutcome, "bytes" | "frozenBecause">> {
    checkDescription(description);
    const advice = "leave the classes out to use it as an encoder";
    const { bytes, model } = await this.onBackend((backend) => importNetwork(backend, file, description, advice));
    return { bytes, frozenBecause: model.info.frozenBecause };
  }
}
