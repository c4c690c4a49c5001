// Renaming, adding and removing the states of a taught task.
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { forgetEdits } from "../logic/edits.ts";
import type { ViewProps } from "../logic/session.ts";
import { messageOf } from "../logic/text.ts";
import { Dialog } from "../parts/dialog.tsx";

interface Row {
  readonly key: number;
  readonly name: string;
  /** Its stored name. A new state has none. */
  readonly was?: string;
}

interface StatesProps extends ViewProps {
  /** How much is labelled with a state, in words, if anything is. */
  amountOf(label: string): string | undefined;
  onClose(): void;
}

export function StatesDialog({ session, work, amountOf, onClose }: StatesProps): JSX.Element {
  const { profile, status, refresh } = session;
  const [rows, setRows] = useState(() => status.classes.map((name, key): Row => ({ key, name, was: name })));
  const [complaint, setComplaint] = useState("");
  // A name that is removed and typed again is the same state.
  const isKept = (label: string): boolean => rows.some(({ was, name }) => (was ?? name.trim()) === label);
  const removed = status.classes.filter((label) => !isKept(label));
  const change = (next: Row[]): void => {
    setRows(next);
    setComplaint("");
  };
  const save = (): Promise<void> =>
    work.run("Changing the states", async () => {
      const named = rows.map((row) => ({ ...row, name: row.name.trim() }));
      const renamed = named.flatMap(({ was, name }) => (was === undefined || was === name ? [] : [[was, name]]));
      const added = named.filter(({ was }) => was === undefined);
      try {
        await profile.setClasses(
          named.map(({ name }) => name),
          { renamed: Object.fromEntries(renamed) },
        );
      } catch (error) {
        setComplaint(messageOf(error));
        return undefined;
      }
      forgetEdits(profile);
      onClose();
      await refresh();
      const next =
        added.length > 0 && status.model
          ? " A new state is learned once you give examples of it, here or on Live."
          : "";
      return `The states are now ${named.map(({ name }) => `"${name}"`).join(", ")}.${next}`;
    });
  return (
    <Dialog title="Your states" action="Save the states" onSubmit={save} onClose={onClose}>
      <p>Your recordings stay, and so does what the model has learned of the states that you keep or rename.</p>
      {rows.map((row, index) => (
        <div key={row.key} class="row together">
          <input
            class="grow"
            aria-label={`State ${index + 1}`}
            required
            value={row.name}
            onInput={({ currentTarget }) => change(rows.with(index, { ...row, name: currentTarget.value }))}
          />
          <button
            type="button"
            aria-label={`Remove state ${index + 1}`}
            onClick={() => change(rows.toSpliced(index, 1))}
          >
            Remove
          </button>
        </div>
      ))}
      <div class="row">
        <button type="button" onClick={() => change([...rows, { key: (rows.at(-1)?.key ?? 0) + 1, name: "" }])}>
          Add a state
        </button>
      </div>
      {removed.filter(amountOf).map((label) => (
        <label key={label} class="choice">
          <input type="checkbox" required /> Delete my labels of "{label}" ({amountOf(label)}). This cannot be undone.
        </label>
      ))}
      <p role="alert">{complaint}</p>
    </Dialog>
  );
}
