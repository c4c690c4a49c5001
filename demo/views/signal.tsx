import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { SleepEvents, StoredRecording } from "spindle-eeg";
import { useKeys } from "../logic/selection.ts";
import { type Session, useLoaded } from "../logic/session.ts";
import { USUAL_TRIAL } from "../logic/trials.ts";
import { CodecPlot } from "../plots/codec.tsx";
import { Traces } from "../plots/traces.tsx";

const ZOOMS = [2, 4, 8, 15, 30, 60, 120, 300];

interface SignalProps {
  readonly session: Session;
  readonly recording: StoredRecording;
  readonly selection: readonly [number, number];
  readonly areTrials: boolean;
  readonly isUsable: boolean;
  readonly events: SleepEvents | undefined;
}

/** The samples around the selection. */
export function Signal({
  session: { profile, status },
  recording,
  selection,
  areTrials,
  isUsable,
  events,
}: SignalProps): JSX.Element {
  const [from] = selection;
  const seconds = status.model?.windowSeconds ?? (areTrials ? USUAL_TRIAL.seconds : 4);
  const [zoom, setZoom] = useState(ZOOMS.indexOf(seconds < 2 ? 4 : seconds < 30 ? 8 : 30));
  const [showsCodec, setShowsCodec] = useState(false);
  const duration = ZOOMS[zoom];
  const delay = status.model?.trialDelay ?? 0;
  const onset = Math.max(0, Math.min(from + delay + (seconds - duration) / 2, recording.duration - duration));
  const trace = useLoaded(
    () => profile.recordings.trace(recording, { onset, duration }),
    [onset, duration, status.model?.checksum],
  );
  const preview = useLoaded(
    async () => (showsCodec && isUsable ? profile.previewCodec(recording, from) : undefined),
    [showsCodec, isUsable, from],
  );
  const zoomBy = (step: number) => (): void => setZoom(Math.max(0, Math.min(ZOOMS.length - 1, zoom + step)));
  useKeys({ "+": zoomBy(-1), "-": zoomBy(1) });
  return (
    <>
      {trace.value && (
        <Traces
          trace={trace.value}
          selection={[from + delay, selection[1] + delay]}
          events={events}
          markers={areTrials ? recording.annotations : undefined}
        />
      )}
      {trace.failure && <p role="alert">{trace.failure}</p>}
      <div class="row">
        <button type="button" onClick={zoomBy(-1)}>
          Zoom in <kbd aria-hidden>+</kbd>
        </button>
        <button type="button" onClick={zoomBy(1)}>
          Zoom out <kbd aria-hidden>-</kbd>
        </button>
        <small>{duration} s shown</small>
      </div>
      {status.model && (
        <details onToggle={({ currentTarget }) => setShowsCodec(currentTarget.open)}>
          <summary>This window as the model's memory would keep it</summary>
          {preview.value && (
            <CodecPlot preview={preview.value} rate={status.model.rate} channels={status.model.channels} />
          )}
          {(preview.failure || !isUsable) && (
            <p>{preview.failure ?? "Only a window that has been classified can be stored."}</p>
          )}
        </details>
      )}
    </>
  );
}
