// Before a recording: what it is for, and where it comes from.
import type { JSX, TargetedSubmitEvent } from "preact";
import { useRef } from "preact/hooks";
import { chooseCyton, chooseMuse, connectWebSocket, type Headset } from "spindle-eeg";
import { loopbackAddress, USUAL_BRIDGE } from "../../logic/bridge.ts";
import { preferences } from "../../logic/browser.ts";
import { nameOf } from "../../logic/classes.ts";
import type { ViewProps } from "../../logic/session.ts";
import { NEEDS_MARKERS, needsMarkers } from "../../logic/trials.ts";
import { FileButton } from "../../parts/files.tsx";
import { TeachingVerdict } from "../../parts/teaching-verdict.tsx";
import type { Plan } from "./recorder.ts";

const HEADSETS: Readonly<Record<string, () => Promise<Headset>>> = {
  "Connect a Muse": chooseMuse,
  "Connect an OpenBCI Cyton": chooseCyton,
  "Connect a Cyton with Daisy": () => chooseCyton({ daisy: true }),
};

interface SetupProps extends ViewProps {
  readonly isGuided: boolean;
  /** The state that is chosen at first. */
  readonly label: string | undefined;
  onStart(choose: () => Promise<Headset>, plan: Plan): void;
}

interface SourceProps extends ViewProps {
  onChoice(choose: () => Promise<Headset>, speed?: number): void;
}

function Bridge({ busy, onChoice }: SourceProps): JSX.Element {
  const connect = (event: TargetedSubmitEvent<HTMLFormElement>): void => {
    event.preventDefault();
    const typed = String(new FormData(event.currentTarget).get("address"));
    onChoice(async () => {
      const headset = await connectWebSocket(loopbackAddress(typed));
      preferences.set("bridge", typed);
      return headset;
    });
  };
  return (
    <form class="card" onSubmit={connect}>
      <h2>Any other headset</h2>
      <p>
        A small program on this device can pass its signal on over a WebSocket. Spindle comes with such bridges for Lab
        Streaming Layer and BrainFlow, in examples/bridges. Start one with <code>--origin {location.origin}</code>.
      </p>
      <div class="row">
        <input
          class="grow"
          name="address"
          aria-label="Address of the bridge"
          inputMode="url"
          spellcheck={false}
          required
          defaultValue={preferences.get("bridge") ?? USUAL_BRIDGE}
        />
        <button type="submit" disabled={busy}>
          Connect to the bridge
        </button>
      </div>
    </form>
  );
}

function Replay({ session, work, busy, onChoice }: SourceProps): JSX.Element {
  const speedField = useRef<HTMLSelectElement>(null);
  const replay = (files: File[]): void => {
    const speed = Number(speedField.current?.value);
    onChoice(() => work.asking((hints) => session.profile.recordings.replay(files, { speed, hints })), speed);
  };
  return (
    <section class="card">
      <h2>Replay a file</h2>
      <p>Any recording can stand in for a headset.</p>
      <div class="row">
        <select ref={speedField} aria-label="Speed">
          {[1, 10, 60].map((speed) => (
            <option key={speed} value={speed}>
              {speed === 1 ? "Real time" : `${speed} times as fast`}
            </option>
          ))}
        </select>
        <FileButton multiple disabled={busy} onFiles={replay}>
          Replay a file
        </FileButton>
      </div>
    </section>
  );
}

export function Setup({ isGuided, label: chosen, onStart, ...props }: SetupProps): JSX.Element {
  const { session, busy } = props;
  const labelField = useRef<HTMLSelectElement>(null);
  const start = (choose: () => Promise<Headset>, speed?: number): void =>
    onStart(choose, isGuided ? { isGuided } : { label: labelField.current?.value || undefined, speed });
  return (
    <>
      {!isGuided && needsMarkers(session.status.model) && (
        <p class="callout">
          {NEEDS_MARKERS}, and a headset sends none, so it gives no live answers. Record with the program that shows
          your stimuli, and add its file under Recordings.
        </p>
      )}
      {!isGuided && <TeachingVerdict status={session.status} />}
      <section class="card">
        <h2>{isGuided ? "Guided recording" : "Record from a headset"}</h2>
        {isGuided ? (
          <p>
            Put your headset on, sit comfortably and turn the sound up. Spindle checks the fit, leads you through your
            states in turn, and then learns to tell them apart.
          </p>
        ) : (
          <>
            <p>The signal is saved every second, and the screen is kept on. Keep this tab in front.</p>
            <label class="field">
              State during this recording
              <select ref={labelField}>
                <option value="">Unlabelled</option>
                {session.status.classes.map((label) => (
                  <option key={label} value={label} selected={label === chosen}>
                    {nameOf(session.status.classes, label)}
                  </option>
                ))}
              </select>
            </label>
            <label class="check">
              <input
                type="checkbox"
                defaultChecked={preferences.get("alert") === "true"}
                onChange={({ currentTarget }) => preferences.set("alert", String(currentTarget.checked))}
              />
              Sound an alert if the headset has to be chosen again
            </label>
          </>
        )}
        <div class="row">
          {Object.entries(HEADSETS).map(([title, choose]) => (
            <button
              key={title}
              type="button"
              class={choose === chooseMuse ? "primary" : undefined}
              disabled={busy}
              onClick={() => start(choose)}
            >
              {title}
            </button>
          ))}
        </div>
        <p class="limits">
          Any Muse from 2016 on will do, the Muse S Athena too. These connections follow the published protocols, but
          have not yet been tried with real hardware. A Muse or a Cyton needs Chrome or Edge; on Linux, a Muse also
          needs a flag.
        </p>
      </section>
      <div class="cards">
        <Bridge {...props} onChoice={start} />
        {!isGuided && <Replay {...props} onChoice={start} />}
      </div>
    </>
  );
}
