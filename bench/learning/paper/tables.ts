// The study's tables, in Markdown.

import { differencesByPerson, differenceText, type Measure, overPeople } from "../../../src/evaluate/paired.ts";
import { summarise } from "../../../src/evaluate/summary.ts";
import { type Curve, smallestWithin } from "./curves.ts";
import { type Cell, METHODS, STORAGES } from "./runs.ts";

const markdown = ([header, ...rows]: readonly string[][]): string =>
  [header, header.map(() => "---"), ...rows].map((cells) => `| ${cells.join(" | ")} |`).join("\n");
const percent = (value: number | null): string => (100 * (value ?? Number.NaN)).toFixed(1);
const titleOf = (name: string): string => (METHODS.includes(name) ? `\`${name}\`` : name);

/** The paper's table, for the cohorts on one network. */
export function methodTable(cells: readonly Cell[]): string {
  const row = (name: string): string[] => {
    const summaries = cells.map(({ runs }) => summarise(runs[name]));
    const shares = summaries.map(({ bufferBytes }, index) =>
      Math.round((100 * (bufferBytes ?? 0)) / (summarise(cells[index].runs.brainuicl).bufferBytes ?? 0)),
    );
    const scores = summaries.flatMap(({ balancedAcc, spread, acc, mf1, aaa, aaf1 }, index) => [
      percent(balancedAcc) + (cells[index].runs[name].length > 1 ? ` ± ${percent(spread.balancedAcc)}` : ""),
      [acc, mf1, aaa, aaf1].map(percent).join(", "),
    ]);
    return [titleOf(name), ...scores, shares.some(Boolean) ? shares.join(", ") : ""];
  };
  const header = cells.flatMap(({ cohort }) => [`${cohort}: balanced`, "ACC, MF1, AAA, AAF1"]);
  return markdown([[cells[0].network, ...header, "Buffer, %"], ...METHODS.map(row)]);
}

/** Each variant minus its reference: on each cohort, and then on all of their people together. */
export function pairedTable(
  cells: readonly Cell[],
  pairs: readonly (readonly [name: string, reference: string])[],
): string {
  const row = ([name, reference]: (typeof pairs)[number]): string[] => {
    const over = (some: readonly Cell[], measure: Measure): string =>
      differenceText(overPeople(some.flatMap(({ runs }) => differencesByPerson(runs[reference], runs[name], measure))));
    const pooled = (["balancedAcc", "beforeTurn", "forgetting"] as const).map((measure) => over(cells, measure));
    return [titleOf(name), ...cells.map((cell) => over([cell], "balancedAcc")), ...pooled];
  };
  const header = [cells[0].network, ...cells.map(({ cohort }) => cohort), "All", "Before their turn", "Forgetting"];
  return markdown([header, ...pairs.map(row)]);
}

export function smallestTable(curves: readonly Curve[]): string {
  const row = ({ cohort, network, full, empty, storages }: Curve): string[] => [
    `${cohort}, ${network}`,
    (full.bytes / 1e6).toFixed(1),
    smallestWithin([empty], full) ? "yes" : "no",
    ...STORAGES.map((storage) => {
      const point = smallestWithin(storages[storage], full);
      return point ? `${percent(point.bytes / full.bytes)}%` : "none tried";
    }),
  ];
  return markdown([
    ["Cohort, network", "Full replay, MB", "Within a point with no buffer", ...STORAGES],
    ...curves.map(row),
  ]);
}
