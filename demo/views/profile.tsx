import type { JSX } from "preact";
import { useEffect } from "preact/hooks";
import { erasureWarning } from "../logic/browser.ts";
import type { Place } from "../logic/place.ts";
import type { ViewProps } from "../logic/session.ts";
import { Warnings } from "../parts/warnings.tsx";
import { OwnDataView } from "./data.tsx";
import { LearningView } from "./learning.tsx";
import { LiveView } from "./live/index.tsx";
import { RecordingView } from "./recording.tsx";
import { RecordingsView } from "./recordings.tsx";
import { UnfinishedOffer } from "./unfinished.tsx";
import { UpgradeOffer } from "./upgrade.tsx";

interface ProfileProps extends ViewProps {
  readonly place: Place;
  readonly isLive: boolean;
  onLive(isLive: boolean): void;
}

export function ProfileView({ place, isLive, onLive, ...props }: ProfileProps): JSX.Element {
  const { view = "recordings" } = place;
  const { session, work, busy } = props;
  const recording = session.recordings.find(({ id }) => id === place.recording);
  useEffect(() => scrollTo(0, 0), [view, recording?.id]);
  useEffect(() => {
    // Another tab may have changed the profile meanwhile.
    document.onvisibilitychange = () => document.hidden || busy || session.refresh().catch(work.fail);
    return () => {
      document.onvisibilitychange = null;
    };
  }, [session.profile, busy]);
  return (
    <>
      <Warnings
        of={[
          ...session.status.warnings,
          (view === "data" || view === "recordings") && !recording ? erasureWarning() : "",
        ]}
      />
      {view !== "live" && view !== "guided" && <UnfinishedOffer {...props} />}
      {/* It stays mounted, so that a recording goes on behind the other tabs. */}
      <LiveView {...props} place={place} onLive={onLive} />
      {(view === "recordings" || view === "data") && (
        <UpgradeOffer key={session.profile.name} {...props} busy={busy || isLive} insists={view === "data"} />
      )}
      {view === "recordings" &&
        (recording ? (
          <RecordingView key={recording.id} {...props} recording={recording} />
        ) : (
          <RecordingsView {...props} isLive={isLive} />
        ))}
      {view === "learning" && <LearningView {...props} />}
      {view === "data" && <OwnDataView {...props} busy={busy || isLive} />}
    </>
  );
}
