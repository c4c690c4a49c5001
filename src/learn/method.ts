import type { CodecSettings } from "../codec/settings.ts";
import { geometryOf, type ModelData, type Outlook } from "../model/model.ts";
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
  /** From the default method, for a profile: what to expect of the next session, and what was done with this one. */
  readonly outlook?: Outlook;
  readonly account?: Account;
}

export interface Account {
  /** The parts of the model that have changed. */
  readonly trained: readonly ("head" | "network")[];
  /** What was trained, on what, and why it was kept or not, as sentences. */
  readonly steps: readonly string[];
  readonly warnings: readonly string[];
}

/** What a profile made of a session before learning from it. The state's weights are those that it was read with. */
export interface Arrival {
  /** Its number, as in its exemplars. */
  readonly session: number;
  /** That it holds a mix of classes, and then that it holds each class alone. */
  readonly chances: Float32Array;
  /** Of the offset that is left in its scores, before it was seen. */
  readonly variance: number;
}

export interface ReplayPolicy {
  readonly codec: CodecSettings;
  readonly budget: Budget;
  /** For ablations: chance in place of prototype-confidence selection, no training step, and noise. */
  readonly randomSelection?: boolean;
  readonly withoutTraining?: boolean;
  readonly corrupt?: (window: Float32Array) => Float32Array;
}

export interface Context {
  readonly runner: ModelRunner;
  readonly person: Person;
  readonly policy: ReplayPolicy;
  /** Labels that the wearer gave, for each window. */
  readonly known?: readonly number[];
  /** Absent in a stream of people, where the buffer holds other people than this one. */
  readonly arrival?: Arrival;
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

/** With fixed features, each partition's budget is this much signal, or this many windows if that is more. */
const REMEMBERED = { seconds: 768, windows: 192 };

/** For the methods that a profile can use. The others are baselines for `spindle evaluate`. */
export const REPLAY_POLICIES = {
  default(model: ModelData): ReplayPolicy {
    const { codec, population, windowing } = model.info;
    const windows = Math.max(REMEMBERED.windows, REMEMBERED.seconds / windowing.windowSeconds);
    const [labelled, guessed] = population ? [windows, windows] : [96, 64];
    return { codec, budget: budgetOf(model, labelled * codec.keep, guessed * codec.keep) };
  },
  // The paper's 135 full-size samples, shared 8 to 2.
  adacore: (model: ModelData): ReplayPolicy => ({ codec: model.info.paperCodec, budget: budgetOf(model, 108, 27) }),
};

export type ProfileMethod = keyof typeof REPLAY_POLICIES;
