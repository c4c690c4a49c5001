// The browser's database.
import { type DBSchema, deleteDB, type IDBPTransaction, openDB } from "idb";
import { SpindleError } from "../errors.ts";
import {
  type Database,
  type Key,
  type Mode,
  newId,
  PATIENCE_MS,
  type Table,
  type Transaction,
  type Undertaking,
} from "./database.ts";
import { isHeld, withLock } from "./locks.ts";

interface Schema extends DBSchema {
  profiles: { key: string; value: string };
  records: { key: Key; value: Uint8Array };
  unfinished: { key: string; value: Undertaking };
  trials: { key: string; value: number };
}

const DATABASE = "spindle";
const SCRATCH = "spindle-scratch";
const VERSION = 1;
const STORES = ["profiles", "records", "unfinished", "trials"] as const;

/** An array sorts after every string and number, so this spans all keys that start with `prefix`. */
const under = (prefix: Key): IDBKeyRange => IDBKeyRange.bound(prefix, [...prefix, []]);

function tablesOf(transaction: IDBPTransaction<Schema, typeof STORES, "readwrite">): Transaction {
  const table = <Name extends "profiles" | "unfinished" | "trials">(name: Name): Table<Schema[Name]["value"]> => {
    const store = transaction.objectStore(name);
    return {
      get: (key) => store.get(key),
      names: () => store.getAllKeys(),
      put: async (key, value) => void (await store.put(value, key)),
      delete: (key) => store.delete(key),
    };
  };
  const records = transaction.objectStore("records");
  return {
    profiles: table("profiles"),
    unfinished: table("unfinished"),
    trials: table("trials"),
    records: {
      get: (key) => records.get(key),
      keysUnder: (prefix) => records.getAllKeys(under(prefix)),
      valuesUnder: (prefix) => records.getAll(under(prefix)),
      put: async (key, value) => void (await records.put(value, key)),
      delete: (key) => records.delete(key),
      deleteUnder: (prefix) => records.delete(under(prefix)),
    },
  };
}

const CLOSED = "The browser closed its storage during a write, so that write was not saved; try again.";
const CAUSES: Readonly<Record<string, string>> = {
  QuotaExceededError:
    "The browser's storage is full, so this was not saved; delete some recordings or free disk space.",
  VersionError: "The stored profiles were written by a newer Spindle; reload the page or update to open them.",
  SecurityError: "The browser does not let this page use IndexedDB, so nothing can be stored; allow site data for it.",
  InvalidStateError: CLOSED,
  AbortError: CLOSED,
  TransactionInactiveError: CLOSED,
};

function explained(cause: unknown): SpindleError {
  if (cause instanceof SpindleError) return cause;
  return new SpindleError(
    CAUSES[(cause as Error | null)?.name ?? ""] ??
      "The browser's storage failed, so this was not done; reload the page and try again.",
    { cause },
  );
}

let logRetired: Promise<void> | undefined;

/**
 * A kill can leave half a record at the end of Chromium's LevelDB log. Chromium then appends to that log, finds it
 * corrupt at its next start, and deletes every database of the origin (github.com/google/leveldb/issues/1287).
 * Deleting a database makes it save what is sound and begin a new log.
 */
async function retireLog(): Promise<void> {
  (await openDB(SCRATCH)).close();
  await deleteDB(SCRATCH);
}

async function patiently<T>(work: (gaveUp: AbortSignal) => Promise<T>): Promise<T> {
  if (!globalThis.indexedDB) throw new SpindleError("This browser offers no IndexedDB, so nothing can be stored.");
  const controller = new AbortController();
  const timer = setTimeout(() => controller.abort(), PATIENCE_MS);
  const silence = new Promise<never>((_, reject) => {
    controller.signal.onabort = () =>
      reject(
        new SpindleError(
          "The browser's storage did not answer, so this may not have been saved; close other tabs of this page and reload.",
        ),
      );
  });
  try {
    return await Promise.race([silence, work(controller.signal)]);
  } catch (cause) {
    // A write that failed may have been torn too.
    if (!(cause instanceof SpindleError)) logRetired = undefined;
    throw explained(cause);
  } finally {
    clearTimeout(timer);
  }
}

/** A connection lasts for one transaction, so an idle tab never blocks another's upgrade and never holds a dead one. */
function transact<T>(mode: Mode, work: (transaction: Transaction) => Promise<T>): Promise<T> {
  return patiently(async (gaveUp) => {
    // With the storage full this may fail, and there must still be a way to read and delete.
    logRetired ??= retireLog().catch(() => {
      logRetired = undefined;
    });
    await logRetired;
    const database = await openDB<Schema>(DATABASE, VERSION, {
      upgrade(created) {
        for (const store of STORES) created.createObjectStore(store);
      },
    });
    try {
      gaveUp.throwIfAborted();
      const transaction = database.transaction(STORES, mode as "readwrite", { durability: "strict" });
      const abort = (): void => {
        try {
          transaction.abort();
        } catch {
          // It has ended already.
        }
        database.close();
      };
      gaveUp.addEventListener("abort", abort);
      // A request that fails aborts by itself, but one that throws would let the writes before it commit.
      const result = work(tablesOf(transaction)).catch((error: unknown) => {
        abort();
        throw transaction.error ?? error;
      });
      await Promise.allSettled([result, transaction.done]);
      return (await Promise.all([result, transaction.done]))[0];
    } finally {
      database.close();
    }
  });
}

export const browserDatabase: Database = {
  whereabouts: "in this browser: it was deleted, or the browser cleared this site's data; a backup can restore it",
  transact,
  holding(work) {
    const lock = newId();
    return withLock(lock, () => work(lock));
  },
  isHeld,
  erase: () => patiently(() => deleteDB(DATABASE)),
};
