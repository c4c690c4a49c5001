// Whether the process that left a file is still running. Its id alone does not say, since ids are used again.
import { readFileSync } from "node:fs";

/** Linux counts a process's start in these. */
const TICKS_A_SECOND = 100;
/** Clocks and file systems round their times. */
const SLACK_MS = 2000;

/** In milliseconds since 1970. Undefined where the system does not say. */
function startOf(pid: number): number | undefined {
  if (pid === process.pid) return Date.now() - 1000 * process.uptime();
  try {
    // The name before these fields may hold spaces and brackets.
    const fields = readFileSync(`/proc/${pid}/stat`, "utf8")
      .replace(/^.*\) /s, "")
      .split(" ");
    const uptime = Number.parseFloat(readFileSync("/proc/uptime", "utf8"));
    return Date.now() - 1000 * (uptime - Number(fields[19]) / TICKS_A_SECOND);
  } catch {
    return undefined;
  }
}

/** Whether a process has this id, and had it already at the time `since`. */
export function isAlive(pid: number, since = Infinity): boolean {
  try {
    process.kill(pid, 0);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "ESRCH") return false;
  }
  return !((startOf(pid) ?? 0) > since + (pid === process.pid ? 0 : SLACK_MS));
}
