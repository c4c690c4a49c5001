// Opening a cohort's recordings, and joining each to the file that labels it.
import type { Hints } from "../../errors.ts";
import { openRecording } from "../../formats/open.ts";
import { badStretches, isBadMark } from "../../signal/marks.ts";
import type { Recording } from "../../signal/recording.ts";
import type { Annotation } from "../../signal/spans.ts";
import { isHypnogram } from "../../signal/stages.ts";
import { labelsFrom } from "../../sleep/hypnogram/labels.ts";
import type { CohortReading, Folder } from "../cohort.ts";

/** `inherited` finds a file that speaks for this one, but need not lie beside it. */
export async function openIn(
  folder: Pick<Folder, "open">,
  file: string,
  hints?: Hints,
  inherited?: (name: string) => string | undefined,
): Promise<Recording> {
  const path = file.replaceAll("\\", "/");
  const siblings = (name: string): Promise<Blob | undefined> =>
    folder.open(inherited?.(name) ?? path.replace(/[^/]*$/, () => name)).catch(() => undefined);
  return openRecording(await folder.open(path), file, { siblings, hints });
}

/** The recording with these labels for its annotations. Its bad stretches stay. */
export const withLabels = (recording: Recording, labels: readonly Annotation[]): Recording => ({
  ...recording,
  annotations: [...labels.filter((each) => !isBadMark(each)), ...badStretches(recording.annotations)],
});

export const openSignals: typeof openIn = (folder, file, hints, inherited) =>
  openIn(folder, file, { ...hints, hypnogram: undefined, column: undefined }, inherited);

export async function labelledBy(source: Recording, recording: Recording, reading: CohortReading): Promise<Recording> {
  const staging = isHypnogram(source.annotations) ? await reading.stage?.(recording) : undefined;
  const { labels, warnings } = labelsFrom(source, recording, { hints: reading.hints?.hypnogram, staging });
  const marked = { ...recording, annotations: [...recording.annotations, ...badStretches(source.annotations)] };
  return {
    ...withLabels(
      marked,
      labels.map(({ onset, duration, label }) => ({ onset, duration, text: label })),
    ),
    notes: [...(recording.notes ?? []), ...warnings],
  };
}

export const labelledWholly = (recording: Recording, text: string): Recording => ({
  ...recording,
  annotations: [...recording.spans.map((span) => ({ ...span, text })), ...badStretches(recording.annotations)],
});
