import { resolve } from "node:path";
import type { StorageOptions } from "../api/platform.ts";
import { SpindleError } from "../errors.ts";
import { LocalDatabase } from "./database.ts";
import { FolderStorage } from "./folder.ts";
import { MemoryStorage } from "./memory.ts";

/** One for each folder, and one in memory, so that this process's transactions take turns. */
const databases = new Map<string | undefined, LocalDatabase>();

export function databaseAt({ folder }: StorageOptions): LocalDatabase {
  if (folder !== undefined && (typeof folder !== "string" || folder === ""))
    throw new SpindleError("The folder must be a path.");
  const path = folder && resolve(folder);
  const database = databases.get(path) ?? new LocalDatabase(path ? new FolderStorage(path) : new MemoryStorage());
  databases.set(path, database);
  return database;
}
