// The database under Node. A small index names every value, so replacing the index commits a transaction.
import { isDeepStrictEqual } from "node:util";
import {
  type Database,
  type Key,
  type Mode,
  newId,
  type Table,
  type Transaction,
  type Undertaking,
} from "../store/database.ts";
import { oneAtATime } from "../store/locks.ts";
import { isAlive } from "./processes.ts";

/** A stored format. */
export interface Index {
  readonly profiles: [name: string, id: string][];
  /** Each key, as JSON, with the id of its value. */
  readonly records: [key: string, value: string][];
  readonly unfinished: [lock: string, Undertaking][];
  readonly trials: [name: string, winner: number][];
}

export const EMPTY_INDEX: Index = { profiles: [], records: [], unfinished: [], trials: [] };

/** What holds the index and the values. Values are never changed, only added and removed. */
export interface Storage {
  readonly whereabouts: string;
  /** Keeps other processes out while `work` runs. */
  exclusively<T>(mode: Mode, work: () => Promise<T>): Promise<T>;
  index(): Promise<Index>;
  /** A copy. Undefined if it has been lost. */
  value(id: string): Promise<Uint8Array | undefined>;
  /** Wholly or not at all. It drops the values that `index` no longer names. */
  commit(index: Index, added: ReadonlyMap<string, Uint8Array>): Promise<void>;
  erase(): Promise<void>;
}

function compareKeys(a: Key, b: Key): number {
  for (let i = 0; i < Math.min(a.length, b.length); i++) {
    if (typeof a[i] !== typeof b[i]) return typeof a[i] === "number" ? -1 : 1;
    if (a[i] !== b[i]) return a[i] < b[i] ? -1 : 1;
  }
  return a.length - b.length;
}

const tableOver = <Value>(map: Map<string, Value>): Table<Value> => ({
  get: async (name) => map.get(name),
  names: async () => [...map.keys()].sort(),
  put: async (name, value) => void map.set(name, value),
  delete: async (name) => void map.delete(name),
});

async function transactOn<T>(storage: Storage, mode: Mode, work: (transaction: Transaction) => Promise<T>): Promise<T> {
  const index = await storage.index();
  const profiles = new Map(index.profiles);
  const records = new Map(index.records);
  const unfinished = new Map(index.unfinished);
  const trials = new Map(index.trials);
  const added = new Map<string, Uint8Array>();

  const keysUnder = (prefix: Key): Key[] => {
    const start = JSON.stringify(prefix).slice(0, -1);
    return [...records.keys()]
      .filter((key) => key === `${start}]` || key.startsWith(`${start},`))
      .map((key): Key => JSON.parse(key))
      .sort(compareKeys);
  };
  const get = async (key: Key): Promise<Uint8Array | undefined> => {
    const id = records.get(JSON.stringify(key));
    // A value that has been lost reads as a damaged record, which its reader knows how to do without.
    return id === undefined ? undefined : (added.get(id)?.slice() ?? (await storage.value(id)) ?? new Uint8Array(0));
  };
  const remove = (key: Key): void => {
    added.delete(records.get(JSON.stringify(key)) ?? "");
    records.delete(JSON.stringify(key));
  };

  const result = await work({
    profiles: tableOver(profiles),
    unfinished: tableOver(unfinished),
    trials: tableOver(trials),
    records: {
      get,
      keysUnder: async (prefix) => keysUnder(prefix),
      async valuesUnder(prefix) {
        // One at a time: a buffer has more records than a process may have open files.
        const values: Uint8Array[] = [];
        for (const key of keysUnder(prefix)) values.push((await get(key)) as Uint8Array);
        return values;
      },
      async put(key, value) {
        const id = newId();
        remove(key);
        // The caller may free its bytes.
        added.set(id, new Uint8Array(value));
        records.set(JSON.stringify(key), id);
      },
      delete: async (key) => remove(key),
      deleteUnder: async (prefix) => keysUnder(prefix).forEach(remove),
    },
  });
  if (mode === "readonly") return result;
  const changed = { profiles: [...profiles], records: [...records], unfinished: [...unfinished], trials: [...trials] };
  // Opening a profile seldom changes anything, and must work in a folder that cannot be written.
  if (added.size > 0 || !isDeepStrictEqual(changed, index)) await storage.commit(changed, added);
  return result;
}

export class LocalDatabase implements Database {
  private readonly inTurn = oneAtATime();

  constructor(private readonly storage: Storage) {}

  get whereabouts(): string {
    return this.storage.whereabouts;
  }

  transact<T>(mode: Mode, work: (transaction: Transaction) => Promise<T>): Promise<T> {
    return this.inTurn(() => this.storage.exclusively(mode, () => transactOn(this.storage, mode, work)));
  }

  /** A lock's name has the id of its process, and the time at which it was taken. */
  holding<T>(work: (lock: string) => Promise<T>): Promise<T> {
    return work(`${process.pid} ${newId()} ${Date.now()}`);
  }

  async isHeld(lock: string): Promise<boolean> {
    const [pid, , taken] = lock.split(" ").map(Number);
    return isAlive(pid, taken);
  }

  erase(): Promise<void> {
    return this.inTurn(() => this.storage.exclusively("readwrite", () => this.storage.erase()));
  }
}
