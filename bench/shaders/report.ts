// npm run bench:shaders [-- --only PATTERN] [--keep FOLDER]: what a Radeon's compiler makes of the shaders that hardware
// is given, and of the peers'. These are counts and not timings: they say nothing of caches, launches or other GPUs.
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { planCalls, workgroupsOf } from "../../src/compute/webgpu/plan.ts";
import type { Dispatch } from "../../src/compute/webgpu/planner.ts";
import { median, sum } from "../../src/signal/statistics.ts";
import { compileForRadeon, type Source, timeTint } from "./compiler.ts";
import { countsOf } from "./counts.ts";
import { callsOf, JOBS, type JobName, largestConvolution, TUNINGS } from "./jobs.ts";
import { peerShaders } from "./peers.ts";

interface Row extends Source {
  readonly name: string;
  readonly workgroups: number;
}

const { only = "", keep } = parseArgs({ options: { only: { type: "string" }, keep: { type: "string" } } }).values;
const isWanted = (table: string): boolean => new RegExp(only).test(table);

/** The least share of useful instructions, and the most bytes a product, for the passes in the first tuning. */
const TARGET = { useful: 0.8, bytes: 1 };
const failures: string[] = [];

const rowOf = (name: string, dispatch: Dispatch): Row => ({
  name,
  code: dispatch.shader.code,
  workgroups: workgroupsOf(dispatch),
});

const compiled = new Map<string, string>();

function printTable(title: string, rows: readonly Row[]) {
  const fresh = rows.filter(({ code }) => !compiled.has(code));
  for (const [index, result] of compileForRadeon(fresh).entries()) compiled.set(fresh[index].code, result);
  console.log(`\n## ${title}\n`);
  console.log("| Shader | Useful | Bytes a product: buffers | workgroup memory | Registers | Spilled | Workgroups |");
  console.log(`${"| --- ".repeat(7)}|`);
  return rows.map(({ name, code, workgroups }) => {
    const listing = compiled.get(code) as string;
    const counts = countsOf(listing);
    const { products, useful, bufferBytes, workgroupBytes, registers, spilled } = counts;
    const rates =
      products > 0 ? [`${Math.round(100 * useful)}%`, bufferBytes.toFixed(2), workgroupBytes.toFixed(2)] : ["", "", ""];
    console.log(`| ${[name, ...rates, registers, spilled, workgroups].join(" | ")} |`);
    if (keep) writeFileSync(join(keep, `${name.replace(/\W+/g, "-")}.txt`), listing);
    return { name, ...counts };
  });
}

if (keep) mkdirSync(keep, { recursive: true });

for (const tuning of isWanted("convolution") ? TUNINGS : []) {
  const rows = [...largestConvolution(await callsOf("probe"), tuning)].map(([pass, dispatch]) =>
    rowOf(`${pass}, ${tuning.name}`, dispatch),
  );
  for (const { name, useful, bufferBytes, workgroupBytes, spilled } of printTable(
    `The probe's largest convolution, ${tuning.name} tiles`,
    rows,
  )) {
    const misses = useful < TARGET.useful || Math.max(bufferBytes, workgroupBytes) > TARGET.bytes;
    if (spilled > 0 || (misses && tuning === TUNINGS[0])) failures.push(name);
  }
}

if (isWanted("peers")) printTable("The same convolution in the peers", await peerShaders());

for (const job of Object.keys(JOBS).filter(isWanted) as JobName[]) {
  const { dispatches } = planCalls(await callsOf(job), TUNINGS[0]);
  // Each shader is shown at the dispatch in which it has the most to do.
  const heaviest = new Map(dispatches.toSorted((a, b) => a.flops - b.flops).map((each) => [each.shader.name, each]));
  const rows = [...heaviest].reverse().map(([name, dispatch]) => rowOf(name, dispatch));
  const results = printTable(job, rows);
  failures.push(...results.filter(({ spilled }) => spilled > 0).map(({ name }) => name));
  const [tint, driver] = [timeTint(rows), sum(results.map(({ ms }) => ms))].map(Math.round);
  console.log(
    `\n${dispatches.length} dispatches, with a median of ${median(dispatches.map(workgroupsOf))} workgroups.`,
  );
  console.log(
    `Compiling its ${rows.length} shaders took ${tint} ms of one core in Tint, and ${driver} ms in the driver.`,
  );
}

if (failures.length > 0) console.error(`These spill, or are too wasteful: ${failures.join("; ")}.`);
process.exit(failures.length > 0 ? 1 : 0);
