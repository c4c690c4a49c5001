import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import { type BackendChoice, listProfiles, type RecordingSource } from "spindle-eeg";
import { preferences } from "./logic/browser.ts";
import { openerOf } from "./logic/own-files.ts";
import { goTo, usePlace } from "./logic/place.ts";
import { type Session, useLoaded, useSession } from "./logic/session.ts";
import { count } from "./logic/text.ts";
import { useWork } from "./logic/work.ts";
import { useDrop } from "./parts/files.tsx";
import { Footer, Header } from "./parts/frame.tsx";
import { importDropped } from "./parts/importing.tsx";
import { QuestionDialog } from "./parts/question.tsx";
import { UpdateOffer } from "./parts/update.tsx";
import { WorkBar } from "./parts/work-bar.tsx";
import { ProfileView } from "./views/profile.tsx";
import { Unopened } from "./views/unopened.tsx";
import { Welcome } from "./views/welcome.tsx";

export function App(): JSX.Element {
  const place = usePlace();
  const [work, state] = useWork();
  const [backend, setBackend] = useState((preferences.get("backend") ?? "auto") as BackendChoice);
  const { session, failure } = useSession(place, backend);
  const [isLive, setLive] = useState(false);
  /** Files that wait for a profile to be made or opened. */
  const [waiting, setWaiting] = useState<readonly RecordingSource[]>();
  const listing = useLoaded(
    async () => ({ names: await listProfiles(), place }),
    [place.profile ?? place.view, failure],
  );
  const names = listing.value?.names;

  const isLost = place.profile === undefined && place.view !== "new";
  const resumed =
    isLost && listing.value?.place.profile === undefined
      ? (names?.find((name) => name === preferences.get("profile")) ?? names?.[0])
      : undefined;
  useEffect(() => {
    if (resumed !== undefined) goTo({ profile: resumed }, true);
  }, [resumed]);
  useEffect(() => {
    if (place.view === "restoring") work.fail("Restoring a backup was cut off; it was restored whole or not at all.");
  }, []);
  const opening =
    place.profile === undefined ? (!names && !listing.failure) || resumed !== undefined : !session && !failure;
  const take = (open: Session, sources: readonly RecordingSource[]): Promise<void> => {
    const shown = open.recordings.find(({ id }) => id === place.recording);
    return work.run("Reading", (job) => importDropped(open, work, sources, job, shown));
  };
  useEffect(() => {
    if (session) preferences.set("profile", session.profile.name);
  }, [session?.profile]);
  useEffect(() => {
    if (!session || !waiting) return;
    void take(session, waiting);
    setWaiting(undefined);
  }, [session?.profile, waiting]);
  const wait = (files: readonly File[]): void => setWaiting((before) => [...(before ?? []), ...files]);
  const isDragging = useDrop((files) => {
    const own = files.filter(openerOf);
    if (own.length === 0) return session ? take(session, files) : wait(files);
    if (isLive) return work.fail(`${own[0].name} opens another profile; stop the recording first.`);
    return work.run("Opening", async (job) => {
      const outcomes: (string | undefined)[] = [];
      for (const file of own) {
        outcomes.push(await openerOf(file)?.(file, job));
        job.ifCancelled(async () => outcomes.join(" "));
      }
      // Recordings that came with a model or a backup go into its profile.
      if (own.length < files.length) wait(files.filter((file) => !own.includes(file)));
      return outcomes.join(" ");
    });
  });
  const startProfileFor = (sources: readonly RecordingSource[]): void => {
    goTo({ view: "new" });
    if (sources.length > 0) setWaiting(sources);
  };

  const busy = state.stage !== undefined || (waiting !== undefined && place.profile !== undefined && !failure);
  return (
    <div class={isDragging ? "page dragging" : "page"} aria-busy={opening || busy}>
      <Header
        place={place}
        names={names ?? []}
        locked={busy || isLive}
        isOpen={session !== undefined}
        isLive={isLive}
      />
      <main>
        <UpdateOffer work={work} busy={busy || isLive} />
        {opening && <p class="quiet">Opening…</p>}
        {waiting && place.profile !== undefined && !session && (
          <p class="callout">Your {count(waiting.length, "file")} will be added as soon as a profile is open.</p>
        )}
        {state.preview}
        {session && (
          <ProfileView session={session} work={work} busy={busy} place={place} onLive={setLive} isLive={isLive} />
        )}
        {(failure ?? listing.failure) && !session && (
          <Unopened name={place.profile} failure={failure ?? listing.failure ?? ""} work={work} />
        )}
        {place.profile === undefined && !opening && !listing.failure && (
          <Welcome names={names ?? []} work={work} busy={busy} dropped={waiting} onCreated={setWaiting} />
        )}
      </main>
      <Footer
        running={session?.status.backend}
        choice={backend}
        locked={busy || isLive}
        onChoice={(choice) => {
          preferences.set("backend", choice);
          setBackend(choice);
        }}
      />
      <WorkBar work={work} state={state} onNewProfile={startProfileFor} />
      {state.dialog}
      {state.question && <QuestionDialog key={state.question.message} {...state.question} />}
    </div>
  );
}
