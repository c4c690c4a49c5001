// Changes to a stored recording. Each names only what it changes, so two writers do not erase each other's work.
import { SpindleError } from "../errors.ts";
import { labelKey } from "../signal/labels.ts";
import type { LabelSpan, Span } from "../signal/spans.ts";

export interface RecordingEdit {
  /** Stretches to label, or with `null` to clear. All other labels stay. */
  readonly labels?: readonly (Span & { readonly label: string | null })[];
  /** The wearer's words for the recording, such as "coffee". Case and spacing do not tell two apart. */
  readonly addTags?: readonly string[];
  readonly removeTags?: readonly string[];
  /** Lets the model's stages take the place of those that the night was exported with. */
  readonly restage?: boolean;
}

/** Two ends that are this close are one, but for rounding. */
const TOLERANCE = 1e-3;
const LONGEST_TAG = 40;

/** The labels that show when each stretch covers those before it: in order, and without overlaps. */
export function flattened(stretches: NonNullable<RecordingEdit["labels"]>): LabelSpan[] {
  const edges = stretches.flatMap(({ onset, duration }) => [onset, onset + duration]).sort((a, b) => a - b);
  const labels: { onset: number; duration: number; label: string }[] = [];
  for (const [index, from] of edges.entries()) {
    const to = edges[index + 1];
    if (!(to - from > TOLERANCE)) continue;
    const label = stretches.findLast(({ onset, duration }) => onset <= from && from < onset + duration)?.label;
    const last = labels.at(-1);
    if (last && last.label === label && from - last.onset - last.duration < TOLERANCE) last.duration = to - last.onset;
    else if (label) labels.push({ onset: from, duration: to - from, label });
  }
  return labels;
}

export function retagged(tags: readonly string[], { addTags = [], removeTags = [] }: RecordingEdit): string[] {
  const byKey = new Map(tags.map((tag) => [labelKey(tag), tag]));
  for (const tag of removeTags) byKey.delete(labelKey(tag));
  for (const typed of addTags) {
    const tag = typed.trim().replace(/\s+/g, " ");
    // A semicolon separates the tags in a table's cell.
    if (tag === "" || tag.length > LONGEST_TAG || tag.includes(";"))
      throw new SpindleError(`A tag has 1 to ${LONGEST_TAG} characters and no semicolon, unlike "${typed}".`);
    byKey.set(labelKey(tag), tag);
  }
  return [...byKey.values()];
}
