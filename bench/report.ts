// A run as rows, as ratios against the targets, and as Markdown.
import { rateOf, shareOfCeiling } from "./roofline.ts";
import type { Run } from "./suite.ts";
import type { Case } from "./timing.ts";

export const short = (value: number): string => String(Number(value.toPrecision(3)));

/** Empty if its work is not counted. */
export const rateText = (each: Case): string =>
  rateOf(each) > 0 ? `${short(rateOf(each))} ${each.flops ? "GFLOP/s" : "GB/s"}` : "";

/** Why Spindle, or a peer, has no time. */
export const failureOf = ({ failures }: Case, who = "spindle"): string =>
  Object.hasOwn(failures, who) ? failures[who] : "gave no time";

export function cellsOf(run: Run, each: Case): Record<"ms" | "rate" | "peers" | "details", string> {
  const { ms, fastest = 0, slowest = 0, peers, details = {} } = each;
  const share = shareOfCeiling(run, each);
  return {
    ms:
      ms === null
        ? `failed: ${failureOf(each)}`
        : `${short(ms)}${slowest > fastest ? ` (${short(fastest)} to ${short(slowest)})` : ""}`,
    rate: `${rateText(each)}${share > 0 ? `, ${Math.round(100 * share)}%` : ""}`,
    peers: Object.entries(peers)
      .map(([peer, theirs]) =>
        theirs === null
          ? `${peer} ${failureOf(each, peer)}`
          : `${peer} ${short(theirs)}${ms ? ` (${short(theirs / ms)}x)` : ""}`,
      )
      .join("; "),
    details: Object.entries(details)
      .filter(([, value]) => Number.isFinite(value))
      .map(([key, value]) => `${key} ${Number.isInteger(value) ? value : short(value)}`)
      .join(", "),
  };
}

export interface Target {
  readonly title: string;
  readonly goal: string;
  /** NaN if the case or its peer gave no figure. */
  readonly value: number;
  readonly verdict: "met" | "missed" | "not measured";
}

export function targetsOf(run: Run): Target[] {
  const targets: Target[] = [];
  const add = (
    name: string,
    backend: string,
    what: string,
    measure: (each: Case) => number | null | undefined,
    bound: number,
    isMost = false,
  ): void => {
    const each = run.cases.find((other) => other.name === name && other.backend === backend);
    if (!each) return;
    const value = (each.ms === null ? undefined : measure(each)) ?? Number.NaN;
    const verdict = Number.isNaN(value)
      ? "not measured"
      : (isMost ? value <= bound : value >= bound)
        ? "met"
        : "missed";
    targets.push({
      title: `${name}, ${backend}: ${what}`,
      goal: `at ${isMost ? "most" : "least"} ${bound}`,
      value,
      verdict,
    });
  };
  const against = (name: string, backend: string, peer: string, least: number): void => {
    if (run.cases.some((each) => each.name === name && each.backend === backend && peer in each.peers))
      add(
        name,
        backend,
        `times as fast as ${peer}`,
        ({ peers, ms }) => peers[peer] && peers[peer] / (ms as number),
        least,
      );
  };
  for (const name of ["train-probe", "train-workload"]) against(name, "webgpu", "tfjs", 20);
  for (const name of ["train-probe-threads", "train-paper-threads"]) against(name, "wasm", "one-thread", 1.6);
  against("train-probe", "webgpu", "jax-js", 2);
  against("train-probe", "wasm", "jax-js", 20);
  for (const name of ["train-probe", "train-workload"]) against(name, "wasm", "torch", 0.8);
  against("night", "wasm", "yasa", 5);
  add("live", "wasm", "milliseconds", ({ ms }) => ms, 20, true);
  against("compress", "wasm", "scipy", 6);
  against("reconstruct", "wasm", "scipy", 2);
  for (const backend of ["wasm", "webgpu"]) {
    for (const pass of ["forward", "input-gradient", "weight-gradient"])
      add(`conv-${pass}`, backend, "share of the ceiling", ({ details }) => details?.ceilingShare, 0.6);
    add(
      "train-paper",
      backend,
      "replay, as a share of the step",
      ({ details, ms }) => details && details.replayMs / (ms as number),
      0.05,
      true,
    );
    for (const name of ["infer-compact", "infer-paper"]) against(name, backend, "ort", 1);
  }
  for (const name of ["tenfold-recording", "tenfold-buffer"]) {
    add(name, "wasm", "times the time", ({ details }) => details?.timeRatio, 11, true);
    add(name, "wasm", "times the working memory", ({ details }) => details?.memoryRatio, 2, true);
  }
  against("app-night", "wasm", "released", 5);
  add("train-compact", "webgpu", "dispatches on a real GPU", ({ details }) => details?.hardwareDispatches, 35, true);
  add("gigabyte-train", "wasm", "peak megabytes", ({ details }) => details?.peakMegabytes, 1500, true);
  add("command-adapt", "wasm", "seconds", ({ ms }) => (ms as number) / 1000, 10, true);
  add("command-adapt", "wasm", "peak megabytes", ({ details }) => details?.peakMegabytes, 300, true);
  for (const name of ["gigabyte-edf", "gigabyte-csv", "gigabyte-app"])
    add(name, "wasm", "peak megabytes", ({ details }) => details?.peakMegabytes, 400, true);
  return targets;
}

export const devicesOf = ({ devices }: Run): string[] =>
  devices.map(({ name, device, software, threads }) =>
    name === "wasm"
      ? `${device}, ${threads} ${threads === 1 ? "thread" : "threads"}`
      : `WebGPU on ${device}${software ? " (a software adapter, which says nothing about real GPUs)" : ""}`,
  );

function markdownTable([header, ...rows]: readonly string[][]): string {
  const line = (cells: readonly string[]): string =>
    `| ${cells.map((cell) => cell.replace(/[|\n]/g, " ")).join(" | ")} |`;
  return [line(header), line(header.map(() => "---")), ...rows.map(line)].join("\n");
}

/** The targets are the project's own, so the page leaves them out. */
export function asMarkdown(run: Run, { withTargets = true } = {}): string {
  const cases = run.cases.map((each) => [each.name, each.backend, ...Object.values(cellsOf(run, each))]);
  const targets = targetsOf(run).map(({ title, goal, value, verdict }) => [
    title,
    goal,
    Number.isNaN(value) ? "" : short(value),
    verdict,
  ]);
  const parts = [
    ...(run.partial ? ["**A partial run: it was stopped before its end.**"] : []),
    [run.machine, run.browser, ...devicesOf(run), ...run.notes].join("; "),
    markdownTable([
      ["Case", "Back end", "Median ms (range)", "Rate, of the ceiling", "Peers' ms", "Details"],
      ...cases,
    ]),
    ...(withTargets ? [markdownTable([["Target", "Goal", "Measured", "Verdict"], ...targets])] : []),
  ];
  return `${parts.join("\n\n")}\n`;
}
