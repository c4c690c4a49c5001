// The flags that answer what a file leaves open, and the advice that names them.
import { type Command, InvalidArgumentError, Option } from "commander";
import { type Hints, type HypnogramHints, messageOf, type Question, SpindleError } from "../errors.ts";
import type { Recording } from "../signal/recording.ts";
import { numberFrom } from "./command.ts";
import { list } from "./design.ts";

export interface HintOptions
  extends Pick<Hints, "unit" | "stage4" | "board" | "column">,
    Omit<HypnogramHints, "offset"> {
  readonly rate?: number;
  readonly map?: Hints["channels"];
  readonly xdfStream?: string;
  readonly hypnogramOffset?: number;
}

/** Where `--rate` is the model's. */
export type CohortHintOptions = Omit<HintOptions, "rate"> & { readonly fileRate?: number };

const pairs =
  (example: string) =>
  (text: string): Record<string, string> => {
    const sides = list(text).map((pair) => pair.split("=").map((side) => side.trim()));
    if (sides.some((pair) => pair.length !== 2)) throw new InvalidArgumentError(`It must be pairs like ${example}.`);
    return Object.fromEntries(sides);
  };

export function addSourceOptions(command: Command): Command {
  return command
    .option("--unit <unit>", "V, mV, uV or nV, for a text file or an EEGLAB dataset that states none")
    .option("--board <name>", "the board of a BrainFlow file, where several fit")
    .option("--xdf-stream <name>", "the stream to read from an XDF file that has several");
}

export function addHintOptions(command: Command, rateFlag: "--rate" | "--file-rate" = "--rate"): Command {
  const described = command
    .optionsGroup("What a file leaves open:")
    .option(`${rateFlag} <hz>`, "the rate of a text file, if it states none or the wrong one", numberFrom(1));
  return addSourceOptions(described)
    .option("--map <model=file,...>", "which of the file's channels is each of the model's", pairs("C3=ch1,C4=ch2"))
    .addOption(new Option("--stage4 <stage>", "what 4 means in a numeric hypnogram").choices(["N3", "R"]))
    .option("--codes <value=stage,...>", "what a hypnogram's numbers or words mean; ? is no stage", pairs("0=W,1=R"))
    .option("--epoch-seconds <s>", "the length of a hypnogram's epochs", numberFrom(0.1, 3600))
    .option("--hypnogram-offset <s>", "when a hypnogram starts, in its recording", numberFrom(-1e6, 1e6))
    .addOption(new Option("--times <kind>", "what a hypnogram's one column of times gives").choices(["onsets", "ends"]))
    .option("--column <title>", "the column of labels in a table of events or stages, by its title or its number")
    .option("--scorer <column>", "the same as --column")
    .optionsGroup("Options:");
}

/** For a recording. A hypnogram takes `hypnogramHints`. */
export function hintsFrom({ rate, unit, map, stage4, board, xdfStream }: HintOptions): Hints {
  return { rate, unit, channels: map, stage4, board, stream: xdfStream };
}

export function hypnogramHints(options: HintOptions): Hints {
  const { codes, epochSeconds, hypnogramOffset, times, scorer, column } = options;
  return { ...hintsFrom(options), column, hypnogram: { codes, epochSeconds, offset: hypnogramOffset, times, scorer } };
}

const quoted = (text: string): string => (/^[\w.,=+-]+$/.test(text) ? text : JSON.stringify(text));

function flagsOf({ board, stream, hypnogram = {} }: Hints): string {
  const { codes, epochSeconds, offset, times, scorer } = hypnogram;
  const flags = {
    board,
    "xdf-stream": stream,
    codes: codes && Object.entries(codes).map((pair) => pair.join("=")),
    "epoch-seconds": epochSeconds,
    "hypnogram-offset": offset,
    times,
    scorer,
  };
  return Object.entries(flags)
    .flatMap(([flag, value]) => (value === undefined ? [] : [`--${flag} ${quoted(String(value))}`]))
    .join(" ");
}

function adviceOn(question: Question, rateFlag: string): string {
  switch (question.about) {
    case "rate":
      return `${rateFlag} HZ`;
    case "unit":
      return "--unit V, mV, uV or nV";
    case "stage4":
      return "--stage4 R or N3";
    case "channels":
      return `--map "${question.wanted[0]}=${question.available[0]}"${question.wanted.length > 1 ? " and so on" : ""}`;
    case "codes":
      return `--codes "${question.values[0]}=W" and so on`;
    default:
      return question.choices
        .map(({ hints }) => flagsOf(hints))
        .join(question.about === "hypnogram" ? ", or keep it as it is with " : " or ");
  }
}

/** The message, with the flag that answers it if it is a question and `command` has that flag. */
export function withAdvice(error: unknown, command: Command | undefined): string {
  const message = messageOf(error);
  if (!(error instanceof SpindleError && error.question)) return message;
  const has = (flag: string): boolean => command?.options.some(({ long }) => long === flag) ?? false;
  const advice = adviceOn(error.question, has("--file-rate") ? "--file-rate" : "--rate");
  return has(advice.split(" ")[0]) ? message.replace(/\.$/, () => `; say so with ${advice}.`) : message;
}

/** How to change what was assumed of a hypnogram. */
export function adviceFor({ hypnogram, notes = [] }: Recording): string[] {
  return hypnogram && notes.length > 0
    ? ['To read its values otherwise, give --codes, like --codes "0=W,1=R,2=N1,3=N2,4=N3,5=N3".']
    : [];
}
