import { SpindleError } from "../../errors.ts";
import { faithfulBand, geometryOf, type ModelData, type ModelInfo } from "../../model/model.ts";
import { hasFixedFeatures, type NetworkName, networks } from "../../nn/networks.ts";
import { initialWeights } from "../../nn/parameters.ts";
import type { Random } from "../../random.ts";
import type { AlignmentKind } from "../../signal/alignment.ts";
import { type Familiarity, familiarityOf, traitsOf } from "../../signal/familiarity.ts";
import { samplesOf, type WindowSet } from "../windows/window-set.ts";
import { defaultCodec, type Preset } from "./presets.ts";

export function infoFor(
  { name, preset, alignment }: { name: string; preset: Preset; alignment: AlignmentKind },
  { classes, channels }: Pick<ModelInfo, "classes" | "channels">,
): ModelInfo {
  const { windowing, trials, paperCodec, recipe } = preset;
  return { name, classes, channels, windowing, trials, alignment, codec: defaultCodec(preset), paperCodec, recipe };
}

export function familiarWith(
  windowSets: Iterable<Pick<WindowSet, "windows">>,
  { channels, windowing }: ModelInfo,
): Familiarity {
  const traits = Array.from(windowSets, (windowSet) => {
    const windows = samplesOf([windowSet]);
    return windows.length > 0 ? [traitsOf(windows, channels.length, windowing.rate)] : [];
  });
  return familiarityOf(traits.flat());
}

export function untrainedModel(info: ModelInfo, preset: Preset, network: NetworkName, random: Random): ModelData {
  if (hasFixedFeatures(network) && info.alignment === "robust")
    throw new SpindleError(`The ${network} network is aligned session by session, so it cannot use robust scaling.`);
  const { channels, length: samples, rate } = geometryOf(info);
  const band = faithfulBand(info);
  const architecture = networks[network]({ ...preset, channels, classes: info.classes.length, rate, samples, band });
  return { info, architecture, weights: initialWeights(architecture, random) };
}
