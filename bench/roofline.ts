// A case's speed against what its device can do at best (Williams, Waterman and Patterson 2009).
import type { Run } from "./suite.ts";
import type { Case } from "./timing.ts";

/** Of the bare loops, at their fastest. NaN where the run has none. */
export interface Ceilings {
  /** GFLOP/s. */
  readonly arithmetic: number;
  /** GB/s, by the faster copy. */
  readonly memory: number;
}

/** In GFLOP/s, or for a case that memory bounds, GB/s. */
export const rateOf = ({ flops, bytes, ms }: Case): number => (flops ?? bytes ?? Number.NaN) / (ms ?? Number.NaN) / 1e6;

export function ceilingsOf({ cases }: Run, backend: Case["backend"]): Ceilings {
  const best = (prefix: string): number => {
    const rates = cases
      .filter((each) => each.backend === backend && each.name.startsWith(prefix) && each.ms !== null)
      .map((each) => rateOf({ ...each, ms: each.fastest || each.ms }));
    return rates.length > 0 ? Math.max(...rates) : Number.NaN;
  };
  return { arithmetic: best("ceiling-multiply"), memory: best("ceiling-copy") };
}

/** The most GFLOP/s for work of `intensity` operations a byte. */
export const roofAt = ({ arithmetic, memory }: Ceilings, intensity: number): number =>
  Math.min(arithmetic, memory * intensity);

/** A kernel's height on the roofline, whichever way its work is counted. */
export const gigaflopsOf = (each: Case): number => rateOf(each) * (each.flops ? 1 : (each.intensity ?? Number.NaN));

/** Its share of the roof above it; or, if it has no place on the roofline, of the ceiling of its own unit. */
export function shareOfCeiling(run: Run, each: Case): number {
  // Storage is not bounded by memory. WebAssembly's ceilings are for one thread, without the fused multiply-adds of training.
  if (each.backend === "wasm" && /^(indexeddb|train)/.test(each.name)) return Number.NaN;
  const ceilings = ceilingsOf(run, each.backend);
  const roof = roofAt(ceilings, each.intensity ?? Number.NaN);
  if (roof > 0) return gigaflopsOf(each) / roof;
  return rateOf(each) / (each.flops ? ceilings.arithmetic : ceilings.memory);
}
