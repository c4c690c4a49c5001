import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { deleteEverything, deleteProfile } from "spindle-eeg";
import { download, preferences } from "../logic/browser.ts";
import { goTo } from "../logic/place.ts";
import { useLoaded, type ViewProps } from "../logic/session.ts";
import { size } from "../logic/text.ts";
import type { Work } from "../logic/work.ts";
import { RestoreButton } from "./welcome.tsx";

export function DeleteButtons({
  name,
  work,
  disabled,
}: {
  name: string | undefined;
  work: Work;
  disabled?: boolean;
}): JSX.Element {
  const remove = (what: string, action: () => Promise<void>): Promise<void> =>
    work.run("Deleting", async () => {
      if (!confirm(`Delete ${what} from this browser? Only a backup can bring it back.`)) return;
      await action();
      goTo({ view: "new" }, true);
      return "Deleted.";
    });
  return (
    <>
      {name !== undefined && (
        <button
          type="button"
          class="danger"
          disabled={disabled}
          onClick={() => remove(`the profile "${name}" with its recordings`, () => deleteProfile(name))}
        >
          Delete this profile
        </button>
      )}
      <button
        type="button"
        class="danger"
        disabled={disabled}
        onClick={() => remove("every profile and recording", () => deleteEverything().then(preferences.clear))}
      >
        Delete everything
      </button>
    </>
  );
}

function Storage(): JSX.Element {
  const [asked, setAsked] = useState(0);
  const { value } = useLoaded(
    async () => ({ isPersistent: await navigator.storage.persisted(), ...(await navigator.storage.estimate()) }),
    [asked],
  );
  return (
    <section class="card" aria-label="Storage">
      <h2>Storage</h2>
      {value && (
        <p>
          This site uses {size(value.usage ?? 0)} of the {size(value.quota ?? 0)} that the browser allows it.
        </p>
      )}
      <p>
        {value?.isPersistent
          ? "Persistent storage is granted: the browser will not clear this data by itself."
          : "Persistent storage is not granted: the browser may clear this data when the disk is short. Keep a backup."}
      </p>
      {value && !value.isPersistent && (
        <div class="row">
          <button type="button" onClick={() => navigator.storage.persist().then(() => setAsked(asked + 1))}>
            Ask for persistent storage
          </button>
          {asked > 0 && (
            <small>The browser declined. Installing or bookmarking this page often changes its mind.</small>
          )}
        </div>
      )}
    </section>
  );
}

export function OwnDataView({ session: { profile, status }, work, busy }: ViewProps): JSX.Element {
  const backUp = (): Promise<void> =>
    work.run(
      "Backing up",
      async (job) =>
        void download(`${profile.name}-${new Date().toISOString().slice(0, 10)}.spindle`, await profile.backUp(job)),
    );
  const exportModel = (): Promise<void> =>
    work.run(
      "Exporting",
      async () => void download(`${profile.name}.onnx`, new Blob([(await profile.exportModel()) as BlobPart])),
    );
  return (
    <>
      <section class="card">
        <h2>Your data</h2>
        <p>
          A backup is one file with this profile's model, memory, recordings, labels and tags. It is not encrypted. Each
          recording's own page exports it as EDF+, and its predictions as CSV or EDF+.
        </p>
        <div class="row">
          <button type="button" class="primary" disabled={busy} onClick={backUp}>
            Back up this profile
          </button>
          <RestoreButton work={work} disabled={busy} />
          <button type="button" disabled={busy || !status.model} onClick={exportModel}>
            Export the model as ONNX
          </button>
        </div>
      </section>
      <Storage />
      <section class="card">
        <h2>Delete</h2>
        <div class="row">
          <DeleteButtons name={profile.name} work={work} disabled={busy} />
        </div>
      </section>
    </>
  );
}
