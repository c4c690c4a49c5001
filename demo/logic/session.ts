import { useEffect, useState } from "preact/hooks";
import { type BackendChoice, openProfile, type Profile, type ProfileStatus, type StoredRecording } from "spindle-eeg";
import type { Place } from "./place.ts";
import { messageOf } from "./text.ts";
import type { Work } from "./work.ts";

/** An open profile, as it was last read. */
export interface Session {
  readonly profile: Profile;
  readonly status: ProfileStatus;
  readonly recordings: readonly StoredRecording[];
  /** Reads it again, as do other windows that have it open. The status has to wait for training to end; the recordings alone do not. */
  refresh(part?: "recordings"): Promise<void>;
}

/** What every view is given. */
export interface ViewProps {
  readonly session: Session;
  readonly work: Work;
  readonly busy: boolean;
}

/** The session, or why there is none. Both are absent while the profile opens. */
export function useSession(place: Place, backend: BackendChoice): { session?: Session; failure?: string } {
  const name = place.profile;
  const [attempt, setAttempt] = useState(0);
  const key = JSON.stringify([name, backend, attempt]);
  const [state, setState] = useState<{ key?: string; session?: Session; failure?: string }>({});
  useEffect(() => {
    if (name === undefined) return;
    let closed = false;
    const opening = openProfile(name, undefined, { backend });
    const windows = new BroadcastChannel(`spindle:${name}`);
    const start = async (profile: Profile): Promise<void> => {
      let [status, recordings] = await Promise.all([profile.status(), profile.recordings.list()]);
      const show = (): void => {
        if (!closed) setState({ key, session: { profile, status, recordings, refresh } });
      };
      const read = async (part?: "recordings"): Promise<void> => {
        if (!part) status = await profile.status();
        recordings = await profile.recordings.list();
        show();
      };
      const refresh = (part?: "recordings"): Promise<void> => {
        if (!closed) windows.postMessage(part);
        return read(part);
      };
      // If the profile is gone, this window says so when it is next used.
      windows.onmessage = ({ data }) => read(data ?? undefined).catch(() => {});
      show();
    };
    opening.then(start).catch((error: unknown) => closed || setState({ key, failure: messageOf(error) }));
    return () => {
      closed = true;
      windows.close();
      setState({});
      opening.then(
        (profile) => profile.close(),
        () => {},
      );
    };
  }, [key]);
  // A profile that could not be opened may just have been restored.
  useEffect(() => {
    if (state.failure && state.key === key) setAttempt(attempt + 1);
  }, [place]);
  return state.key === key ? state : {};
}

/** The value of `load` for the present `inputs`; until that is there, the one before. */
export function useLoaded<T>(load: () => Promise<T>, inputs: unknown[]): { value?: T; failure?: string } {
  const [state, setState] = useState<{ value?: T; failure?: string }>({});
  useEffect(() => {
    let stale = false;
    load().then(
      (value) => stale || setState({ value }),
      (error: unknown) => stale || setState({ failure: messageOf(error) }),
    );
    return () => {
      stale = true;
    };
  }, inputs);
  return state;
}

export type RecordingProps = ViewProps & { readonly recording: StoredRecording };
