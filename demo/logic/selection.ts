// Which windows of a recording are selected, and the keys that move the selection.
import { useCallback, useLayoutEffect, useRef, useState } from "preact/hooks";

export interface Selection {
  readonly first: number;
  readonly last: number;
  /** Selects the windows between two times. It is the same function on every render. */
  between(from: number, to: number): void;
  go(index: number): void;
  /** Moves the end that was moved last. */
  extend(by: number): void;
}

export function useSelection(onsets: readonly number[]): Selection {
  const [[anchor, focus], set] = useState([0, 0]);
  const latest = useRef(onsets);
  latest.current = onsets;
  const clamp = (index: number): number => Math.max(0, Math.min(onsets.length - 1, index));
  const between = useCallback(
    (...times: number[]) =>
      set(
        times.map((time) =>
          Math.max(
            0,
            latest.current.findLastIndex((onset) => onset <= time),
          ),
        ) as [number, number],
      ),
    [],
  );
  return {
    first: clamp(Math.min(anchor, focus)),
    last: clamp(Math.max(anchor, focus)),
    between,
    go: (index) => set([clamp(index), clamp(index)]),
    extend: (by) => set([anchor, clamp(focus + by)]),
  };
}

function shortcutOf({ key, shiftKey, ctrlKey, metaKey }: KeyboardEvent): string {
  if (ctrlKey || metaKey) return `Ctrl+${shiftKey ? "Shift+" : ""}${key.toUpperCase()}`;
  return shiftKey && key.length > 1 ? `Shift+${key}` : key;
}

/** Shortcuts like "u", "Shift+ArrowLeft" or "Ctrl+Z", which is also ⌘Z. They give way to fields and dialogs. */
export function useKeys(actions: Readonly<Record<string, (event: KeyboardEvent) => unknown>>): void {
  const latest = useRef(actions);
  latest.current = actions;
  // An ordinary effect waits for a frame, and keys that were pressed meanwhile would be lost.
  useLayoutEffect(() => {
    const onKey = (event: KeyboardEvent): void => {
      const shortcut = shortcutOf(event);
      const action = latest.current[shortcut];
      // A slider uses the arrows, but has no undo of its own.
      const field = shortcut.startsWith("Ctrl+") ? "input:not([type=range])" : "input";
      if (!action || event.altKey || (event.target as Element).closest?.(`${field}, select, textarea, dialog`)) return;
      event.preventDefault();
      action(event);
    };
    addEventListener("keydown", onKey);
    return () => removeEventListener("keydown", onKey);
  }, []);
}
