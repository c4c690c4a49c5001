// Taking in files: recordings with their other parts, and the hypnograms that come with them.
import {
  type Hints,
  type FirstLook as Look,
  type RecordingSource,
  SpindleError,
  type StoredRecording,
} from "spindle-eeg";
import { takeIn, whatWasKept } from "../logic/actions.ts";
import { ownerOf } from "../logic/pairing.ts";
import { goTo } from "../logic/place.ts";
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
  { part: /\.(eeg|amrk)$/i, extension: "ahdr" },
  { part: /\.fdt$/i, extension: "set" },
];
const BIDS_SIDECAR = /(channels\.tsv|eeg\.json)$/i;

/** A header goes with its other files, and a recording with the tables that BIDS keeps beside it. */
function grouped(sources: readonly RecordingSource[]): RecordingSource[][] {
  const files = sources.filter((source) => source instanceof File);
  const leaderOf = (source: RecordingSource): RecordingSource => {
    if (!(source instanceof File)) return source;
    const own = source.name.toLowerCase();
    const leaders = BIDS_SIDECAR.test(own)
      ? ["edf", "bdf", "vhdr", "set"].map((extension) => own.replace(BIDS_SIDECAR, `eeg.${extension}`))
      : HEADERS.filter(({ part }) => part.test(own)).map(({ extension }) => `${stemOf(own)}.${extension}`);
    return files.find(({ name }) => leaders.includes(name.toLowerCase())) ?? source;
  };
  return [...new Set(sources.map(leaderOf))].map((leader) => sources.filter((source) => leaderOf(source) === leader));
}

async function askOwner(
  work: Work,
  file: File,
  recordings: readonly StoredRecording[],
): Promise<StoredRecording | undefined> {
  const form = await work.prompt<FormData>((answer) => (
    <Dialog title="Whose labels are these?" action="Continue" onSubmit={answer} onClose={() => answer()}>
      <label class="field">
        {file.name} is for
        <select name="id" required>
          <option value="">Choose…</option>
          {recordings.map(({ id, name }) => (
            <option key={id} value={id}>
              {name}
            </option>
          ))}
        </select>
      </label>
    </Dialog>
  ));
  return recordings.find(({ id }) => id === form?.get("id"));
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
    const owner =
      ownerOf(file.name, recordings) ?? (recordings.length > 1 ? await askOwner(work, file, recordings) : undefined);
    if (!owner)
      work.fail(`${file.name} holds labels but no signal. Open the recording that it is for, and drop it there.`);
    const outcome = owner && (await offerLabels(session, work, owner, file, hints).catch(work.fail));
    if (outcome) outcomes.push(outcome);
  }
  return outcomes;
}

/** Annotations that last, such as a guided recording's, label their stretches; brief ones label trials. */
async function labelByMarkers(session: Session, work: Work, recordings: readonly StoredRecording[]): Promise<string[]> {
  const ofTrials = recordings.filter((recording) => trialMarkers(session, recording).length > 0);
  const outcomes = ofTrials.length > 0 ? [await offerMarkers(session, work, ofTrials)] : [];
  for (const recording of recordings.filter((each) => !ofTrials.includes(each))) {
    if (recording.annotations.length === 0) work.fail(`${recording.name} has no markers.`);
    else outcomes.push((await offerLabels(session, work, recording).catch(work.fail)) ?? undefined);
  }
  return [...new Set(outcomes)].filter((outcome) => outcome !== undefined);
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
  const known = new Set((await session.profile.recordings.list()).map(({ id }) => id));
  const earlier = known.size;
  const duplicates: string[] = [];
  job.ifCancelled(() => whatWasKept(session));
  const showLook = (look: Look): void => {
    work.preview(<FirstLook look={look} status={status} />);
    scrollTo(0, 0);
  };
  // One night, perhaps with its scoring, is shown before it is stored. Several go to the list.
  const isOneNight = label === undefined && isSleep(status.classes) && status.model && sources.length <= 2;
  try {
    for (const group of grouped(sources)) {
      const [first] = group;
      const name = "name" in first ? first.name : "The recording";
      let answers: Hints = {};
      try {
        const stored = await work.asking((hints) => {
          answers = hints;
          const onFirstLook = isOneNight && added.size === 0 ? showLook : undefined;
          return session.profile.recordings.add(group, { ...job, hints, onFirstLook });
        });
        for (const recording of stored) {
          if (known.has(recording.id))
            duplicates.push(`${name} is stored already${name === recording.name ? "" : `, as ${recording.name}`}.`);
          known.add(recording.id);
          added.set(recording.id, recording);
          if (label !== undefined && !(await labelWhole(session, work, recording, label))) kept.add(recording.name);
        }
      } catch (error) {
        job.signal.throwIfAborted();
        if (first instanceof File && hasCode(error, "only-annotations")) scorings.push({ file: first, hints: answers });
        else refuse(session, work, error, name, group);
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
  const fresh = known.size - earlier;
  const told = (...outcomes: (string | false)[]): string => [...duplicates, ...outcomes].filter(Boolean).join(" ");
  if (byMarkers)
    return told(
      fresh > 0 && `${count(fresh, "recording")} stored.`,
      ...(await labelByMarkers(session, work, recordings)),
    );
  if (label !== undefined) {
    await labelThem();
    // Examples for a task are for teaching it, which the visitor starts when there are enough.
    return told(
      added.size > kept.size && `${count(added.size - kept.size, "recording")} of "${label}" stored.`,
      ...[...kept].map((name) => `${name} keeps its labels.`),
    );
  }
  if (fresh === 0 && scorings.length === 0 && recordings.every(({ predicted }) => predicted || !status.model)) {
    goTo({ profile: session.profile.name, recording: recordings.length === 1 ? recordings[0].id : undefined });
    return told("Nothing was added.");
  }
  return told(
    await takeIn(session, recordings, job, () => {
      work.preview();
      return labelThem();
    }),
  );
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
