import type { CodecSettings } from "../codec/settings.ts";
import { geometryOf, type ModelData } from "../model/model.ts";
import type { Weights } from "../nn/parameters.ts";
import type { Exemplar } from "../replay/exemplar.ts";
import type { Budget } from "../replay/selection.ts";
import type { ModelRunner } from "./training/runner.ts";
import type { Person } from "./windows/person.ts";

/** What a learner carries from one person, or one recording, to the next. */
export interface LearnerState {
  readonly weights: Weights;
  readonly buffer: readonly Exemplar[];
  /** A method's own memory, shaped like the weights. */
  readonly memory?: Weights;
  /** Why the last adaptation left the weights as they were, if a guard decided so. */
  readonly objection?: string;
}

export interface ReplayPolicy {
  readonly codec: CodecSettings;
  readonly budget: Budget;
  /** For ablations: chance in place of prototype-confidence selection, and noise on the way into the buffer. */
  readonly randomSelection?: boolean;
  readonly corrupt?: (window: Float32Array) => Float32Array;
}

export interface Context {
  readonly runner: ModelRunner;
  readonly person: Person;
  readonly policy: ReplayPolicy;
  /** This person's share of all that the profile has seen: 1 for someone new, and less for a further recording. */
  readonly novelty: number;
  /** Labels that the wearer gave, for each window. */
  readonly known?: readonly number[];
  /** For a personal head: the number of the person's first session, and whether the head was fitted to it before. */
  readonly session?: number;
  readonly resumes?: boolean;
}

/** A way of adapting without labels. */
export interface Method {
  /** Absent if the method keeps no exemplars. */
  readonly replay?: (model: ModelData) => ReplayPolicy;
  /** Called on each source person before the stream, for a method that keeps something else of them. */
  meetSource?(state: LearnerState, context: Context, labels: readonly number[]): Promise<LearnerState>;
  adapt(state: LearnerState, context: Context): Promise<LearnerState>;
}

export type ReplayMethod = Method & Required<Pick<Method, "replay">>;

/** A budget in timepoints, given in uncompressed examples of the model's size. */
export function budgetOf({ architecture, info }: ModelData, trueExamples: number, pseudoExamples: number): Budget {
  const { channels, length } = geometryOf(info);
  const size = channels * length * architecture.sequence;
  return {
    true: { timepoints: Math.round(trueExamples * size) },
    pseudo: { timepoints: Math.round(pseudoExamples * size) },
  };
}
