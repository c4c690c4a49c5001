// The options that describe a model to be made, shared by `train`, `evaluate` and `import`.
import { type Command, InvalidArgumentError, Option } from "commander";
import { SpindleError } from "../errors.ts";
import type { Design } from "../evaluate/source-model.ts";
import { type Preset, presetNamed } from "../learn/models/presets.ts";
import { hasFixedFeatures, type NetworkName, networks } from "../nn/networks.ts";
import { ALIGNMENT_KINDS, type AlignmentKind } from "../signal/alignment.ts";
import { numberFrom } from "./command.ts";
import { readForeign } from "./foreign-file.ts";

export interface WindowingOptions {
  readonly rate?: number;
  readonly window?: number;
  readonly band?: number[];
  readonly trials?: boolean;
  readonly delay?: number;
}

export interface DesignOptions extends WindowingOptions {
  readonly preset: string;
  readonly network?: NetworkName;
  readonly alignment?: AlignmentKind;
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
    .option("--rate <hz>", "the model's sampling rate (default: the preset's)", numberFrom(32, 2000))
    .option("--window <seconds>", "the length of a window (default: the preset's)", numberFrom(0.3, 120))
    .option("--trials", "cut a window at each marker, as the preset erp does")
    .option("--delay <seconds>", "from the marker to its window (default: 0); implies --trials", numberFrom(-60, 60))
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
      numberFrom(0),
    )
    .option("--channels <a,b>", "the channels to use (default: the first recording's EEG)", list);
}

export function withWindowing(preset: Preset, options: WindowingOptions): Preset {
  const { windowing } = preset;
  const { rate = windowing.rate, window: windowSeconds = windowing.windowSeconds, band = windowing.band } = options;
  if (2 * band[1] > rate) {
    throw new SpindleError(`The band ${band.join(" to ")} Hz does not fit under half the rate of ${rate} Hz.`);
  }
  // The default codec keeps the same frequencies at any rate, and more of them for a band that reaches higher.
  const keep = Math.min(1, (preset.keep * windowing.rate * Math.max(1, band[1] / windowing.band[1])) / rate);
  const trials = options.trials || options.delay !== undefined ? { delay: options.delay ?? 0 } : preset.trials;
  if (trials && preset.sequence > 1) throw new SpindleError("Sleep is staged in sequences of epochs, not at markers.");
  return { ...preset, keep, trials, windowing: { ...windowing, rate, windowSeconds, band: [band[0], band[1]] } };
}

export async function designFrom(options: DesignOptions): Promise<Design> {
  const { preset: name, epochs, from } = options;
  const preset = withWindowing(presetNamed(name), options);
  const { network = preset.network } = options;
  const { alignment = hasFixedFeatures(network) && !from ? "regularised" : "euclidean" } = options;
  const foreign = from ? { name: from, bytes: await readForeign(from) } : undefined;
  return { name, preset, network, alignment, epochs, foreign };
}
