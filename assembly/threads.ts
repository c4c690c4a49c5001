// Sharing one loop among threads that have the same memory. The caller and its helpers each claim parts until none is
// left, so a helper that is slow to start, or has no core, holds nobody up. A part's arithmetic never depends on who
// does it or how many there are, so results are the same to the bit on any machine.

/** In the first page, above the module's constants. Words that change often have a cache line each. */
const BOARD: usize = 32768;
const HELPERS = BOARD;
const HAS_FAILED = BOARD + 4;
const PAGES = BOARD + 8;
/** How many parts nobody has claimed, which may go below zero; and the first and the end of those parts. */
const UNCLAIMED = BOARD + 64;
const FRONT = BOARD + 68;
const BACK = BOARD + 72;
const UNFINISHED = BOARD + 128;
const SLEEPERS = BOARD + 192;
const IS_CALLER_ASLEEP = BOARD + 196;
const TASK = BOARD + 256;
const COUNT = BOARD + 260;
const PARTS = BOARD + 264;
/** Whether products may fuse their multiply-adds. */
export const MAY_FUSE = BOARD + 268;
/** Where a task's arguments are left for it. */
export const ARGUMENTS = BOARD + 320;

/** Multiply-adds that are worth a part: about ten microseconds, against one for claiming it. */
const LEAST_WORK: i64 = 200_000;
const PARTS_A_THREAD = 8;
/** Looks at the board before sleeping: about half a millisecond, which outlasts most of the steps that are not shared. */
const SPINS = 1_500_000;

/** Does the items from `first` up to `end`. `thread` is 0 for the caller. */
export type Task = (first: i32, end: i32, thread: i32) => void;

/**
 * The caller works from the front and helpers from the back, so a core tends to meet the data that it last wrote.
 * Claims are plain counts: with compare-and-exchange here, Node 20's baseline compiler gave wrong results under contention.
 */
function doParts(thread: i32): void {
  while (atomic.load<i32>(UNCLAIMED) > 0 && atomic.sub<i32>(UNCLAIMED, 1) > 0) {
    // Without guard pages, a thread learns that the memory has grown only by asking.
    if (memory.size() < load<i32>(PAGES)) memory.grow(0);
    const part = (thread === 0 ? atomic.add<i32>(FRONT, 1) : atomic.sub<i32>(BACK, 1) - 1) as i64;
    const count = load<i32>(COUNT) as i64;
    const parts = load<i32>(PARTS) as i64;
    call_indirect<void>(
      load<u32>(TASK),
      ((part * count) / parts) as i32,
      (((part + 1) * count) / parts) as i32,
      thread,
    );
    if (atomic.sub<i32>(UNFINISHED, 1) === 1 && atomic.load<i32>(IS_CALLER_ASLEEP)) atomic.notify(UNFINISHED, 1);
  }
}

/** Runs `task` on `count` items, each about `work` multiply-adds, and returns when all are done. */
export function share(task: Task, count: i32, work: i32): void {
  const helpers = load<i32>(HELPERS);
  const affordable = ((count as i64) * (work as i64)) / LEAST_WORK;
  const parts = min<i64>(affordable, min<i32>(count, PARTS_A_THREAD * (helpers + 1))) as i32;
  if (helpers === 0 || parts < 2) {
    task(0, count, 0);
    return;
  }
  store<u32>(TASK, task.index);
  store<i32>(COUNT, count);
  store<i32>(PARTS, parts);
  store<i32>(PAGES, memory.size());
  atomic.store<i32>(FRONT, 0);
  atomic.store<i32>(BACK, parts);
  atomic.store<i32>(UNFINISHED, parts);
  atomic.store<i32>(UNCLAIMED, parts);
  if (atomic.load<i32>(SLEEPERS)) atomic.notify(UNCLAIMED, parts - 1);
  doParts(0);
  for (let spins = 0, left = atomic.load<i32>(UNFINISHED); left > 0; spins++, left = atomic.load<i32>(UNFINISHED)) {
    if (spins < SPINS) continue;
    if (atomic.load<i32>(HAS_FAILED)) unreachable();
    atomic.store<i32>(IS_CALLER_ASLEEP, 1);
    // The limit, in nanoseconds, is for noticing a failure.
    atomic.wait<i32>(UNFINISHED, left, 100_000_000);
    atomic.store<i32>(IS_CALLER_ASLEEP, 0);
  }
}

/** A helper's whole life. It ends when its thread is terminated. */
export function serve(): void {
  const thread = atomic.add<i32>(HELPERS, 1) + 1;
  for (let spins = 0; ; spins++) {
    const open = atomic.load<i32>(UNCLAIMED);
    if (open > 0) {
      doParts(thread);
      spins = 0;
    } else if (spins >= SPINS) {
      atomic.add<i32>(SLEEPERS, 1);
      atomic.wait<i32>(UNCLAIMED, open, -1);
      atomic.sub<i32>(SLEEPERS, 1);
      spins = 0;
    }
  }
}

/** Called by a helper that has trapped, so that the caller traps too and does not wait for ever. */
export function abandon(): void {
  atomic.store<i32>(HAS_FAILED, 1);
}

/** How many helpers have begun to serve. */
export function helperCount(): i32 {
  return atomic.load<i32>(HELPERS);
}
