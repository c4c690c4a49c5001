// Setting a night's time in bed, by sliding or by typing.
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Lights, Night } from "spindle-eeg";
import { clock, timeOfDay } from "../logic/text.ts";
import { typedTime } from "../logic/typed-time.ts";

interface LightsProps {
  readonly night: Night;
  readonly isSet: boolean;
  onSlide(lights: Lights): void;
  onSet(lights?: Lights): void;
}

const STEP_SECONDS = 30;
/** A time is shown to the minute, so one that was copied from the page may lie just outside the recording. */
const SLACK_SECONDS = 60;
const TITLES = { off: "Lights off", on: "Lights on" };

export function LightsForm({
  night: { statistics, duration, start },
  isSet,
  onSlide,
  onSet,
}: LightsProps): JSX.Element {
  const { lightsOff: off, lightsOn: on } = statistics;
  const [typed, setTyped] = useState<{ which: keyof Lights; text: string; refusal?: string }>();
  const textOf = (time: number): string =>
    start === undefined ? `${time < 3600 ? "0:" : ""}${clock(time).padStart(5, "0")}` : timeOfDay(start, time);
  const moved = (which: keyof Lights, time: number): Lights =>
    which === "off"
      ? { on, off: Math.max(0, Math.min(time, on - STEP_SECONDS)) }
      : { off, on: Math.min(duration, Math.max(time, off + STEP_SECONDS)) };
  const set = (lights?: Lights): void => {
    setTyped(undefined);
    onSet(lights);
  };
  const take = (which: keyof Lights, text: string): void => {
    const refuse = (refusal: string): void => setTyped({ which, text, refusal });
    const time = typedTime(text, start, (off + on) / 2);
    if (time === undefined) refuse(`"${text}" is no time. Type hours and minutes, like ${textOf(off)}.`);
    else if (time < -SLACK_SECONDS || time > duration + SLACK_SECONDS)
      refuse(`${text} is outside the recording, which runs from ${textOf(0)} to ${textOf(duration)}.`);
    else if (which === "off" ? time >= on : time <= off) refuse("Lights off must come before lights on.");
    else set(moved(which, time));
  };
  const row = (which: keyof Lights, time: number): JSX.Element => {
    const draft = typed?.which === which ? typed : undefined;
    return (
      <div class="slider">
        <span>{TITLES[which]}</span>
        <input
          type="range"
          min={0}
          max={STEP_SECONDS * Math.ceil(duration / STEP_SECONDS)}
          step={STEP_SECONDS}
          value={time}
          aria-label={TITLES[which]}
          aria-valuetext={textOf(time)}
          onInput={({ currentTarget }) => onSlide(moved(which, currentTarget.valueAsNumber))}
          onChange={({ currentTarget }) => set(moved(which, currentTarget.valueAsNumber))}
        />
        <input
          type="text"
          inputMode="decimal"
          autoComplete="off"
          value={draft?.text ?? textOf(time)}
          aria-label={`Time of ${TITLES[which].toLowerCase()}`}
          aria-invalid={draft?.refusal !== undefined}
          onFocus={({ currentTarget }) => currentTarget.select()}
          onInput={({ currentTarget }) => setTyped({ which, text: currentTarget.value })}
          onChange={({ currentTarget }) => take(which, currentTarget.value)}
        />
      </div>
    );
  };
  return (
    <section class="card" aria-label="Time in bed">
      {row("off", off)}
      {row("on", on)}
      <p role="alert">{typed?.refusal}</p>
      <div class="row">
        <small class="grow">Slide or type. The figures count only the time between them. Nothing is deleted.</small>
        <button type="button" disabled={!isSet} onClick={() => set()}>
          Reset
        </button>
      </div>
    </section>
  );
}
