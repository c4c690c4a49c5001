// Spindle's own files: a backup is restored, and a model starts a profile.
import { listProfiles, loadModel, openProfile, restoreProfile } from "spindle-eeg";
import { addressOf, goTo } from "./place.ts";
import { stemOf } from "./text.ts";
import type { Job } from "./work.ts";

export const freeName = (name: string, names: readonly string[]): string =>
  [name, ...names.map((_, index) => `${name} ${index + 2}`)].find((each) => !names.includes(each)) ?? name;

export async function restoreBackup(file: File, job: Job): Promise<string> {
  // The address outlives a crash, and so can tell of it where there is no profile yet to do so.
  const address = location.href;
  history.replaceState(null, "", addressOf({ view: "restoring" }));
  const { name, warnings } = await restoreProfile(file, job).finally(() => history.replaceState(null, "", address));
  goTo({ profile: name });
  return [`Restored as "${name}".`, ...warnings].join(" ");
}

async function startFromModel(file: File): Promise<string> {
  const name = freeName(stemOf(file.name) || "My model", await listProfiles());
  (await openProfile(name, await loadModel(file), { backend: "wasm" })).close();
  goTo({ profile: name });
  return `The new profile "${name}" uses the model ${file.name}.`;
}

/** What opens a file, and moves to its profile. Undefined for any file but a backup or a model. */
export function openerOf({ name }: File): typeof restoreBackup | undefined {
  return /\.spindle$/i.test(name) ? restoreBackup : /\.onnx$/i.test(name) ? startFromModel : undefined;
}
