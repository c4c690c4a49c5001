import type { JSX } from "preact";
import { useEffect, useLayoutEffect, useState } from "preact/hooks";
import { holdProfile, type Place } from "../../logic/place.ts";
import type { ViewProps } from "../../logic/session.ts";
import { isSleep } from "../../logic/sleep.ts";
import { limitsOf } from "../../logic/tasks.ts";
import { clock } from "../../logic/text.ts";
import { Dialog } from "../../parts/dialog.tsx";
import { TeachingVerdict } from "../../parts/teaching-verdict.tsx";
import { Warnings } from "../../parts/warnings.tsx";
import { useAlert, useConnectionSounds } from "./alerts.ts";
import { Answer } from "./answer.tsx";
import { Guided } from "./guided.tsx";
import { NightScreen } from "./night-screen.tsx";
import { Readings } from "./readings.tsx";
import { type Live, useRecorder } from "./recorder.ts";
import { Setup } from "./setup.tsx";

function Disconnected({
  live,
  work,
  silence,
}: Pick<ViewProps, "work"> & { live: Live; silence?(): void }): JSX.Element {
  const { headset, update } = live;
  return (
    <section class="warnings" aria-label="Lost connection">
      <p role="alert">
        {update?.forgotten
          ? `${headset.name} has been away for some minutes, and the browser has probably forgotten it. Switch it on and choose it again; the same recording carries on.`
          : `${headset.name} is out of reach. What was recorded is saved, and the recording carries on when it is back.`}
      </p>
      <div class="row">
        {headset.chooseAgain && (
          <button
            type="button"
            class={update?.forgotten ? "primary" : undefined}
            onClick={() => headset.chooseAgain?.().then(work.dismiss, work.fail)}
          >
            Choose the headset again
          </button>
        )}
        {silence && (
          <button type="button" onClick={silence}>
            Silence the alert
          </button>
        )}
      </div>
    </section>
  );
}

function stateOf({ update, label }: Live): string {
  if (!update) return "Connecting…";
  return update.connected ? `Recording${label ? ` "${label}"` : ""}` : "The connection is lost; reconnecting…";
}

/** Asks before the visitor leaves the profile, which would end its recording. */
function Leaving({ live, profile }: { live: Live; profile: string }): JSX.Element | null {
  const [next, setNext] = useState<Place>();
  useLayoutEffect(() => holdProfile(profile, setNext), [profile]);
  const leave = (): void => {
    live.next = next;
    live.stop();
  };
  if (!next) return null;
  return (
    <Dialog title="Stop the recording?" action="Stop and leave" onSubmit={leave} onClose={() => setNext(undefined)}>
      <p>{live.headset.name} is still being recorded. Leaving this profile stops it, and keeps what it has recorded.</p>
    </Dialog>
  );
}

function Running({ live, session: { status }, onDark }: ViewProps & { live: Live; onDark(): void }): JSX.Element {
  const { update, headset, isGuided } = live;
  return (
    <>
      <div class="row title">
        <div class="wraps">
          <h2>{headset.name}</h2>
          <small>
            <span aria-live="polite">{stateOf(live)}</span>
            {update && ` · ${clock(update.seconds)} · ${(100 * update.lost).toFixed(1)}% lost`}
          </small>
        </div>
        {!isGuided && (
          <button type="button" onClick={onDark}>
            Night screen
          </button>
        )}
        <button type="button" class={isGuided ? undefined : "primary"} onClick={live.stop}>
          Stop
        </button>
      </div>
      <Warnings of={update?.warnings ?? []} />
      {update &&
        (isGuided ? (
          <Guided live={live} update={update} classes={status.classes} />
        ) : (
          <>
            <Answer live={live} update={update} status={status} />
            <TeachingVerdict status={status} />
            <Readings live={live} update={update} status={status} />
          </>
        ))}
      {!isGuided && <p class="limits">{limitsOf(status.model)}</p>}
    </>
  );
}

interface LiveProps extends ViewProps {
  readonly place: Place;
  onLive(isLive: boolean): void;
}

export function LiveView({ place: { view, label }, onLive, ...props }: LiveProps): JSX.Element | null {
  const { session, work } = props;
  const { live, isStarting, start } = useRecorder(session, work);
  const [isDark, setDark] = useState(false);
  const isForgotten = live?.update?.forgotten ?? false;
  const silence = useAlert(isForgotten);
  useConnectionSounds(live, isDark || isSleep(session.status.classes));
  useEffect(() => setDark(false), [live, view, isForgotten]);
  useEffect(() => {
    onLive(live !== undefined);
    return () => onLive(false);
  }, [live]);
  const isShown = view === "live" || view === "guided";
  if (!live)
    return isShown ? (
      <Setup
        key={label}
        {...props}
        busy={props.busy || isStarting}
        isGuided={view === "guided"}
        label={label}
        onStart={start}
      />
    ) : null;
  return (
    <>
      {live.update?.connected === false && <Disconnected live={live} work={work} silence={silence} />}
      {isDark ? (
        <NightScreen text={live.update?.connected ? "Recording." : stateOf(live)} onClose={() => setDark(false)} />
      ) : (
        isShown && <Running {...props} live={live} onDark={() => setDark(true)} />
      )}
      <Leaving live={live} profile={session.profile.name} />
    </>
  );
}
