// From a preset and the changes that were asked for to the description of a model.
import { SpindleError } from "../../errors.ts";
import { hasFixedFeatures, type NetworkName, networks } from "../../nn/networks.ts";
import { ALIGNMENT_KINDS, type AlignmentKind } from "../../signal/alignment.ts";
import { type Preset, type PresetName, presetNamed } from "./presets.ts";

/** How a recording becomes a network's input. What is left out is the preset's. */
export interface Preprocessing {
  readonly preset: PresetName;
  /** The model's sampling rate, in Hz. Recordings are resampled to it. */
  readonly rate?: number;
  readonly windowSeconds?: number;
  /** The band-pass, in Hz. */
  readonly band?: readonly number[];
  /** Cuts one window at each marker, this many seconds after it, in place of windows that tile a recording. */
  readonly trialDelay?: number;
  /** How people and sessions are made alike. */
  readonly alignment?: AlignmentKind;
}

/** An ONNX file from elsewhere, with all its weights inside. `name` is for a refusal. */
export interface ForeignFile {
  readonly name: string;
  readonly bytes: Uint8Array;
}

/** How to make a source model. */
export interface Design {
  readonly name: string;
  readonly preset: Preset;
  readonly network: NetworkName;
  readonly alignment: AlignmentKind;
  readonly epochs?: number;
  /** In place of `network`. */
  readonly foreign?: ForeignFile;
}

export const RANGES = {
  rate: [32, 2000],
  windowSeconds: [0.3, 120],
  trialDelay: [-60, 60],
  epochs: [0, Infinity],
  validation: [0, 0.9],
  sequence: [1, 1000],
  seed: [0, 2 ** 32 - 1],
} as const satisfies Record<string, readonly [number, number]>;

export function checkRanges(options: Partial<Record<keyof typeof RANGES, number>>): void {
  for (const [name, [low, high]] of Object.entries(RANGES)) {
    const value = options[name as keyof typeof RANGES];
    if (value === undefined || (Number.isFinite(value) && value >= low && value <= high)) continue;
    const range = `from ${low} ${high < Infinity ? `to ${high}` : "up"}`;
    throw new SpindleError(`The option ${name} must be a number ${range}, not ${value}.`);
  }
}

function checkChoice(what: string, choice: string | undefined, choices: readonly string[]): void {
  if (choice !== undefined && !choices.includes(choice))
    throw new SpindleError(`There is no ${what} "${choice}"; choose from ${choices.join(", ")}.`);
}

export function presetFor(options: Preprocessing): Preset {
  const preset = presetNamed(options.preset);
  checkRanges(options);
  checkChoice("alignment", options.alignment, ALIGNMENT_KINDS);
  const { windowing } = preset;
  const { rate = windowing.rate, windowSeconds = windowing.windowSeconds, band = windowing.band } = options;
  if (!(Array.isArray(band) && band.length === 2 && band[0] >= 0.01 && band[1] > band[0]))
    throw new SpindleError(`The band must be two rising frequencies from 0.01 Hz up, not ${band}.`);
  if (2 * band[1] > rate)
    throw new SpindleError(`The band ${band.join(" to ")} Hz does not fit under half the rate of ${rate} Hz.`);
  // The default codec keeps the same frequencies at any rate, and more of them for a band that reaches higher.
  const keep = Math.min(1, (preset.keep * windowing.rate * Math.max(1, band[1] / windowing.band[1])) / rate);
  const trials = options.trialDelay === undefined ? preset.trials : { delay: options.trialDelay };
  if (trials && preset.sequence > 1) throw new SpindleError("Sleep is staged in sequences of epochs, not at markers.");
  return { ...preset, keep, trials, windowing: { ...windowing, rate, windowSeconds, band: [band[0], band[1]] } };
}

export function designFor(options: Preprocessing & Partial<Pick<Design, "network" | "epochs" | "foreign">>): Design {
  const { preset: name, epochs, foreign } = options;
  const preset = presetFor(options);
  const { network = preset.network } = options;
  checkChoice("network", network, Object.keys(networks));
  const { alignment = hasFixedFeatures(network) && !foreign ? "regularised" : "euclidean" } = options;
  return { name, preset, network, alignment, epochs, foreign };
}
