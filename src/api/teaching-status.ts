import { crc32 } from "../store/checksum.ts";
import type { StoredRecording } from "../store/recordings.ts";
import type { Teaching, Verdict } from "../store/state.ts";

export interface TeachingStatus {
  readonly verdict: Verdict;
  /** Whether the classes or the stored labels have changed since. */
  readonly isStale: boolean;
  /** Of classes whose examples are noisy. */
  readonly warnings: readonly string[];
}

type Labelled = Pick<StoredRecording, "id" | "labels">;

export function examplesChecksum(classes: readonly string[], recordings: readonly Labelled[]): number {
  const examples = recordings.flatMap(({ id, labels }) =>
    labels.map(({ onset, duration, label }) => [id, onset, duration, label]),
  );
  return crc32(new TextEncoder().encode(JSON.stringify([classes, examples])));
}

export const teachingStatus = (
  { verdict, examples }: Teaching,
  classes: readonly string[],
  recordings: readonly Labelled[],
): TeachingStatus => ({
  verdict,
  isStale: examples !== undefined && examples !== examplesChecksum(classes, recordings),
  warnings: verdict.warnings ?? [],
});
