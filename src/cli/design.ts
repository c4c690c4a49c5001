// The options that describe a model to be made, shared by `train`, `evaluate` and `import`.
import { type Command, InvalidArgumentError, Option } from "commander";
import { type Design, designFor, type Preprocessing, RANGES } from "../learn/models/design.ts";
import type { PresetName } from "../learn/models/presets.ts";
import { type NetworkName, networks } from "../nn/networks.ts";
import { ALIGNMENT_KINDS, type AlignmentKind } from "../signal/alignment.ts";
import { numberFrom } from "./command.ts";
import { readForeign } from "./foreign-file.ts";

export interface WindowingOptions {
  readonly preset: string;
  readonly alignment?: AlignmentKind;
  readonly rate?: number;
  readonly window?: number;
  readonly band?: number[];
  readonly trials?: boolean;
  readonly delay?: number;
}

export interface DesignOptions extends WindowingOptions {
  readonly network?: NetworkName;
  readonly epochs?: number;
  readonly channels?: string[];
  readonly from?: string;
}

export const list = (text: string): string[] =>
  text
    .split(",")
    .map((item) => item.trim())
    .filter(Boolean);

export function bandOption(text: string): number[] {
  const band = list(text).map(numberFrom(0.01));
  if (band.length !== 2 || band[0] >= band[1])
    throw new InvalidArgumentError("It must be two rising frequencies, like 11,16.");
  return band;
}

export function addWindowingOptions(command: Command): Command {
  return command
    .option("--rate <hz>", "the model's sampling rate (default: the preset's)", numberFrom(...RANGES.rate))
    .option("--window <seconds>", "the length of a window (default: the preset's)", numberFrom(...RANGES.windowSeconds))
    .option("--trials", "cut a window at each marker, as the preset erp does")
    .option(
      "--delay <seconds>",
      "from the marker to its window (default: 0); implies --trials",
      numberFrom(...RANGES.trialDelay),
    )
    .option("--band <low,high>", "the band-pass in Hz (default: the preset's)", bandOption);
}

export function addDesignOptions(command: Command): Command {
  return addWindowingOptions(command)
    .addOption(
      new Option("--network <name>", "the architecture (default: rhythm; evoked for erp; compact for sleep)").choices(
        Object.keys(networks),
      ),
    )
    .addOption(new Option("--from <foreign.onnx>", "start from a network made elsewhere").conflicts("network"))
    .addOption(
      new Option(
        "--alignment <kind>",
        "how people are made alike (default: regularised for rhythm, evoked and spectral, else euclidean)",
      ).choices(ALIGNMENT_KINDS),
    )
    .option(
      "--epochs <n>",
      "passes over the source people, for any network but spectral (default: the preset's)",
      numberFrom(...RANGES.epochs),
    )
    .option("--channels <a,b>", "the channels to use (default: the first recording's EEG)", list);
}

/** The flags under the library's names. */
export function preprocessingFrom(options: WindowingOptions): Preprocessing {
  const { rate, band, alignment, window: windowSeconds, delay: trialDelay = options.trials ? 0 : undefined } = options;
  return { preset: options.preset as PresetName, rate, band, alignment, windowSeconds, trialDelay };
}

export async function designFrom(options: DesignOptions): Promise<Design> {
  const { network, epochs, from } = options;
  return designFor({
    ...preprocessingFrom(options),
    network,
    epochs,
    foreign: from ? await readForeign(from) : undefined,
  });
}
