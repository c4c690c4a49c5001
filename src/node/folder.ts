// Profiles in a folder: `profiles.index`, and a file in `profiles.records/` for each value. Values are written first
// and the index is then replaced by a rename, so a kill leaves the old state or the new one.
import { mkdir, readdir, readFile, rm, stat, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { SpindleError } from "../errors.ts";
import { fromArchive, toArchive } from "../store/archive.ts";
import { type Mode, newId, PATIENCE_MS } from "../store/database.ts";
import { EMPTY_INDEX, type Index, type Storage } from "./database.ts";
import { attempt, clearLeftovers, exists, replaceFile, syncFolder, writeAtomically } from "./files.ts";
import { isAlive } from "./processes.ts";

const LONGEST_PAUSE_MS = 20;
/** A lock is held for one transaction. Where a process's age is not known, one this old is of a process that has gone. */
const OLDEST_LOCK_MS = 10 * 60_000;
const READ_ONLY_CODES = ["EROFS", "EACCES", "EPERM"];

function readIfThere(path: string): Promise<Uint8Array | undefined> {
  return attempt("read", path, () =>
    readFile(path).then(
      (bytes) => new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length),
      (error: NodeJS.ErrnoException) => (error.code === "ENOENT" ? undefined : Promise.reject(error)),
    ),
  );
}

export class FolderStorage implements Storage {
  readonly whereabouts: string;
  private readonly indexPath: string;
  private readonly records: string;
  /** The path of the lock that is held. */
  private lock: string | undefined;

  constructor(private readonly folder: string) {
    this.whereabouts = `in ${folder}`;
    this.indexPath = join(folder, "profiles.index");
    this.records = join(folder, "profiles.records");
  }

  /**
   * A process announces itself by a file, and goes ahead if it then sees no other that is alive; otherwise it
   * withdraws and tries again. Unlike one shared lock file, this has no race over clearing a dead process's lock.
   */
  async exclusively<T>(mode: Mode, work: () => Promise<T>): Promise<T> {
    if (mode === "readonly" && !(await exists(this.indexPath))) return work();
    const own = `profiles.${process.pid}.${newId()}.lock`;
    const path = join(this.folder, own);
    const deadline = performance.now() + PATIENCE_MS;
    while (performance.now() < deadline) {
      try {
        const outcome = await attempt("write", this.folder, () => this.announce(own));
        if (outcome === "alone") this.lock = path;
        if (outcome !== "crowded") return await work();
      } finally {
        this.lock = undefined;
        await rm(path, { force: true }).catch(() => {});
      }
      await setTimeout(Math.random() * LONGEST_PAUSE_MS);
    }
    throw new SpindleError(`Another process keeps ${this.folder} locked; stop it, or delete its .lock file there.`);
  }

  async index(): Promise<Index> {
    const bytes = await readIfThere(this.indexPath);
    if (bytes) return fromArchive<Index>("folder", bytes, this.indexPath);
    // A first commit writes an empty index before any value, so values alone mean that the index was lost.
    if (await exists(this.records))
      throw new SpindleError(`${this.indexPath} is missing; put it back, or restore a backup into another folder.`);
    return EMPTY_INDEX;
  }

  value(id: string): Promise<Uint8Array | undefined> {
    return /^\w+$/.test(id) ? readIfThere(join(this.records, id)) : Promise.resolve(undefined);
  }

  async commit(index: Index, added: ReadonlyMap<string, Uint8Array>): Promise<void> {
    if (!(await exists(this.indexPath))) await writeAtomically(this.indexPath, toArchive("folder", EMPTY_INDEX));
    for (const [id, bytes] of added) await replaceFile(join(this.records, id), bytes);
    // The values, and their folder, must be on the disk before an index that names them.
    for (const folder of added.size > 0 ? [this.records, this.folder] : [])
      await attempt("write", folder, () => syncFolder(folder));
    if (!(this.lock && (await exists(this.lock))))
      throw new SpindleError(`Another process took ${this.folder} while this one stood still; nothing was saved.`);
    await writeAtomically(this.indexPath, toArchive("folder", index));
    // The commit stands even if this fails, and the next one tries again.
    await this.keepOnly(new Set(index.records.map(([, id]) => id))).catch(() => {});
  }

  erase(): Promise<void> {
    return attempt("write", this.folder, async () => {
      await rm(this.records, { recursive: true, force: true });
      await rm(this.indexPath, { force: true });
    });
  }

  /** In a folder that cannot be written, reading needs no lock, and a commit fails by itself. */
  private async announce(own: string): Promise<"alone" | "crowded" | "read-only"> {
    await mkdir(this.folder, { recursive: true });
    try {
      await writeFile(join(this.folder, own), "");
    } catch (error) {
      if (READ_ONLY_CODES.includes((error as NodeJS.ErrnoException).code ?? "")) return "read-only";
      throw error;
    }
    for (const name of await readdir(this.folder)) {
      const pid = /^profiles\.(\d+)\.\w+\.lock$/.exec(name)?.[1];
      if (pid === undefined || name === own) continue;
      const taken = (await stat(join(this.folder, name)).catch(() => undefined))?.mtimeMs;
      // It has withdrawn, and may announce itself again under the same name.
      if (taken === undefined) continue;
      if (Date.now() - taken < OLDEST_LOCK_MS && isAlive(Number(pid), taken)) return "crowded";
      await rm(join(this.folder, name), { force: true });
    }
    return "alone";
  }

  private async keepOnly(ids: ReadonlySet<string>): Promise<void> {
    await clearLeftovers(this.indexPath);
    for (const name of await readdir(this.records)) if (!ids.has(name)) await rm(join(this.records, name));
  }
}
