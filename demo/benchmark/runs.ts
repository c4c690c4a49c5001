// The runs that the page holds. None ever replaces another.
import type { Run } from "../../bench/suite.ts";

export interface Listed {
  readonly title: string;
  readonly run: Run;
}

export interface Runs {
  readonly all: readonly Listed[];
  /** The one that is shown in full. */
  readonly shown?: Listed;
}

export const NO_RUNS: Runs = { all: [] };

function listed({ all }: Runs, name: string, run: Run): Listed {
  const mark = run.partial ? " (partial)" : "";
  let title = name + mark;
  for (let copy = 2; all.some((other) => other.title === title); copy++) title = `${name}, ${copy}${mark}`;
  return { title, run };
}

/** A partial run is not shown in place of a whole one. */
export function withOwn(runs: Runs, run: Run): Runs {
  const added = listed(runs, "This device", run);
  const isLesser = run.partial && runs.shown && !runs.shown.run.partial;
  return { all: [...runs.all, added], shown: isLesser ? runs.shown : added };
}

export function withSaved(runs: Runs, fileName: string, run: Run): Runs {
  if (runs.all.some((other) => JSON.stringify(other.run) === JSON.stringify(run))) return runs;
  const added = listed(runs, fileName.replace(/\.json$/i, ""), run);
  return { all: [...runs.all, added], shown: runs.shown ?? added };
}

export function without({ all, shown }: Runs, removed: Listed): Runs {
  const rest = all.filter((other) => other !== removed);
  return { all: rest, shown: shown === removed ? (rest.findLast(({ run }) => !run.partial) ?? rest.at(-1)) : shown };
}
