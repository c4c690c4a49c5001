import { POINT_BYTES } from "../../../shaders/fft.wgsl.ts";
import { byTeams, byThreads } from "../../../shaders/product.wgsl.ts";
import { staged } from "../../../shaders/staged-product.wgsl.ts";
import type { Tuning } from "./planner.ts";

/** SwiftShader gathers every load lane by lane and emulates barriers, so the widest register tile wins by far. */
export const SOFTWARE_TUNING: Tuning = {
  name: "software",
  schedules: [byThreads({ rows: 16, groups: 4 })],
  workgroups: 8,
  team: "thread",
  longestSum: Infinity,
  threads: 512,
  fftPoints: 0,
};

/** What an adapter offers, and so what `requestDevice` gets. */
interface Abilities {
  readonly features: Pick<ReadonlySet<string>, "has">;
  readonly limits: Pick<GPUSupportedLimits, "maxComputeWorkgroupStorageSize">;
}

const DEFAULT_ABILITIES: Abilities = { features: new Set(), limits: { maxComputeWorkgroupStorageSize: 16384 } };

/** 8 x 8 sums a thread is the least that reads no more than a byte for each multiply-add. */
const LARGE = { rows: 8, groups: 2 };
const MEDIUM = { rows: 4, groups: 2 };
const SMALL = { rows: 4, groups: 1 };

/** From the one that needs the most registers to the one that needs the fewest. Which wins depends on the GPU. */
export function hardwareTunings({ features, limits }: Abilities = DEFAULT_ABILITIES): Tuning[] {
  const team = features.has("subgroups") ? "subgroups" : "workgroup";
  const fftPoints = limits.maxComputeWorkgroupStorageSize >= 1024 * POINT_BYTES ? 1024 : 512;
  const shared = { team, fftPoints, longestSum: 48, threads: 32768, workgroups: 128 } as const;
  const forSmallProducts = [staged(SMALL, 4, 4), byTeams(team)];
  const large = [staged(LARGE, 8, 4), staged(LARGE, 4, 4), staged(LARGE, 8, 2)];
  const halves = features.has("shader-f16");
  return [
    { ...shared, name: "large", halves, schedules: [...large, ...forSmallProducts] },
    { ...shared, name: "medium", halves, schedules: [staged(MEDIUM, 8, 4), ...forSmallProducts] },
    { ...shared, name: "direct", schedules: [byThreads(MEDIUM), byTeams(team)] },
  ];
}
