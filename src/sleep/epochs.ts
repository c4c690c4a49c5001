// A night as a list of epochs, from the model's stages and the wearer's corrections.
import { tilesOf } from "../signal/dropouts.ts";
import type { LabelSpan, Span } from "../signal/spans.ts";
import type { StoredRecording } from "../store/recordings.ts";
import { endOfSpan } from "./events/event.ts";

export interface Epoch extends Span {
  /** The wearer's stage if there is one, or else the model's. Null if there is neither. */
  readonly label: string | null;
  /** The model's stage. Null if the signal was unusable. */
  readonly predicted: string | null;
  /** Whether `label` is the wearer's. */
  readonly given: boolean;
}

/** What the statistics need of an epoch. */
export type EpochLabel = Pick<Epoch, "onset" | "duration" | "label">;

export const middleOf = ({ onset, duration }: Span): number => onset + duration / 2;

export const isAsleep = ({ label }: EpochLabel): boolean => label !== null && label !== "W";

export const secondsOf = (spans: readonly Span[]): number => spans.reduce((total, { duration }) => total + duration, 0);

export const secondsInStage = (epochs: readonly EpochLabel[], stage: string): number =>
  secondsOf(epochs.filter(({ label }) => label === stage));

/** The index of the first epoch whose middle is at `time` or later. */
function firstFrom(epochs: readonly Span[], time: number): number {
  let low = 0;
  let high = epochs.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (middleOf(epochs[middle]) < time) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The epochs whose middle lies in a stretch of time. */
export const between = <T extends Span>(epochs: readonly T[], from: number, to: number): T[] =>
  epochs.slice(firstFrom(epochs, from), firstFrom(epochs, to));

/** For each epoch, the label of the last span that holds its middle. */
export function labelsOver(epochs: readonly Span[], spans: readonly LabelSpan[]): (string | null)[] {
  const labels = new Array<string | null>(epochs.length).fill(null);
  for (const span of spans) labels.fill(span.label, firstFrom(epochs, span.onset), firstFrom(epochs, endOfSpan(span)));
  return labels;
}

/** Epochs lie where the model's windows do. */
export function epochsOf(
  { duration, gaps, predicted = [], labels }: Pick<StoredRecording, "duration" | "gaps" | "predicted" | "labels">,
  epochSeconds: number,
): Epoch[] {
  const tiles = tilesOf({ duration, gaps }, epochSeconds).map((onset) => ({ onset, duration: epochSeconds }));
  const models = labelsOver(tiles, predicted);
  const wearers = labelsOver(tiles, labels);
  return tiles.map(({ onset }, index) => ({
    onset,
    duration: epochSeconds,
    label: wearers[index] ?? models[index],
    predicted: models[index],
    given: wearers[index] !== null,
  }));
}
