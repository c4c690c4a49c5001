// The model's present answer, and the wearer's corrections of it.
import type { JSX } from "preact";
import { useRef } from "preact/hooks";
import { colourOf, inOrder, nameOf } from "../../logic/classes.ts";
import { useKeys } from "../../logic/selection.ts";
import { isSleep } from "../../logic/sleep.ts";
import { count, percent } from "../../logic/text.ts";
import { NEEDS_MARKERS, needsMarkers } from "../../logic/trials.ts";
import { Swatch } from "../../parts/shares.tsx";
import { History } from "../../plots/history.tsx";
import type { ReadingsProps } from "./readings.tsx";

const KEYS = 9;

function Corrections({ live, update, status: { classes, model } }: ReadingsProps): JSX.Element {
  const { seconds, connected, agreement } = update;
  const last = useRef(-Infinity);
  const say = (label: string, isHeld = false): void => {
    // A key that is held labels each window once.
    if (!connected || (isHeld && seconds < last.current + (model?.windowSeconds ?? 0))) return;
    last.current = seconds;
    live.correct(label);
  };
  useKeys(
    Object.fromEntries(
      classes.slice(0, KEYS).map((label, index) => [index + 1, ({ repeat }: KeyboardEvent) => say(label, repeat)]),
    ),
  );
  return (
    <section class="corrections" aria-label="Corrections">
      <h3>I am doing this now</h3>
      <div class="row">
        {classes.map((label, index) => (
          <button
            key={label}
            type="button"
            class="grow"
            disabled={!connected}
            aria-keyshortcuts={index < KEYS ? String(index + 1) : undefined}
            onClick={() => say(label)}
          >
            <Swatch classes={classes} label={label} /> {label} {index < KEYS && <kbd aria-hidden>{index + 1}</kbd>}
          </button>
        ))}
      </div>
      <small role="status">
        {agreement.corrections > 0
          ? `The model already agreed ${agreement.agreed} of ${count(agreement.corrections, "time")} (${percent(agreement.agreed / agreement.corrections)}).`
          : `A press labels the last ${model?.windowSeconds} s, and counts from the next answer.`}
      </small>
    </section>
  );
}

function Bars({ update: { prediction }, status: { classes } }: ReadingsProps): JSX.Element {
  return (
    <ul class="bars" aria-label="Smoothed scores">
      {inOrder(classes).map((label) => {
        const score = prediction?.label ? prediction.smoothed[classes.indexOf(label)] : Number.NaN;
        return (
          <li key={label}>
            <span>{nameOf(classes, label)}</span>
            <span class="shares">
              <i style={{ width: `${100 * score || 0}%`, background: `var(--${colourOf(classes, label)})` }} />
            </span>
            <span class="quiet">{percent(score)}</span>
          </li>
        );
      })}
    </ul>
  );
}

/** Why there is no answer, or what it does without. */
function noteOn({ prediction, channels, connected }: ReadingsProps["update"]): string {
  if (prediction?.label)
    return prediction.leftOut.length > 0 ? `Answering without ${prediction.leftOut.join(", ")}, for poor signal.` : "";
  return !connected || channels.some(({ quality }) => quality !== "good")
    ? "The signal is too poor to judge. Keep still, and check the headset's fit."
    : "Waiting for a stretch of clean signal.";
}

export function Answer(props: ReadingsProps): JSX.Element {
  const { live, update, status } = props;
  const { classes, model } = status;
  if (!model) return <p class="callout">There is no model yet, so there are no answers.</p>;
  if (needsMarkers(model))
    return (
      <p class="callout">
        {NEEDS_MARKERS}, so it gives no live answers. Moments that you mark are classified when you stop.
      </p>
    );
  return (
    <section class="card" aria-label="Current prediction">
      <div class="cards top">
        <section>
          <h3>Now</h3>
          <p class="big">{nameOf(classes, update.prediction?.label ?? "–")}</p>
          <Bars {...props} />
          <small class="note">{noteOn(update)}</small>
        </section>
        <History
          label="The prediction over time"
          colours={classes.map((label) => colourOf(classes, label))}
          moments={live.history.map(({ seconds, prediction }) => ({
            seconds,
            shares: prediction?.label ? prediction.smoothed : undefined,
          }))}
          markers={live.markers}
        />
      </div>
      {/* A sleeper cannot say, and a labelled recording has said already. */}
      {!isSleep(classes) && live.label === undefined && <Corrections {...props} />}
    </section>
  );
}
