// The visitor's changes to a recording, saved as they are made, with undo and redo. Only what changed is saved or
// undone, so that what another window has done meanwhile stays.
import { useEffect, useReducer } from "preact/hooks";
import type { LabelSpan, Lights, Profile, StoredRecording } from "spindle-eeg";
import type { Session } from "./session.ts";
import { overlay, strokesBetween } from "./spans.ts";
import type { Work } from "./work.ts";

interface Edited {
  readonly labels: readonly LabelSpan[];
  readonly lights?: Lights;
}

interface Step {
  readonly from: Edited;
  readonly to: Edited;
}

const editedIn = ({ labels, lights }: StoredRecording): Edited => ({ labels: overlay([], labels), lights });

const differs = (a: unknown, b: unknown): boolean => JSON.stringify(a) !== JSON.stringify(b);

export class Edits implements Edited {
  /** Called when there is something new to show. */
  onChange = (): void => {};
  private present: Edited;
  private readonly past: Step[] = [];
  private future: Step[] = [];
  private moves = 0;
  private writing: Promise<void> | undefined;
  private staging: Promise<void> | undefined;

  constructor(
    private readonly session: Session,
    private readonly work: Work,
    private recording: StoredRecording,
  ) {
    this.present = editedIn(recording);
  }

  get labels(): readonly LabelSpan[] {
    return this.present.labels;
  }

  get lights(): Lights | undefined {
    return this.present.lights;
  }

  get isSaving(): boolean {
    return (this.writing ?? this.staging) !== undefined;
  }

  get canUndo(): boolean {
    return this.past.length > 0;
  }

  get canRedo(): boolean {
    return this.future.length > 0;
  }

  /** Whatever reads the stored recording waits for this. */
  async saved(): Promise<void> {
    while (this.isSaving) await (this.writing ?? this.staging);
  }

  /** Returns the outcome at once: keys come faster than the store answers. */
  change(changed: (present: Edited) => Partial<Edited>): Edited {
    const from = this.present;
    const to = { ...from, ...changed(from) };
    if (!differs(from, to)) return to;
    this.future = [];
    this.past.push({ from, to });
    this.moveTo(to);
    return to;
  }

  readonly undo = (): void => this.reverse(this.past, this.future);

  readonly redo = (): void => this.reverse(this.future, this.past);

  /** Takes up what another window has changed, or what a failed save has left. */
  async follow(recording: StoredRecording): Promise<void> {
    this.recording = recording;
    if (this.writing || !differs(editedIn(recording), this.present)) return;
    // `recording` may have been read before the last save, so ask again.
    const { moves } = this;
    const stored = (await this.session.profile.recordings.list()).find(({ id }) => id === recording.id);
    if (!stored || this.moves !== moves) return;
    this.present = editedIn(stored);
    this.onChange();
  }

  /** Takes back the last of `steps`, wherever it still holds. */
  private reverse(steps: Step[], reversals: Step[]): void {
    const step = steps.pop();
    if (!step) return;
    const from = this.present;
    const to = {
      labels: overlay(from.labels, strokesBetween(step.to.labels, step.from.labels, from.labels)),
      lights: differs(step.to.lights, from.lights) ? from.lights : step.from.lights,
    };
    reversals.push({ from, to });
    this.moveTo(to);
  }

  private moveTo(next: Edited): void {
    const before = this.present;
    this.present = next;
    this.moves++;
    this.writing ??= Promise.resolve().then(() => this.write(before));
    this.onChange();
  }

  /** One write at a time, so that none overtakes another; changes that are made meanwhile go as one. */
  private async write(start: Edited): Promise<void> {
    const { session, work, recording } = this;
    const { recordings } = session.profile;
    const hold = (event: Event): void => event.preventDefault();
    addEventListener("beforeunload", hold);
    let written = start;
    while (written !== this.present) {
      const next = this.present;
      const labels = strokesBetween(written.labels, next.labels);
      if (labels.length > 0) await recordings.edit(recording, { labels }).catch(work.fail);
      if (differs(written.lights, next.lights)) await recordings.setLights(recording, next.lights).catch(work.fail);
      written = next;
    }
    removeEventListener("beforeunload", hold);
    this.writing = undefined;
    if (recording.predicted && differs(start.lights, written.lights)) this.stageAgain();
    this.onChange();
    await session.refresh("recordings").catch(work.fail);
  }

  /** The model judges each epoch against the time in bed. It may have to wait for training, which labels must not. */
  private stageAgain(): void {
    const { profile, refresh } = this.session;
    const staging = profile
      .predict(this.recording)
      .then(() => refresh("recordings"))
      .catch(this.work.fail)
      .then(() => {
        if (this.staging === staging) this.staging = undefined;
        this.onChange();
      });
    this.staging = staging;
  }
}

const editsByProfile = new WeakMap<Profile, Map<string, Edits>>();

/** A recording has one history for as long as its profile is open, whether a change comes from its page or a file. */
export function editsOf(session: Session, work: Work, recording: StoredRecording): Edits {
  const byRecording = editsByProfile.get(session.profile) ?? new Map<string, Edits>();
  const edits = byRecording.get(recording.id) ?? new Edits(session, work, recording);
  editsByProfile.set(session.profile, byRecording.set(recording.id, edits));
  return edits;
}

/** For when the classes have changed, and no earlier step can be taken back. */
export const forgetEdits = (profile: Profile): void => void editsByProfile.delete(profile);

export function useEdits(session: Session, work: Work, recording: StoredRecording): Edits {
  const edits = editsOf(session, work, recording);
  const [, redraw] = useReducer((count: number) => count + 1, 0);
  edits.onChange = () => redraw(undefined);
  useEffect(() => void edits.follow(recording).catch(work.fail), [recording]);
  return edits;
}
