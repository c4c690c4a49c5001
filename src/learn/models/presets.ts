import type { CodecSettings, SaliencySettings } from "../../codec/settings.ts";
import { SpindleError } from "../../errors.ts";
import type { Recipe, Trials } from "../../model/model.ts";
import type { NetworkName } from "../../nn/networks.ts";
import type { Windowing } from "../../signal/windows.ts";
import type { Pretraining } from "../training/pretrain.ts";

export interface Preset {
  readonly windowing: Windowing;
  readonly trials?: Trials;
  readonly network: NetworkName;
  /** Consecutive windows that the network sees together. */
  readonly sequence: number;
  /** The codec as the paper sets it. */
  readonly paperCodec: CodecSettings;
  /** The default codec keeps this share in 8 bits: enough for the highest band that the compact network measures. */
  readonly keep: number;
  readonly bandEdges: readonly number[];
  readonly inputDropout: number;
  readonly pretraining: Pretraining;
  readonly recipe: Recipe;
}

const MAINS = [50, 60];

const TASK_BANDS = [1, 4, 6, 8, 10, 13, 16, 20, 25, 30, 35];
const SLEEP_BANDS = [0.4, 0.8, 1.2, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 18, 20, 22, 24];

const pretraining: Pretraining = {
  epochs: 16,
  learningRate: 3e-3,
  weightDecay: 0.05,
  contrast: 0.1,
  gainSpread: 0,
  balance: 1,
};

const loneWindows = {
  network: "rhythm",
  inputDropout: 0.4,
  pretraining,
  recipe: { personalStatistics: true },
} as const;

const fiveBands: SaliencySettings = {
  // biome-ignore format: a row of bands
  bands: [[0.5, 4], [4, 8], [8, 13], [13, 30], [30, 45]],
  topBands: 3,
  statistic: "median",
  gamma: 0.1,
  smoothingSeconds: 0.5,
  kappa: 2.5,
  radiusSeconds: 0.5,
};

/** The paper's ISRUC, FACED and PhysioNet-MI settings, and ours for mental workload and for evoked responses. */
export const presets = {
  sleep: {
    windowing: { rate: 100, windowSeconds: 30, band: [0.3, 35], notches: MAINS },
    sequence: 20,
    keep: 0.55,
    bandEdges: SLEEP_BANDS,
    inputDropout: 0,
    pretraining: { ...pretraining, epochs: 32, gainSpread: 0.3, balance: 0.5, ownClassesOnly: true },
    network: "compact",
    // A nap lacks some stages, and centred on itself it would be given the missing ones.
    recipe: { personalStatistics: false },
    paperCodec: {
      keep: 0.15,
      coverage: 0.05,
      precision: "f32",
      // biome-ignore format: a row of bands
      saliency: { ...fiveBands, bands: [[0.5, 4], [11, 16]], topBands: 2, gamma: 0.3 },
    },
  },
  emotion: {
    windowing: { rate: 250, windowSeconds: 30, band: [0.5, 45], notches: MAINS },
    sequence: 1,
    keep: 0.4,
    bandEdges: [...TASK_BANDS, 45],
    ...loneWindows,
    paperCodec: { keep: 0.1, coverage: 0.1, precision: "f32", saliency: fiveBands },
  },
  motor: {
    windowing: { rate: 160, windowSeconds: 4, band: [0.5, 40], notches: MAINS },
    sequence: 1,
    keep: 0.5,
    bandEdges: TASK_BANDS,
    ...loneWindows,
    paperCodec: {
      keep: 0.05,
      coverage: 0.1,
      precision: "f32",
      saliency: {
        // biome-ignore format: a row of bands
        bands: [[6, 9], [8, 13], [13, 30]],
        topBands: 2,
        statistic: { trim: 0.1 },
        gamma: 0.3,
        smoothingSeconds: 0.1,
        kappa: 2.5,
        radiusSeconds: 0.25,
      },
    },
  },
  workload: {
    windowing: { rate: 100, windowSeconds: 4, band: [1, 40], notches: MAINS },
    sequence: 1,
    keep: 0.8,
    bandEdges: TASK_BANDS,
    ...loneWindows,
    paperCodec: { keep: 0.15, coverage: 0.05, precision: "f32", saliency: { ...fiveBands, radiusSeconds: 0.25 } },
  },
  erp: {
    windowing: { rate: 60, windowSeconds: 0.8, band: [1, 20], notches: MAINS },
    trials: { delay: 0 },
    sequence: 1,
    keep: 0.8,
    bandEdges: TASK_BANDS.filter((hz) => hz <= 20),
    ...loneWindows,
    network: "evoked",
    paperCodec: {
      keep: 0.15,
      coverage: 0.05,
      precision: "f32",
      saliency: { ...fiveBands, bands: fiveBands.bands.slice(0, 3), smoothingSeconds: 0.1, radiusSeconds: 0.05 },
    },
  },
} as const satisfies Record<string, Preset>;

export type PresetName = keyof typeof presets;

export function presetNamed(name: string): Preset {
  if (Object.hasOwn(presets, name)) return presets[name as PresetName];
  throw new SpindleError(`There is no preset "${name}"; choose from ${Object.keys(presets).join(", ")}.`);
}

/** With most of the spectrum kept, keyframes add little, so they get a small share. */
export function defaultCodec({ paperCodec, keep }: Preset): CodecSettings {
  return { ...paperCodec, keep, coverage: 0.02, precision: "i8" };
}

/** A preset's codec with some settings replaced. A `keep` of one's own starts from the paper's settings. */
export function codecSettingsFor(
  preset: Preset,
  given: Partial<Pick<CodecSettings, "keep" | "coverage" | "precision">> & { readonly paper?: boolean },
): CodecSettings {
  const base = given.paper || given.keep !== undefined ? preset.paperCodec : defaultCodec(preset);
  const { keep = base.keep, coverage = base.coverage, precision = base.precision } = given;
  return { ...base, keep, coverage, precision };
}
