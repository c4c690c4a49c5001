// What the signal is doing now, and has done in the last minutes.
import type { JSX, TargetedSubmitEvent } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import type { LiveUpdate, ProfileStatus } from "spindle-eeg";
import { nameOf } from "../../logic/classes.ts";
import { allowSound, startTone, type Tone } from "../../logic/sound.ts";
import { clock, percent } from "../../logic/text.ts";
import { needsMarkers } from "../../logic/trials.ts";
import { History } from "../../plots/history.tsx";
import { Traces } from "../../plots/traces.tsx";
import type { Live } from "./recorder.ts";

const QUALITIES = {
  good: "good",
  noisy: "noisy",
  flat: "no signal",
  railed: "off the scale",
  absent: "off the head",
  marked: "marked as bad",
};
const BANDS = ["delta", "theta", "alpha", "beta", "gamma"] as const;
const MARKERS_LISTED = 5;

export interface ReadingsProps {
  readonly live: Live;
  readonly update: LiveUpdate;
  readonly status: ProfileStatus;
}

export function Channels({
  live: { headset },
  update: { channels, seconds, connected, prediction },
}: Omit<ReadingsProps, "status">): JSX.Element {
  const trace = {
    onset: seconds - channels[0].values.length / headset.rate,
    rate: headset.rate,
    salient: [],
    channels: channels.map(({ values }, c) => ({ label: headset.channels[c], values })),
  };
  return (
    <section class="card">
      <ul class="chips" aria-label="Signal quality">
        {channels.map(({ quality }, c) => (
          <li key={c} class={connected ? quality : undefined}>
            {headset.channels[c]}: {QUALITIES[connected ? quality : "flat"]}
            {prediction?.leftOut.includes(headset.channels[c]) && ", left out"}
          </li>
        ))}
      </ul>
      <Traces trace={trace} scalesApart />
    </section>
  );
}

function Bands({ live, update: { bands } }: ReadingsProps): JSX.Element {
  return (
    <section class="card" aria-label="Band power">
      <h3>Band power</h3>
      <History
        label="Band power over time"
        colours={BANDS.map((_, index) => `class-${index}`)}
        moments={live.history.map(({ seconds, bands }) => ({
          seconds,
          shares: bands && BANDS.map((name) => bands[name]),
        }))}
        markers={live.markers}
      />
      <ul class="legend">
        {BANDS.map((name, index) => (
          <li key={name}>
            <i class="swatch" style={{ background: `var(--class-${index})` }} /> {name}{" "}
            <span class="quiet">{percent(bands[name])}</span>
          </li>
        ))}
      </ul>
    </section>
  );
}

function Feedback({ update: { prediction, bands, channels, connected }, status }: ReadingsProps): JSX.Element {
  const [followed, setFollowed] = useState("");
  const tone = useRef<Tone | undefined>(undefined);
  useEffect(() => {
    tone.current = followed ? startTone() : undefined;
    return tone.current?.stop;
  }, [followed]);
  const alpha = connected && channels.some(({ quality }) => quality === "good") ? bands.alpha : undefined;
  const level = followed === "alpha" ? alpha : prediction?.smoothed[Number(followed)];
  useEffect(() => tone.current?.follow(level), [level, followed]);
  const choose = (value: string): void => {
    allowSound();
    setFollowed(value);
  };
  return (
    <label class="field">
      Feedback tone
      <select value={followed} onChange={({ currentTarget }) => choose(currentTarget.value)}>
        <option value="">Off</option>
        <option value="alpha">Higher with more alpha</option>
        {status.model &&
          !needsMarkers(status.model) &&
          status.classes.map((label, index) => (
            <option key={label} value={index}>
              Higher with "{nameOf(status.classes, label)}"
            </option>
          ))}
      </select>
    </label>
  );
}

function Markers({ live }: ReadingsProps): JSX.Element {
  const add = (event: TargetedSubmitEvent<HTMLFormElement>): void => {
    event.preventDefault();
    live.mark(String(new FormData(event.currentTarget).get("text")).trim() || `Marker ${live.markers.length + 1}`);
    event.currentTarget.reset();
  };
  return (
    <form class="field" onSubmit={add}>
      <label for="marker-text">Mark this moment</label>
      <div class="row together">
        <input id="marker-text" class="grow" name="text" maxLength={80} placeholder="a note, if you like" />
        <button type="submit">Mark</button>
      </div>
      <ul class="quiet" aria-label="Markers">
        {live.markers.slice(-MARKERS_LISTED).map(({ seconds, text }, index) => (
          <li key={index}>
            {clock(seconds)} {text}
          </li>
        ))}
      </ul>
    </form>
  );
}

export function Readings(props: ReadingsProps): JSX.Element {
  return (
    <>
      <Channels {...props} />
      <div class="cards">
        <Bands {...props} />
        <div class="card">
          <Markers {...props} />
          <Feedback {...props} />
        </div>
      </div>
    </>
  );
}
