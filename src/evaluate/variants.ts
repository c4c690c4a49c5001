// Ablations: each is a change to how a method stores exemplars, or to the input.
import type { Precision } from "../codec/quantise.ts";
import type { CodecSettings } from "../codec/settings.ts";
import { SpindleError } from "../errors.ts";
import { adacore } from "../learn/adacore/adacore.ts";
import type { ReplayPolicy } from "../learn/method.ts";
import type { ModelData } from "../model/model.ts";
import type { Budget } from "../replay/selection.ts";
import { methods } from "./methods.ts";

export const COMPRESSIONS = ["none", "linear", "polyphase", "keyframes"] as const;
export const SELECTIONS = ["prototype", "random"] as const;
export const TRAININGS = ["on", "off"] as const;
export const NOISE_MODES = ["compress_only", "all"] as const;

export interface Ablation {
  readonly compression?: (typeof COMPRESSIONS)[number];
  readonly selection?: (typeof SELECTIONS)[number];
  readonly training?: (typeof TRAININGS)[number];
  readonly keep?: number;
  readonly coverage?: number;
  readonly radius?: number;
  readonly precision?: Precision;
  readonly noiseDb?: number;
  readonly noiseMode?: (typeof NOISE_MODES)[number];
}

/** The values to try for each setting. */
export type Sweeps = { readonly [K in keyof Ablation]?: readonly NonNullable<Ablation[K]>[] };

export interface Variant extends Ablation {
  /** The method's name, followed by the settings that are being swept. */
  readonly name: string;
  readonly method: string;
  readonly budget?: Budget;
}

/** The other methods keep nothing, or are defined by keeping everything, so only noise at the input reaches them. */
const ABLATED = ["adacore", "default"];
const SETTINGS = [
  "compression",
  "selection",
  "training",
  "keep",
  "coverage",
  "radius",
  "precision",
  "noiseMode",
  "noiseDb",
] as const;

/** Every combination of the sweeps, for each method that it applies to. */
export function variantsOf(names: readonly string[], sweeps: Sweeps, budget?: Budget): Variant[] {
  return [...new Set(names)].flatMap((method) => {
    if (!Object.hasOwn(methods, method))
      throw new SpindleError(`There is no method "${method}"; choose from ${Object.keys(methods).join(", ")}.`);
    const stores = ABLATED.includes(method);
    const noiseModes =
      sweeps.noiseDb && (sweeps.noiseMode ?? ["all" as const]).filter((mode) => stores || mode === "all");
    const applicable: Sweeps = {
      ...(stores && sweeps),
      training: method === "default" ? sweeps.training : undefined,
      noiseMode: noiseModes,
      noiseDb: noiseModes?.length ? sweeps.noiseDb : undefined,
    };
    let variants: Variant[] = [{ name: method, method, budget: stores ? budget : undefined }];
    for (const setting of SETTINGS) {
      const values = [...new Set<string | number>(applicable[setting])];
      if (values.length === 0) continue;
      const suffix = (value: string | number): string => (values.length > 1 ? ` ${setting}=${value}` : "");
      variants = variants.flatMap((variant) =>
        values.map((value) => ({ ...variant, [setting]: value, name: variant.name + suffix(value) })),
      );
    }
    return variants;
  });
}

function ablate(base: CodecSettings, ablation: Ablation): CodecSettings {
  const {
    compression,
    keep = base.keep,
    coverage = base.coverage,
    precision = base.precision,
    radius = base.saliency.radiusSeconds,
  } = ablation;
  return {
    keep: compression === "none" ? 1 : keep,
    coverage: compression === "polyphase" ? 0 : coverage,
    linear: compression === "linear",
    precision,
    saliency: { ...base.saliency, radiusSeconds: radius },
  };
}

/** The budget stays the method's own, so that ablations are compared at the same number of stored timepoints. */
export function policyOf(variant: Variant, model: ModelData): ReplayPolicy {
  const { codec, budget } = (methods[variant.method].replay ?? adacore.replay)(model);
  return {
    codec: ablate(codec, variant),
    budget: variant.budget ?? budget,
    randomSelection: variant.selection === "random",
    withoutTraining: variant.training === "off",
  };
}
