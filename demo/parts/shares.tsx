import type { JSX } from "preact";
import { colourOf, inOrder, nameOf } from "../logic/classes.ts";
import { percent } from "../logic/text.ts";

export function Swatch({ classes, label }: { classes: readonly string[]; label: string }): JSX.Element {
  return <i class="swatch" style={{ background: `var(--${colourOf(classes, label)})` }} />;
}

export function Legend({
  classes,
  describe,
}: {
  classes: readonly string[];
  describe(label: string): string;
}): JSX.Element {
  return (
    <ul class="legend">
      {inOrder(classes).map((label) => (
        <li key={label}>
          <Swatch classes={classes} label={label} /> {nameOf(classes, label)}{" "}
          <span class="quiet">{describe(label)}</span>
        </li>
      ))}
    </ul>
  );
}

interface SharesProps {
  readonly classes: readonly string[];
  amountOf(label: string): number;
  /** With this, a legend is shown. */
  describe?(amount: number, share: number, label: string): string;
}

/** A bar that is divided among the classes. */
export function Shares({ classes, amountOf, describe }: SharesProps): JSX.Element {
  const parts = inOrder(classes).map((label) => ({ label, amount: amountOf(label) }));
  const total = parts.reduce((sum, { amount }) => sum + amount, 0);
  return (
    <div>
      <div
        class="shares"
        role="img"
        aria-label={parts.map(({ label, amount }) => `${nameOf(classes, label)} ${percent(amount / total)}`).join(", ")}
      >
        {parts.map(({ label, amount }) => (
          <i
            key={label}
            style={{ flexGrow: String(amount / total || 0), background: `var(--${colourOf(classes, label)})` }}
          />
        ))}
      </div>
      {describe && (
        <Legend classes={classes} describe={(label) => describe(amountOf(label), amountOf(label) / total, label)} />
      )}
    </div>
  );
}
