import { useEffect, useState } from "preact/hooks";
import {
  type LabelSpan,
  type Night,
  type NightDetails,
  nightOf,
  type SleepEvents,
  type StoredRecording,
} from "spindle-eeg";
import type { Session } from "./session.ts";
import { count, messageOf, percent } from "./text.ts";

/** From the top of a hypnogram down. */
export const STAGES = ["W", "R", "N1", "N2", "N3"];

export const OFF_THE_HEAD = "off the head";

/** Corrections come in bursts, and a search takes a second or more. */
const SETTLE_MS = 400;

export const isSleep = (classes: readonly string[]): boolean =>
  classes.includes("W") && classes.every((name) => STAGES.includes(name));

/** Undefined unless the recording has been staged by a model of sleep. */
export function nightIn({ status }: Session, recording: StoredRecording, details: NightDetails): Night | undefined {
  if (!isSleep(status.classes) || !recording.predicted) return undefined;
  return nightOf(recording, { epochSeconds: status.model?.windowSeconds, ...details });
}

/**
 * The report of each recording. Its headset is compared with that of the whole night before it, so that a nap on another
 * one does not make the next night look changed; while there is no such night, with that of the recording before.
 */
export function nightsIn(session: Session): (Night | undefined)[] {
  let lastNight: StoredRecording | undefined;
  let lastStaged: StoredRecording | undefined;
  return session.recordings.map((recording) => {
    const night = nightIn(session, recording, { previous: lastNight ?? lastStaged, scoring: [] });
    if (night) lastStaged = recording;
    if (night && !night.isClip) lastNight = recording;
    return night;
  });
}

/** What `nightsIn` says of one recording's headset, without reporting on a whole year to say it. */
export function headsetChangeOf(session: Session, recording: StoredRecording): string | undefined {
  const earlier = session.recordings.slice(0, session.recordings.indexOf(recording));
  const lastNight = earlier.findLastIndex((other) => nightIn(session, other, { scoring: [] })?.isClip === false);
  const recordings = [...earlier.slice(Math.max(0, lastNight)), recording];
  return nightsIn({ ...session, recordings }).at(-1)?.headsetChange;
}

/** Over fewer epochs, agreement says little. Below this kappa, a scoring is as likely to be another night's. */
const TELLING_EPOCHS = 60;
const FAIR_KAPPA = 0.4;

/** How the model's stages compare with `labels`. */
export function agreementWith(
  session: Session,
  recording: StoredRecording,
  labels: readonly LabelSpan[],
): { share: number; inWords: string; isTelling: boolean; coversMost: boolean; isPoor: boolean } | undefined {
  const night = nightIn(session, recording, { scoring: labels });
  if (!night?.scoring) return undefined;
  const { agreement, epochs, kappa, recall } = night.scoring;
  return {
    share: agreement,
    inWords: `${percent(agreement)} of ${count(epochs, "labelled epoch")}${kappa === null ? "" : ` (kappa ${kappa.toFixed(2)})`}`,
    isTelling: epochs >= TELLING_EPOCHS,
    coversMost: epochs > night.epochs.length / 2,
    isPoor: epochs >= TELLING_EPOCHS && Object.keys(recall).length > 1 && (kappa ?? 1) < FAIR_KAPPA,
  };
}

/** A staged night's spindles and slow waves. While they are sought again after a correction, the earlier ones. */
export function useSleepEvents(
  { profile, status }: Session,
  recording: StoredRecording,
): { events?: SleepEvents; failure?: string } {
  const [state, setState] = useState<{ events?: SleepEvents; failure?: string }>({});
  useEffect(() => {
    if (!isSleep(status.classes) || !recording.predicted) return;
    const controller = new AbortController();
    const { signal } = controller;
    const find = (): Promise<unknown> =>
      profile.recordings.sleepEvents(recording, { signal }).then(
        (events) => signal.aborted || setState({ events }),
        (error: unknown) => signal.aborted || setState({ failure: messageOf(error) }),
      );
    const timer = setTimeout(find, state.events ? SETTLE_MS : 0);
    return () => {
      clearTimeout(timer);
      controller.abort();
    };
  }, [JSON.stringify([recording.predicted, recording.labels, recording.lights])]);
  return state;
}
