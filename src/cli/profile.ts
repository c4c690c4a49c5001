// The commands that use a model do so through the library's profile.
import { resolve } from "node:path";
import type { RecordingSource } from "../api/job.ts";
import type { Model } from "../api/load-model.ts";
import { type Profile, type ProfileOptions, profileOver } from "../api/profile.ts";
import { SpindleError } from "../errors.ts";
import { LocalDatabase } from "../node/database.ts";
import { FolderStorage } from "../node/folder.ts";
import { MemoryStorage } from "../node/memory.ts";
import { connectTo } from "../node/platform.ts";
import { nodeThreads } from "../node/threads.ts";
import type { Recording } from "../signal/recording.ts";
import { MemoryStore } from "../store/memory.ts";
import { profileNames } from "../store/profiles.ts";
import type { ProfileStore } from "../store/state.ts";

const FOLDER_PROFILE = "sleep";

/** A service in this process also takes recordings that are open already. */
export const asSources = (recordings: readonly Recording[]): RecordingSource[] =>
  recordings as unknown as RecordingSource[];

interface CommandProfileOptions extends ProfileOptions {
  readonly checkpoints?: ProfileStore;
  readonly threads?: number;
}

async function using<T>(profile: Profile, work: (profile: Profile) => Promise<T>): Promise<T> {
  try {
    return await work(profile);
  } finally {
    profile.close();
  }
}

/** Runs `work` on a profile of its own, which keeps what it learns in `checkpoints` or else forgets it. */
export async function withProfile<T>(
  model: Model,
  { checkpoints = new MemoryStore(), threads, ...options }: CommandProfileOptions,
  work: (profile: Profile) => Promise<T>,
): Promise<T> {
  const connection = connectTo({
    database: new LocalDatabase(new MemoryStorage()),
    checkpoints,
    threads: nodeThreads(threads),
  });
  return using(await profileOver(connection, "command", model, options), work);
}

/** Runs `work` on the profile in a folder, as `openProfile` keeps it. Given a `model`, it starts one if there is none. */
export async function withProfileIn<T>(
  folder: string,
  model: Model | undefined,
  { threads, ...options }: CommandProfileOptions,
  work: (profile: Profile) => Promise<T>,
): Promise<T> {
  const database = new LocalDatabase(new FolderStorage(resolve(folder)));
  const names = await profileNames(database);
  if (names.length === 0 && !model)
    throw new SpindleError(`There is no profile in ${folder}; give a night to start one.`);
  if (names.length > 1 && !names.includes(FOLDER_PROFILE))
    throw new SpindleError(`${folder} holds ${names.length} profiles, and none is called "${FOLDER_PROFILE}".`);
  const name = names.length === 1 ? names[0] : FOLDER_PROFILE;
  const connection = connectTo({ database, threads: nodeThreads(threads) });
  return using(await profileOver(connection, name, names.length === 0 ? model : undefined, options), work);
}
