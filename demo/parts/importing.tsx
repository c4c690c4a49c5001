// Taking in files: recordings with their other parts, and the hypnograms that come with them.
import {
  type Hints,
  type FirstLook as Look,
  type RecordingSource,
  SpindleError,
  type StoredRecording,
} from "spindle-eeg";
import { takeIn } from "../logic/actions.ts";
import type { Session } from "../logic/session.ts";
import { isSleep } from "../logic/sleep.ts";
import { count, stemOf } from "../logic/text.ts";
import type { Job, Work } from "../logic/work.ts";
import { Dialog } from "./dialog.tsx";
import { FirstLook } from "./first-look.tsx";
import { NOT_LEARNED_YET, offerLabels } from "./label-preview.tsx";
import { offerMarkers, trialMarkers } from "./marker-labels.tsx";

interface Scoring {
  readonly file: File;
  readonly hints: Hints;
}

export interface Import {
  /** The class of the whole of each recording. */
  readonly label?: string;
  /** Whether each recording's own markers give its classes. */
  readonly byMarkers?: boolean;
  /** The recording that is on show, which a hypnogram by itself is for. */
  readonly shown?: StoredRecording;
}

const HEADERS = [
  { part: /\.(eeg|vmrk|dat)$/i, extension: "vhdr" },
  { part: /\.fdt$/i, extension: "set" },
];

/** A BrainVision or EEGLAB header goes with its other files. */
function grouped(sources: readonly RecordingSource[]): RecordingSource[][] {
  const files = sources.filter((source) => source instanceof File);
  const leaderOf = (source: RecordingSource): RecordingSource => {
    if (!(source instanceof File)) return source;
    const extension = HEADERS.find(({ part }) => part.test(source.name))?.extension;
    return (
      files.find(({ name }) => name.toLowerCase() === `${stemOf(source.name).toLowerCase()}.${extension}`) ?? source
    );
  };
  return [...new Set(sources.map(leaderOf))].map((leader) => sources.filter((source) => leaderOf(source) === leader));
}

/** The recording whose name starts most like the hypnogram's, if one does so alone. */
function ownerOf(hypnogram: string, recordings: readonly StoredRecording[]): StoredRecording | undefined {
  const shared = ({ name }: StoredRecording): number =>
    [...`${name}\0`].findIndex((letter, index) => letter !== hypnogram[index]);
  const [best, second] = recordings.toSorted((a, b) => shared(b) - shared(a));
  return second && shared(second) === shared(best) ? undefined : best;
}

const hasCode = (error: unknown, code: SpindleError["code"]): boolean =>
  error instanceof SpindleError && error.code === code;

/** A refusal; for another kind of headset, with a way on. */
export function refuse(
  { status }: Session,
  work: Work,
  error: unknown,
  name: string,
  sources: readonly RecordingSource[],
): void {
  if (!hasCode(error, "other-headset")) return void work.fail(error);
  work.fail(
    `${name} has too few channels for this profile, whose model needs ${status.model?.channels.length}. In a profile of its own, it can stage your sleep or learn a task that you teach it.`,
  );
  work.setAside(sources);
}

/** Says what became of those that were taken. */
async function attach(
  session: Session,
  work: Work,
  scorings: readonly Scoring[],
  recordings: readonly StoredRecording[],
): Promise<string[]> {
  const outcomes: string[] = [];
  for (const { file, hints } of scorings) {
    const owner = ownerOf(file.name, recordings);
    if (!owner)
      work.fail(`${file.name} holds labels but no signal. Open the recording that it is for, and drop it there.`);
    const outcome = owner && (await offerLabels(session, work, owner, file, hints).catch(work.fail));
    if (outcome) outcomes.push(outcome);
  }
  return outcomes;
}

/** Annotations that last, such as a guided recording's, label their stretches; brief ones label trials. */
async function labelByMarkers(session: Session, work: Work, recordings: readonly StoredRecording[]): Promise<string> {
  const ofTrials = recordings.filter((recording) => trialMarkers(session, recording).length > 0);
  const outcomes = ofTrials.length > 0 ? [await offerMarkers(session, work, ofTrials)] : [];
  for (const recording of recordings.filter((each) => !ofTrials.includes(each))) {
    if (recording.annotations.length === 0) work.fail(`${recording.name} has no markers.`);
    else outcomes.push((await offerLabels(session, work, recording).catch(work.fail)) ?? undefined);
  }
  return [`${count(recordings.length, "recording")} stored.`, ...new Set(outcomes)].filter(Boolean).join(" ");
}

