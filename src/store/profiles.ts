// The list of profiles, and what each is set up with.
import type { Budget } from "../replay/selection.ts";
import { type Database, newId } from "./database.ts";
import { inProfile, type ProfileHandle, Records } from "./records.ts";

/** A stored format. */
export interface Settings {
  /** Present if the wearer teaches the task. */
  readonly classes?: readonly string[];
  /** Of a taught task: the length of its windows, or the file of the model whose encoder it is taught on. */
  readonly windowSeconds?: number;
  readonly encoder?: Uint8Array;
  /** The ids of live recordings with corrections that no adaptation has learned from yet. */
  readonly unlearned?: readonly string[];
  readonly budget?: Partial<Budget>;
}

export interface Setup {
  readonly settings: Settings;
  /** The source model's file. A taught task has none until it is taught. */
  readonly model?: Uint8Array;
}

export const profileNames = (database: Database): Promise<string[]> =>
  database.transact("readonly", (transaction) => transaction.profiles.names());

/** Finds a profile. Given `setup`, it creates one that is not there. */
export function findProfile(database: Database, name: string, setup?: Setup): Promise<ProfileHandle | undefined> {
  return database.transact(setup ? "readwrite" : "readonly", async (transaction) => {
    const profiles = transaction.profiles;
    const found = await profiles.get(name);
    if (found !== undefined || !setup) return found === undefined ? undefined : { name, id: found, database };
    const id = newId();
    const records = new Records(transaction, id);
    await records.put(["settings"], setup.settings);
    if (setup.model) await records.put(["model"], setup.model);
    await profiles.put(name, id);
    return { name, id, database };
  });
}

export const setupOf = (handle: ProfileHandle): Promise<Setup> =>
  inProfile(handle, "readonly", async (records) => ({
    settings: (await records.get<Settings>(["settings"])) ?? {},
    model: await records.get<Uint8Array>(["model"]),
  }));

export const changeSettings = (handle: ProfileHandle, change: (settings: Settings) => Settings): Promise<void> =>
  inProfile(handle, "readwrite", async (records) => {
    const settings = (await records.get<Settings>(["settings"])) ?? {};
    await records.put(["settings"], { ...settings, ...change(settings) });
  });

export const replaceModel = (handle: ProfileHandle, model: Uint8Array): Promise<void> =>
  inProfile(handle, "readwrite", (records) => records.put(["model"], model));

export function removeProfile(database: Database, name: string): Promise<void> {
  return database.transact("readwrite", async (transaction) => {
    const id = await transaction.profiles.get(name);
    if (id !== undefined) await new Records(transaction, id).deleteUnder([]);
    await transaction.profiles.delete(name);
  });
}
