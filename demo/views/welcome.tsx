import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { loadModel, openProfile, type ProfileTask, type RecordingSource } from "spindle-eeg";
import { freeName, restoreBackup } from "../logic/own-files.ts";
import { goTo } from "../logic/place.ts";
import { READY_MADE, TASKS, TAUGHT_WINDOW_SECONDS, type TaskName } from "../logic/tasks.ts";
import { count, messageOf } from "../logic/text.ts";
import type { Job, Work } from "../logic/work.ts";
import { Dialog } from "../parts/dialog.tsx";
import { FileButton } from "../parts/files.tsx";
import { Picture } from "../parts/picture.tsx";
import { guidedSample, loadSample, SAMPLE_STATES } from "../sample.ts";

interface WelcomeProps {
  readonly names: readonly string[];
  readonly work: Work;
  readonly busy: boolean;
  /** Files that were dropped before there was a profile for them. */
  readonly dropped: readonly RecordingSource[] | undefined;
  onCreated(sources?: readonly RecordingSource[]): void;
}

export function RestoreButton({ work, disabled }: { work: Work; disabled?: boolean }): JSX.Element {
  return (
    <FileButton disabled={disabled} onFiles={([file]) => work.run("Restoring", (job) => restoreBackup(file, job))}>
      Restore a backup
    </FileButton>
  );
}

const ownTask = (classes: readonly string[]): ProfileTask => ({ classes, windowSeconds: TAUGHT_WINDOW_SECONDS });

async function teachSample(name: string, job: Job): Promise<undefined> {
  const profile = await openProfile(name, ownTask(SAMPLE_STATES), { backend: "wasm" });
  job.ifCancelled(async () => `The profile "${name}" was made, but has not been taught.`);
  try {
    const { samples, labels } = guidedSample();
    const [recording] = await profile.recordings.add(samples, job);
    await profile.recordings.label(recording, labels);
    await profile.teach(recording, job);
  } finally {
    profile.close();
  }
  goTo({ profile: name });
}

export function Welcome({ names, work, busy, dropped, onCreated }: WelcomeProps): JSX.Element {
  const [chosen, setChosen] = useState<TaskName>();
  const [complaint, setComplaint] = useState("");
  const [states, setStates] = useState("");

  const create = async (name: string, task: ProfileTask, sources = dropped): Promise<undefined> => {
    (await openProfile(name, task, { backend: "wasm" })).close();
    void navigator.storage?.persist?.();
    onCreated(sources);
    goTo({ profile: name });
  };
  const submit = async (form: FormData): Promise<void> => {
    const name = String(form.get("name")).trim();
    const url = chosen && TASKS[chosen].url;
    const classes = String(form.get("classes"))
      .split("\n")
      .map((line) => line.trim())
      .filter(Boolean);
    if (names.includes(name)) return setComplaint(`There is a profile "${name}" already.`);
    try {
      await create(name, chosen === "taught" ? ownTask(classes) : await loadModel(url ?? (form.get("model") as File)));
    } catch (error) {
      setComplaint(messageOf(error));
    }
  };
  // The sample is another person, so it has a profile of its own.
  const trySample = (task: "sleep" | "workload" | "taught"): Promise<void> =>
    work.run("Preparing the sample", async (job) => {
      const name = `${TASKS[task].profile} sample`;
      if (task === "taught") return teachSample(name, job);
      return create(name, await loadModel(TASKS[task].url), await loadSample(task));
    });
  const choose = (task?: TaskName): void => {
    setComplaint("");
    setChosen(task);
  };

  return (
    <>
      <section class="hero">
        <div>
          <h2>An EEG model that learns you</h2>
          <p>
            Bring your own files or headset. A model of waking states follows your signal's drift as you wear it, and
            takes your corrections at once; a night is corrected afterwards. After each recording the model learns more
            where it safely can, with or without labels, and says what it changed. It all happens in the browser: no
            account, no upload, and it works offline.
          </p>
          {dropped && (
            <p class="callout">What should Spindle do with your {count(dropped.length, "file")}? Choose below.</p>
          )}
        </div>
        <Picture />
      </section>
      <div class="cards">
        {(["sleep", "taught", "workload"] as const).map((task) => (
          <section key={task} class="card">
            <h3>{TASKS[task].title}</h3>
            <p>{TASKS[task].summary}</p>
            <div class="row">
              <button
                type="button"
                class="primary"
                disabled={busy}
                aria-label={`Start: ${TASKS[task].title}`}
                onClick={() => choose(task)}
              >
                Start
              </button>
              {!dropped && (
                <button
                  type="button"
                  disabled={busy}
                  aria-label={`Try a sample: ${TASKS[task].title}`}
                  onClick={() => trySample(task)}
                >
                  Try a sample
                </button>
              )}
            </div>
          </section>
        ))}
      </div>
      <div class="row">
        <RestoreButton work={work} disabled={busy} />
        <button type="button" disabled={busy} onClick={() => choose("file")}>
          {TASKS.file.title}
        </button>
      </div>
      {chosen && (
        <Dialog title={TASKS[chosen].title} action="Create profile" onSubmit={submit} onClose={() => choose()}>
          <p>A profile is one person with one headset.</p>
          <label class="field">
            Profile name{" "}
            <input name="name" required maxLength={60} defaultValue={freeName(TASKS[chosen].profile, names)} />
          </label>
          {chosen === "taught" && (
            <>
              <fieldset class="row" aria-label="Ready-made tasks">
                {Object.entries(READY_MADE).map(([title, instructions]) => {
                  const lines = Object.keys(instructions).join("\n");
                  return (
                    <button key={title} type="button" aria-pressed={states === lines} onClick={() => setStates(lines)}>
                      {title}
                    </button>
                  );
                })}
              </fieldset>
              <label class="field">
                Choose a task above, or name the states to tell apart, one a line{" "}
                <textarea
                  name="classes"
                  required
                  rows={3}
                  value={states}
                  onInput={({ currentTarget }) => setStates(currentTarget.value)}
                />
              </label>
            </>
          )}
          {chosen === "file" && (
            <label class="field">
              {TASKS.file.summary} <input name="model" type="file" required />
            </label>
          )}
          <p role="alert">{complaint}</p>
        </Dialog>
      )}
    </>
  );
}
