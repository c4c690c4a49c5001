// The wearer's words for a night, by which the trends compare nights.
import type { JSX, TargetedEvent } from "preact";
import { useState } from "preact/hooks";
import type { RecordingEdit } from "spindle-eeg";
import type { RecordingProps } from "../logic/session.ts";

const SUGGESTED = ["coffee", "exercise", "alcohol", "stress"];

const keyOf = (tag: string): string => tag.toLowerCase();

export function Tags({ session, work, recording }: RecordingProps): JSX.Element {
  const { profile, recordings, refresh } = session;
  const [saving, setSaving] = useState(0);
  const own = new Set(recording.tags?.map(keyOf));
  const known = [...SUGGESTED, ...recordings.flatMap(({ tags = [] }) => tags)];
  const offered = [...new Map(known.map((tag) => [keyOf(tag), tag])).values()];
  const save = async (edit: RecordingEdit, onSaved?: () => void): Promise<void> => {
    setSaving((count) => count + 1);
    await profile.recordings
      .edit(recording, edit)
      .then(onSaved)
      .then(() => refresh("recordings"))
      .catch(work.fail);
    setSaving((count) => count - 1);
  };
  const add = (event: TargetedEvent<HTMLFormElement>): void => {
    event.preventDefault();
    const form = event.currentTarget;
    const words = String(new FormData(form).get("tag")).split(/[,;]/);
    void save({ addTags: words.filter((word) => word.trim()) }, () => form.reset());
  };
  return (
    <section class="row tags" aria-label="Tags" aria-busy={saving > 0}>
      <span class="quiet">Tag this night</span>
      {offered.map((tag) => {
        const isOwn = own.has(keyOf(tag));
        return (
          <button
            key={keyOf(tag)}
            type="button"
            aria-pressed={isOwn}
            onClick={() => save(isOwn ? { removeTags: [tag] } : { addTags: [tag] })}
          >
            {tag}
          </button>
        );
      })}
      <form class="row" onSubmit={add}>
        <input name="tag" required autoComplete="off" placeholder="your own word" aria-label="A tag of your own" />
        <button type="submit">Add tag</button>
      </form>
    </section>
  );
}
