// Runs side by side, as the rows of a table.
import { entryOf } from "../../bench/catalogue.ts";
import { rateText } from "../../bench/report.ts";
import type { Run } from "../../bench/suite.ts";
import type { Case } from "../../bench/timing.ts";
import type { Listed } from "./runs.ts";
import { comparison, duration, hasSoftwareGpu, JOBS } from "./summary.ts";

export interface Row {
  readonly title: string;
  /** One for each run. */
  readonly cells: readonly { readonly text: string; readonly note?: string; readonly isBest?: boolean }[];
}

/** A ceiling counts at its fastest, as it does on the roofline. */
function caseIn({ cases }: Run, name: string, backend: Case["backend"]): Case | undefined {
  const found = cases.find((each) => each.name === name && each.backend === backend);
  return found?.fastest && name.startsWith("ceiling") ? { ...found, ms: found.fastest } : found;
}

/** The jobs, and then whatever else at least two of the runs timed. */
export function rowsOf(all: readonly Listed[]): Row[] {
  const jobs = JOBS.map(({ name }) => name);
  const names = new Set([...jobs, ...all.flatMap(({ run }) => run.cases.map(({ name }) => name))]);
  return [...names].flatMap((name) =>
    (["wasm", "webgpu"] as const).flatMap((backend) => {
      const cases = all.map(({ run }) => caseIn(run, name, backend));
      if (cases.filter(Boolean).length < (jobs.includes(name) ? 1 : 2)) return [];
      const times = cases.flatMap((each) => each?.ms ?? []);
      const best = Math.min(...times);
      const cells = cases.map((each, column) => {
        if (!each || each.ms === null) return { text: each ? "failed" : "–" };
        const isBest = times.length > 1 && each.ms === best;
        const notes = [
          each.ms > best && comparison(each.ms, best),
          backend === "webgpu" && hasSoftwareGpu(all[column].run) && "software",
        ];
        const text = name.startsWith("ceiling") ? rateText(each) : duration(each.ms);
        return { text, note: notes.filter(Boolean).join(", "), isBest };
      });
      const { title, group } = entryOf(name);
      const subject = /one (step|batch)/.test(group) ? `${group}: ${title}` : title;
      return [{ title: `${subject}, on ${backend === "wasm" ? "the processor" : "WebGPU"}`, cells }];
    }),
  );
}
