import { SpindleError } from "../errors.ts";
import type { Outlook } from "../model/model.ts";
import type { Weights } from "../nn/parameters.ts";
import type { Exemplar } from "../replay/exemplar.ts";
import type { AlignmentStatistics } from "../signal/alignment.ts";
import type { Span } from "../signal/spans.ts";
import type { KeptResult } from "./results.ts";

/** What a model made of one recording, in brief. */
export interface Tally {
  /** Windows in each class. */
  readonly counts: readonly number[];
  /** The mean probability of the likeliest class. */
  readonly confidence: number;
}

export interface Verdict {
  /** Whether the model changed. If not, `reason` says why. */
  readonly accepted: boolean;
  readonly reason?: string;
  /** The parts that changed: the linear head, and the network under it. Absent in what earlier releases stored. */
  readonly trained?: readonly ("head" | "network")[];
  /** What was trained, on what, and why it was kept or not, as sentences. */
  readonly steps?: readonly string[];
  /** Such as that the labels contradict earlier ones. */
  readonly warnings?: readonly string[];
  /** After teaching: the balanced accuracy of trial models on labelled signal that they had not seen. */
  readonly validation?: number;
  /**
   * Present if that signal was whole blocks, each a stretch of one class: how many, how many were mostly right, and
   * what that shows. Otherwise it was the end of each recording, which flatters.
   */
  readonly blocks?: { readonly count: number; readonly right: number; readonly finding: "apart" | "unsure" | "alike" };
  /** For each recording: how many windows changed class from what was last shown, and the tallies. A new model has no `before`. */
  readonly changes: readonly {
    readonly name: string;
    readonly changed: number;
    readonly before?: Tally;
    readonly after: Tally;
  }[];
}

/** Some of the wearer's labels on one recording, scored before they were learned from. */
export interface Agreement {
  readonly recording: string;
  /** When the recording began, in milliseconds since 1970, if it says. */
  readonly start?: number;
  /** How many windows were newly labelled, and how many of them the first model and the wearer's own had right. */
  readonly labels: number;
  readonly first: number;
  readonly own: number;
}

/** What the last teaching found. It outlasts the adaptations since. */
export interface Teaching {
  readonly verdict: Verdict;
  /** A checksum of the classes and the stored labels at the time. */
  readonly examples?: number;
}

export interface Session {
  /** As in its exemplars. */
  readonly id: number;
  /** Fingerprints of its recordings. The name is part of the stored format. */
  readonly takes: readonly string[];
  /** Of the recordings and labels that it was last learned with. */
  readonly digest?: number;
}

/** The sessions that the weights and the alignment hold for. */
export interface Sessions {
  readonly last?: Session;
  /** In version 2 only: recordings since then that lacked some class. */
  readonly waiting?: Session;
}

/** One person with one headset. A stored format. */
export interface ProfileState {
  /** How many changed the model. */
  readonly adaptations: number;
  /** The source model's file. A profile keeps its own copy, so a later release of that model cannot strand it. */
  readonly model: Uint8Array;
  /** Of the last session; or for a stager, an imported network and the paper's method, of all recordings. */
  readonly alignment: AlignmentStatistics;
  readonly sessions?: Sessions;
  readonly outlook?: Outlook;
  /** Fingerprints of the recordings that have been learned from. */
  readonly seen: readonly string[];
  /** The checkpoint. Absent only if it was damaged; the source model's weights then stand in. */
  readonly weights?: Weights;
  readonly buffer: readonly Exemplar[];
  readonly last?: Verdict;
  readonly teaching?: Teaching;
  /** Classes that were added after teaching, and of which the source model has seen no example. */
  readonly added?: readonly string[];
  /** Oldest first. */
  readonly agreement?: readonly Agreement[];
  /** By fingerprint, the stretches whose labels have been learned from, and so cannot be scored again. */
  readonly scored?: Readonly<Record<string, readonly Span[]>>;
}

export interface ProfileStore {
  /** Undefined until the first commit. */
  load(): Promise<ProfileState | undefined>;
  /** Replaces `before` by `after`, wholly or not at all. A store that holds recordings keeps their `results` too. */
  commit(before: ProfileState | undefined, after: ProfileState, results?: readonly KeptResult[]): Promise<void>;
}

export function changedElsewhere(): SpindleError {
  return new SpindleError("The profile was changed elsewhere during this adaptation, so nothing was saved; try again.");
}
