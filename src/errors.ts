/** How to read a hypnogram, where it does not say or says wrongly. */
export interface HypnogramHints {
  /** The stage that each of its numbers or words stands for: W, N1, N2, N3, R, or "?" for none. */
  readonly codes?: Readonly<Record<string, string>>;
  /** The length of an epoch, if it has no times of its own. */
  readonly epochSeconds?: number;
  /** Seconds from the start of the recording to the start of the hypnogram. */
  readonly offset?: number;
  /** Whether its one column of times says when each stage begins or when it ends. */
  readonly times?: "onsets" | "ends";
  /** The title of the column to read, if several hold stages. */
  readonly scorer?: string;
}

/** Answers to what a file leaves open. */
export interface Hints {
  /** Hz. It overrides the rate of a text file. */
  readonly rate?: number;
  /** "V", "mV", "uV" or "nV", for a text file or an EEGLAB dataset, which state none. */
  readonly unit?: string;
  /** The file's label for each of the model's channels. */
  readonly channels?: Readonly<Record<string, string>>;
  /** What 4 means in a numeric hypnogram that has no 5. */
  readonly stage4?: "N3" | "R";
  readonly hypnogram?: HypnogramHints;
  /** The column that holds the labels in a table of events or stages: its title, or its number from 1. */
  readonly column?: string;
  /** The board that a BrainFlow file is from, by BrainFlow's name for it, such as "MUSE_2". */
  readonly board?: string;
  /** The name of the stream to read from an XDF file. */
  readonly stream?: string;
}

/** One possible answer, in words and as hints. */
export interface Choice {
  readonly title: string;
  readonly hints: Hints;
}

/** Something about a file that Spindle will not guess. The hint of the same name answers it. */
export type Question =
  | { readonly about: "rate" | "unit" | "stage4" }
  | { readonly about: "channels"; readonly wanted: readonly string[]; readonly available: readonly string[] }
  | { readonly about: "codes"; readonly values: readonly string[] }
  | { readonly about: "hypnogram" | "board" | "stream"; readonly choices: readonly Choice[] };

/** A refusal that the person using Spindle can act on. Its message is one sentence that names the cause. */
export class SpindleError extends Error {
  override name = "SpindleError";
  readonly question?: Question;
  /** Set where a file is sound, but is for another use. */
  readonly code?: "only-annotations" | "other-headset";

  constructor(message: string, options?: { cause?: unknown; question?: Question; code?: SpindleError["code"] }) {
    super(message, options);
    this.question = options?.question;
    this.code = options?.code;
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The GPU was lost, cannot hold the work, rejected it or got it wrong. Another back end may do it. */
export class DeviceError extends SpindleError {
  constructor(
    message: string,
    readonly isLoss = false,
  ) {
    super(message);
  }
}