/** A file that was stored before may have other labels, which go only if the visitor agrees. False if they stay. */
async function labelWhole(session: Session, work: Work, recording: StoredRecording, label: string): Promise<boolean> {
  const { name, duration, labels } = recording;
  const others = new Set(labels.filter((span) => span.label !== label).map((span) => `"${span.label}"`));
  if (others.size > 0) {
    const agreed = await work.prompt<FormData>((answer) => (
      <Dialog title="Replace its labels?" action="Replace the labels" onSubmit={answer} onClose={() => answer()}>
        <p>
          This file is stored already, as {name}, and you have labelled it {[...others].join(" and ")}. Is all of it "
          {label}" instead?
        </p>
      </Dialog>
    ));
    if (!agreed) return false;
  }
  await session.profile.recordings.label(recording, [{ onset: 0, duration, label }]);
  return true;
}

/** One bad file does not stop the others. */
export async function importFiles(
  session: Session,
  work: Work,
  sources: readonly RecordingSource[],
  job: Job,
  { label, byMarkers, shown }: Import = {},
): Promise<string | undefined> {
  const added = new Map<string, StoredRecording>();
  /** The names of those that were stored before, and keep their other labels. */
  const kept = new Set<string>();
  const scorings: Scoring[] = [];
  const { status } = session;
  const showLook = (look: Look): void => {
    work.preview(<FirstLook look={look} status={status} />);
    scrollTo(0, 0);
  };
  // One night, perhaps with its scoring, is shown before it is stored. Several go to the list.
  const isOneNight = label === undefined && isSleep(status.classes) && status.model && sources.length <= 2;
  try {
    for (const group of grouped(sources)) {
      const [first] = group;
      let answers: Hints = {};
      try {
        const stored = await work.asking((hints) => {
          answers = hints;
          const onFirstLook = isOneNight && added.size === 0 ? showLook : undefined;
          return session.profile.recordings.add(group, { ...job, hints, onFirstLook });
        });
        for (const recording of stored) {
          added.set(recording.id, recording);
          if (label !== undefined && !(await labelWhole(session, work, recording, label))) kept.add(recording.name);
        }
      } catch (error) {
        job.signal.throwIfAborted();
        if (first instanceof File && hasCode(error, "only-annotations")) scorings.push({ file: first, hints: answers });
        else refuse(session, work, error, "name" in first ? first.name : "The recording", group);
      }
    }
  } finally {
    if (added.size > 0) await session.refresh("recordings");
  }
  const recordings = [...added.values()];
  const labelThem = async (): Promise<void> => void (await attach(session, work, scorings, recordings));
  if (added.size === 0) {
    const outcomes = await attach(session, work, scorings, shown ? [shown] : []);
    return outcomes.length > 0 ? [...new Set(outcomes), NOT_LEARNED_YET].join(" ") : undefined;
  }
  if (byMarkers) return labelByMarkers(session, work, recordings);
  if (label === undefined)
    return takeIn(session, recordings, job, () => {
      work.preview();
      return labelThem();
    });
  await labelThem();
  // Examples for a task are for teaching it, which the visitor starts when there are enough.
  return [
    added.size > kept.size && `${count(added.size - kept.size, "recording")} of "${label}" stored.`,
    ...[...kept].map((name) => `${name} keeps its labels.`),
  ]
    .filter(Boolean)
    .join(" ");
}

/** Where a task is taught, a drop does not say what its files are examples of, so that is asked. */
export async function importDropped(
  session: Session,
  work: Work,
  sources: readonly RecordingSource[],
  job: Job,
  shown?: StoredRecording,
): Promise<string | undefined> {
  const { taught, classes, model } = session.status;
  if (!taught || shown) return importFiles(session, work, sources, job, { shown });
  const groups = grouped(sources);
  const form = await work.prompt<FormData>((answer) => (
    <Dialog title="Which state is this?" action="Continue" onSubmit={answer} onClose={() => answer()}>
      {groups.map(([first], index) => (
        <label key={index} class="field">
          {"name" in first ? first.name : "The recording"}
          <select name={String(index)} required>
            <option value="">Choose…</option>
            {classes.map((label, position) => (
              <option key={label} value={position}>
                {label}
              </option>
            ))}
            <option value="markers">Its markers say</option>
            <option value="none">{model ? "Let the model decide" : "Several; I will label it afterwards"}</option>
          </select>
        </label>
      ))}
    </Dialog>
  ));
  if (!form) return "Nothing was stored.";
  const outcomes: (string | undefined)[] = [];
  for (const answer of new Set(form.values())) {
    const chosen = groups.filter((_, index) => form.get(String(index)) === answer).flat();
    outcomes.push(
      await importFiles(session, work, chosen, job, {
        label: classes[Number(answer)],
        byMarkers: answer === "markers",
      }),
    );
  }
  return outcomes.filter(Boolean).join(" ") || undefined;
}
