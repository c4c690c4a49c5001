import { access, constants, mkdir, open, readdir, readFile, rename, rm, stat, writeFile } from "node:fs/promises";
import { basename, dirname, resolve, sep } from "node:path";
import { setTimeout } from "node:timers/promises";
import type { Hints } from "../errors.ts";
import { messageOf, SpindleError } from "../errors.ts";
import type { Folder } from "../evaluate/cohort.ts";
import { openRecording } from "../formats/open.ts";
import { requireWithin } from "../limits.ts";
import type { Recording } from "../signal/recording.ts";
import { isAlive } from "./processes.ts";

const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: "there is no such file or folder",
  EACCES: "permission is denied",
  EISDIR: "it is a folder",
  ENOTDIR: "part of its path is not a folder",
  EEXIST: "part of its path is not a folder",
  ENOSPC: "the disk is full",
  EROFS: "it is read-only",
};

export function refusal(verb: string, path: string, cause: unknown): SpindleError {
  if (cause instanceof SpindleError) return cause;
  const reason = CAUSES[(cause as NodeJS.ErrnoException).code ?? ""] ?? messageOf(cause);
  return new SpindleError(`Cannot ${verb} ${path}: ${reason}.`, { cause });
}

export async function attempt<T>(verb: string, path: string, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (cause) {
    throw refusal(verb, path, cause);
  }
}

export const exists = (path: string): Promise<boolean> =>
  stat(path).then(
    () => true,
    () => false,
  );

export async function readWhole(path: string): Promise<Uint8Array> {
  requireWithin("wholeFile", (await attempt("read", path, () => stat(path))).size, path);
  return attempt("read", path, () => readFile(path));
}

/** Node's own `openAsBlob` gets the size of a file over 4 GiB wrong. Readers use only a Blob's size and its slices. */
export async function openBlob(path: string): Promise<Blob> {
  const { size } = await attempt("read", path, async () => {
    await access(path, constants.R_OK);
    const status = await stat(path);
    if (status.isDirectory()) throw new Error(CAUSES.EISDIR);
    return status;
  });
  const part = (start: number, end: number): Blob =>
    ({
      size: end - start,
      slice: (from = 0, to = end - start) =>
        part(Math.min(end, start + from), Math.min(end, start + Math.max(from, to))),
      arrayBuffer: () =>
        attempt("read", path, async () => {
          const file = await open(path);
          const bytes = new Uint8Array(end - start);
          const { bytesRead } = await file.read(bytes, 0, bytes.length, start).finally(() => file.close());
          if (bytesRead < bytes.length) throw new Error("it changed while it was being read");
          return bytes.buffer;
        }),
    }) as Blob;
  return part(0, size);
}

export async function openRecordingAt(path: string, hints?: Hints, name = basename(path)): Promise<Recording> {
  const siblings = (other: string): Promise<Blob | undefined> =>
    openBlob(resolve(dirname(path), other)).catch(() => undefined);
  return openRecording(await openBlob(path), name, { hints, siblings });
}

/** Windows refuses a rename for as long as a virus scanner or an indexer holds the file. */
const BUSY_CODES = ["EPERM", "EACCES", "EBUSY"];
const RENAME_PAUSES_MS = [10, 20, 50, 100, 200, 500, 1000, 2000];

async function renamePatiently(from: string, to: string): Promise<void> {
  for (const pause of RENAME_PAUSES_MS) {
    try {
      return await rename(from, to);
    } catch (error) {
      if (!BUSY_CODES.includes((error as NodeJS.ErrnoException).code ?? "")) throw error;
    }
    await setTimeout(pause);
  }
  return rename(from, to);
}

/** A rename outlasts a power cut only once its folder is synced. Windows and some file systems cannot do that. */
export async function syncFolder(path: string): Promise<void> {
  const folder = await open(path).catch(() => undefined);
  await folder
    ?.sync()
    .catch((error: NodeJS.ErrnoException) =>
      ["EIO", "ENOSPC"].includes(error.code ?? "") ? Promise.reject(error) : undefined,
    )
    .finally(() => folder.close());
}

type Parts = (Uint8Array | string | Iterable<Uint8Array>)[];

/** As `writeAtomically`, for one of many files in a folder that the caller then syncs. */
export function replaceFile(path: string, ...parts: Parts): Promise<void> {
  const temporary = `${path}.${process.pid}.tmp`;
  return attempt("write", path, async () => {
    await mkdir(dirname(path), { recursive: true });
    const file = await open(temporary, "w");
    try {
      for (const part of parts) await writeFile(file, part);
      await file.sync();
      await file.close();
      await renamePatiently(temporary, path);
    } finally {
      await file.close();
      await rm(temporary, { force: true });
    }
  });
}

/** A reader sees the old file or the new one, even if this process is killed or the power fails. */
export async function writeAtomically(path: string, ...parts: Parts): Promise<void> {
  await replaceFile(path, ...parts);
  await attempt("write", path, () => syncFolder(dirname(path)));
}

/** Deletes what writers of `path` left when they were killed, and says whether there was any. */
export async function clearLeftovers(path: string): Promise<boolean> {
  const leftovers = (await readdir(dirname(path)).catch(() => [])).filter((name) => {
    const [, owner, pid] = /^(.*)\.(\d+)\.tmp$/.exec(name) ?? [];
    return owner === basename(path) && !isAlive(Number(pid));
  });
  for (const name of leftovers) await rm(resolve(dirname(path), name), { force: true });
  return leftovers.length > 0;
}

/** Fails before long work, not after it, if its result could not be written. */
export function checkWritable(path: string): Promise<void> {
  return attempt("write", path, async () => {
    if ((await stat(path).catch(() => undefined))?.isDirectory()) throw new Error(CAUSES.EISDIR);
    await mkdir(dirname(path), { recursive: true });
    const probe = `${path}.${process.pid}.tmp`;
    await (await open(probe, "w")).close();
    await rm(probe);
  });
}

export function openFolder(root: string): Promise<Folder> {
  return attempt("read", root, async () => {
    const paths = (await readdir(root, { recursive: true })).map((path) => path.replaceAll(sep, "/")).sort();
    return { name: root, paths, open: (path) => openBlob(resolve(root, path)) };
  });
}
