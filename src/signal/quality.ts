import type { Series, Workspace } from "../compute/wasm/workspace.ts";
import type { Signal } from "./recording.ts";

/**
 * `flat`: a channel stands still, as when an electrode is unplugged. `railed`: it sits at the recorder's limit.
 * `absent`: there is a signal, but it is not EEG, as when the headset is off the head. `marked`: the file says that it is bad.
 */
export type Quality = "good" | "flat" | "railed" | "absent" | "marked";

/** A live channel does not repeat one value for this share of a window. */
const FLAT_SHARE = 0.25;
/** A blink may touch the limit; more than this share of a window there is lost signal. */
const RAILED_SHARE = 0.05;

/** Slow waves may touch the limit twice a second. More often than this, it is mains or muscle that is being cut off. */
const MOST_VISITS_A_SECOND = 4;
/** A rail collects all that lies beyond it, so it is this many times as common as any other value. */
const RAIL_EXCESS = 3;

/** Whether part of each cycle is cut off at `limit`, though it may never stay there for two samples. */
function clipsEachCycle(raw: Float64Array, limit: number, otherLimit: number, rate: number): boolean {
  let count = 0;
  let visits = 0;
  for (let i = 0; i < raw.length; i++) {
    if (raw[i] !== limit) continue;
    count++;
    if (raw[i - 1] !== limit) visits++;
  }
  if (count < RAILED_SHARE * raw.length || visits * rate < MOST_VISITS_A_SECOND * raw.length) return false;
  const counts = new Map<number, number>();
  for (const value of raw) if (value !== limit && value !== otherLimit) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts.values()].every((other) => RAIL_EXCESS * other <= count);
}

/** Judges one channel of one window, before any filter smears the evidence. `mostLost` replaces both shares. */
export function judge(raw: Float64Array, { rate, range }: Pick<Signal, "rate" | "range">, mostLost?: number): Quality {
  let lowest = Infinity;
  let highest = -Infinity;
  let longestRun = 0;
  for (let i = 0, run = 0; i < raw.length; i++) {
    if (raw[i] < lowest) lowest = raw[i];
    if (raw[i] > highest) highest = raw[i];
    run = i > 0 && raw[i] === raw[i - 1] ? run + 1 : 1;
    if (run > longestRun) longestRun = run;
  }
  if (lowest === highest) return range?.includes(lowest) ? "railed" : "flat";
  // Amplifiers often clip inside the file's range, so the window's own extremes are the limits. Only repeats
  // count: a coarsely quantised but live channel also comes back to its extremes.
  let clipped = 0;
  for (let i = 1; i < raw.length; i++)
    if (raw[i] === raw[i - 1] && (raw[i] === lowest || raw[i] === highest)) clipped++;
  if (clipped >= (mostLost ?? RAILED_SHARE) * raw.length) return "railed";
  if (clipsEachCycle(raw, lowest, highest, rate) || clipsEachCycle(raw, highest, lowest, rate)) return "railed";
  return longestRun >= (mostLost ?? FLAT_SHARE) * raw.length ? "flat" : "good";
}

/** What one quick pass finds in two or more samples. The counts may be a little high. */
export function surveyOf(
  workspace: Workspace,
  { address, length }: Series,
): Record<"largest" | "repeats" | "extremes", number> {
  const result = workspace.reserve(8 * 5);
  workspace.exports.survey(address, length, result);
  const [lowest, highest, unordered, repeats, extremes] = workspace.doubles(result, 5);
  return { largest: unordered > 0 ? Number.NaN : Math.max(-lowest, highest), repeats, extremes };
}

/** As `judge`, which is left only the windows that repeat themselves or visit their extremes often enough to be in doubt. */
export function judgeSeries(
  workspace: Workspace,
  series: Series,
  signal: Pick<Signal, "rate" | "range">,
  mostLost?: number,
): Quality {
  const { address, length } = series;
  if (length >= 2) {
    const { repeats, extremes } = surveyOf(workspace, series);
    const mayBeFlat = repeats + 1 >= (mostLost ?? FLAT_SHARE) * length;
    const mayBeRailed = extremes >= Math.min(mostLost ?? 1, RAILED_SHARE) * length;
    if (!mayBeFlat && !mayBeRailed) return "good";
  }
  return judge(workspace.doubles(address, length), signal, mostLost);
}
