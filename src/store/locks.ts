// Web Locks are released when a tab dies, which tells work in progress from work that was cut off. Pages that are
// not served securely have none: there, work is never taken to be abandoned, and a commit notices a second writer.
const locks = (): LockManager | undefined => globalThis.navigator?.locks;
const lockName = (name: string): string => `spindle:${name}`;

export async function isHeld(name: string): Promise<boolean> {
  return (
    (await locks()?.request(lockName(name), { ifAvailable: true, mode: "shared" }, (lock) => lock === null)) ?? true
  );
}

export async function withLock<T>(name: string, work: () => Promise<T>, signal?: AbortSignal): Promise<T> {
  return locks()?.request(lockName(name), { signal }, work) ?? work();
}

/** The locks that `holdLock` has taken in this thread. */
const holding = new Set<string>();

/** Takes a lock, and returns the function that releases it. */
export async function holdLock(name: string): Promise<() => void> {
  const release = await new Promise<() => void>((taken, failed) =>
    withLock(name, () => new Promise<void>((done) => taken(done))).catch(failed),
  );
  holding.add(name);
  return () => {
    holding.delete(name);
    release();
  };
}

/** As `isHeld`, but without Web Locks only this thread's locks count, so that what was cut off can be deleted. */
export const isSurelyHeld = async (name: string): Promise<boolean> => (locks() ? isHeld(name) : holding.has(name));

/** A lock within this thread: each piece of work starts when the one before has ended, however that ended. */
export function oneAtATime(): <T>(work: () => Promise<T>) => Promise<T> {
  let last: Promise<unknown> = Promise.resolve();
  return (work) => {
    const result = last.then(work);
    last = result.catch(() => {});
    return result;
  };
}
