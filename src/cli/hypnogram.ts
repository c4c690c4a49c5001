import { openRecordingAt } from "../node/files.ts";
import type { Recording } from "../signal/recording.ts";
import { type FileLabels, labelsFrom } from "../sleep/hypnogram/labels.ts";
import type { Staging } from "../sleep/hypnogram/readings.ts";
import { adviceFor, type HintOptions, hypnogramHints } from "./hints.ts";

/** Opens the file of `--hypnogram` now, so that a bad one is refused before long work, and checks it later. */
export async function openHypnogram(
  path: string,
  options: HintOptions,
  purpose: "learn" | "compare" = "learn",
): Promise<(recording: Recording, classes: readonly string[], staging?: Staging) => FileLabels> {
  const hints = hypnogramHints(options);
  const source = await openRecordingAt(path, hints);
  return (recording, classes, staging) => {
    const { labels, warnings } = labelsFrom(source, recording, {
      classes,
      hints: hints.hypnogram,
      staging,
      isUnseen: purpose === "learn",
    });
    return { labels, warnings: [...warnings, ...adviceFor(source)] };
  };
}
