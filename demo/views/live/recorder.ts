// One live recording, from choosing the headset to what is done with it afterwards.
import { useEffect, useRef, useState } from "preact/hooks";
import type { Headset, LiveOptions, LiveUpdate, StoredRecording } from "spindle-eeg";
import { takeIn, train } from "../../logic/actions.ts";
import { advanced, type Guide, stateOf } from "../../logic/guide.ts";
import { goTo, type Place } from "../../logic/place.ts";
import type { Session } from "../../logic/session.ts";
import { allowSound, announce } from "../../logic/sound.ts";
import { count } from "../../logic/text.ts";
import type { Job, Work } from "../../logic/work.ts";
import { refuse } from "../../parts/importing.tsx";
import type { Marker } from "../../plots/history.tsx";

export interface Plan {
  /** The state throughout. */
  readonly label?: string;
  readonly isGuided?: boolean;
  /** Of a replay. */
  readonly speed?: number;
}

export type Reading = Pick<LiveUpdate, "seconds" | "prediction"> & Partial<Pick<LiveUpdate, "bands">>;

/** A recording that is under way. Updates come faster than they are drawn, so its changing parts are not state. */
export interface Live extends Plan {
  readonly headset: Headset;
  update?: LiveUpdate;
  /** Absent until the wearer has passed the fit check. */
  guide?: Guide;
  /** One a second, for the last minutes. */
  readonly history: Reading[];
  readonly markers: Marker[];
  /** Where the visitor has asked to go once it is stored. */
  next?: Place;
  mark(text: string): void;
  /** Labels the latest window. */
  correct(label: string): void;
  stop(): void;
}

const HISTORY_SECONDS = 300;
const FINISHED_HZ = 990;

/** A fast replay gets one answer a window, and not four for each of its seconds, which nobody could follow. */
const hopFor = ({ speed = 1 }: Plan, { status }: Session): number | undefined =>
  speed > 1 ? status.model?.windowSeconds : undefined;

function remember({ history }: Live, { seconds, prediction, bands, channels, connected }: LiveUpdate): void {
  if (seconds < (history.at(-1)?.seconds ?? -1) + 1) return;
  const isClean = connected && channels.some(({ quality }) => quality === "good");
  history.push({ seconds, prediction, bands: isClean ? bands : undefined });
  while (history[0].seconds < seconds - HISTORY_SECONDS) history.shift();
}

async function conclude(
  session: Session,
  { label, guide, isGuided }: Live,
  recording: StoredRecording,
  job: Job,
): Promise<string> {
  const { profile, status, refresh } = session;
  goTo({ profile: profile.name });
  job.ifCancelled(async () => "The recording is stored, but the model has not been trained on it.");
  if (!isGuided && (label === undefined || !status.taught)) return takeIn(session, [recording], job);
  await refresh();
  if (!isGuided) return `The recording of "${label}" is stored.`;
  if (guide && stateOf(guide) === undefined) return train(session, job);
  return `The guided recording was stopped early. It is stored, with ${count(recording.labels.length, "finished block")}.`;
}

export function useRecorder(
  session: Session,
  work: Work,
): { live?: Live; isStarting: boolean; start(choose: () => Promise<Headset>, plan: Plan): Promise<void> } {
  const [live, setLive] = useState<Live>();
  const [isStarting, setStarting] = useState(false);
  const [, redraw] = useState<LiveUpdate>();
  const latest = useRef(session);
  latest.current = session;
  useEffect(() => {
    window.onbeforeunload = live ? (event) => event.preventDefault() : null;
    return () => {
      live?.stop();
      window.onbeforeunload = null;
    };
  }, [live]);

  const record = async (headset: Headset, plan: Plan): Promise<void> => {
    const stopper = new AbortController();
    let [annotate, correct]: Parameters<NonNullable<LiveOptions["onStart"]>> = [() => {}, async () => {}];
    const running: Live = {
      ...plan,
      headset,
      history: [],
      markers: [],
      mark(text) {
        annotate(text);
        running.markers.push({ seconds: running.update?.seconds ?? 0, text });
      },
      correct: (label) => void correct(label).catch(work.fail),
      stop: () => stopper.abort(),
    };
    const lead = (before: Guide, guide: Guide): void => {
      running.guide = guide;
      // Each block is stored as it ends, and so outlives a tab that is closed too soon. An export keeps annotations.
      for (const { label, ...span } of guide.labels.slice(before.labels.length)) {
        annotate(label, span);
        correct(label, span).catch(work.fail);
      }
      if (guide.cuedAt === undefined || guide.cuedAt === before.cuedAt) return;
      const state = stateOf(guide);
      if (state !== undefined) announce(state, session.status.classes.indexOf(state) + 1);
      else {
        announce("Finished", 4, FINISHED_HZ);
        running.stop();
      }
    };
    const onUpdate = (update: LiveUpdate): void => {
      running.update = update;
      remember(running, update);
      if (running.guide) lead(running.guide, advanced(running.guide, update));
      redraw(update);
    };
    const onStart: LiveOptions["onStart"] = (...given) => {
      [annotate, correct] = given;
    };
    // A guided recording is trained on afresh when it ends.
    const options = {
      signal: stopper.signal,
      label: plan.label,
      hop: hopFor(plan, session),
      onUpdate,
      onStart,
      ...(plan.isGuided && { learn: false }),
    };
    setLive(running);
    const recording = await work.asking((hints) => session.profile.record(headset, { ...options, hints }));
    void work.run(plan.isGuided ? "Training" : "Classifying", async (job) => {
      const outcome = await conclude(latest.current, running, recording, job);
      if (running.next) goTo(running.next);
      return outcome;
    });
  };

  const start = async (choose: () => Promise<Headset>, plan: Plan): Promise<void> => {
    work.dismiss();
    allowSound();
    setStarting(true);
    let headset: Headset | undefined;
    try {
      headset = await choose().finally(() => setStarting(false));
      await record(headset, plan);
    } catch (error) {
      refuse(session, work, error, headset?.name ?? "The headset", []);
      await session.refresh("recordings").catch(() => {});
    }
    setLive(undefined);
  };
  return { live, isStarting, start };
}
