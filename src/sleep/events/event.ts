import type { LabelSpan, Span } from "../../signal/spans.ts";

/** A spindle or a slow wave. Times are in seconds from the recording's start. */
export interface SleepEvent extends Span {
  /** Hz. */
  readonly frequency: number;
  /** Peak to peak, in the event's own band: microvolts if the recording is calibrated. */
  readonly amplitude: number;
  /** The stage of the epoch that holds its peak. */
  readonly stage: string;
  /** The label of the signal that it was found on. */
  readonly channel: string;
}

export interface StagedEpoch {
  readonly onset: number;
  /** W, N1, N2, N3 or R; null if the epoch is unusable. */
  readonly label: string | null;
}

export interface Staging {
  /** The labels of the signals that were staged, best first. */
  readonly channels: readonly string[];
  /** When a channel held no EEG, under its label. */
  readonly absent?: readonly LabelSpan[];
  readonly epochs: readonly StagedEpoch[];
  readonly epochSeconds: number;
}

export interface StageDensity {
  readonly count: number;
  readonly minutes: number;
  readonly perMinute: number;
}

export const isN2OrN3 = (stage: string): boolean => stage === "N2" || stage === "N3";

export const endOfSpan = ({ onset, duration }: Span): number => onset + duration;

/** Events a minute in each stage that the night holds. */
export function densityByStage(
  events: readonly Pick<SleepEvent, "stage">[],
  { epochs, epochSeconds }: Pick<Staging, "epochs" | "epochSeconds">,
): Record<string, StageDensity> {
  const densities: Record<string, StageDensity> = {};
  for (const stage of new Set(epochs.map(({ label }) => label))) {
    if (stage === null) continue;
    const minutes = (epochs.filter(({ label }) => label === stage).length * epochSeconds) / 60;
    const count = events.filter((event) => event.stage === stage).length;
    densities[stage] = { count, minutes, perMinute: count / minutes };
  }
  return densities;
}
