// The quick run, and what a person would want to know of it.
import { CATALOGUE, entryOf, PEER_NAMES, type Selected, selectionOf } from "../../bench/catalogue.ts";
import type { Device } from "../../bench/device.ts";
import { failureOf, short } from "../../bench/report.ts";
import { ceilingsOf } from "../../bench/roofline.ts";
import type { Run } from "../../bench/suite.ts";
import type { Case } from "../../bench/timing.ts";
import { count } from "../logic/text.ts";

/** The run is stopped a little before the two minutes that the page promises. */
export const QUICK_SECONDS = 118;

/** What a wearer waits for, and the longest wait that is good enough. Those bounds are a judgement, so they are shown. */
export const JOBS = [
  { name: "night", what: "to stage an eight-hour night", mostMs: 30_000 },
  { name: "adapt", what: "to adapt to four minutes of EEG", mostMs: 30_000 },
  { name: "adapt-train", what: "to train on four labelled minutes", mostMs: 60_000 },
  { name: "live", what: "to give a live answer", mostMs: 250 },
];
const CEILINGS = ["ceiling-multiply-add", "ceiling-copy-3MB", "ceiling-copy-50MB"];
const KERNELS = ["conv-forward", "conv-weight-gradient", "spectrum", "gru", "norm", "adamw"];
const RACES = ["train-workload", "train-probe"];

/** The most telling come first, in case the time runs out. What a software adapter is slow at comes late. */
export function quickSelection({ gpu }: Device): Selected[] {
  const backends = gpu ? (["wasm", "webgpu"] as const) : (["wasm"] as const);
  const jobs = JOBS.map(({ name }) => name);
  const selection = [jobs, [...CEILINGS, ...KERNELS]].flatMap((names) => selectionOf(names, backends));
  const isSlow = ({ name, backend }: Selected): number =>
    Number(gpu?.isSoftware === true && backend === "webgpu" && CATALOGUE[name].softwareSeconds !== undefined);
  // On the processor, only the small network has a peer in the browser.
  const race: Selected = gpu ? { name: "train-workload", backend: "webgpu" } : { name: "train-probe", backend: "wasm" };
  return [...selection.toSorted((a, b) => isSlow(a) - isSlow(b)), race];
}

export const duration = (ms: number): string => (ms < 1000 ? `${short(ms)} ms` : `${short(ms / 1000)} s`);

const rounded = (ratio: number): number => Number(ratio.toPrecision(2));

/** A peer's time against Spindle's, in words. */
export function comparison(theirs: number, ours: number): string {
  if (rounded(Math.max(theirs / ours, ours / theirs)) === 1) return "about as fast";
  return theirs > ours ? `${rounded(theirs / ours)} times as long` : `${rounded(ours / theirs)} times as fast`;
}

export interface Bar {
  readonly who: string;
  readonly isOurs: boolean;
  /** Of the longest time in its race; 0 if it has no time. */
  readonly share: number;
  readonly caption: string;
}

export interface Race {
  readonly title: string;
  readonly bars: readonly Bar[];
}

export interface JobSummary {
  /** The best time that a wearer would get. */
  readonly time: string;
  readonly what: string;
  /** A line for each back end. */
  readonly where: readonly string[];
  readonly standing: string;
  /** Absent if it was timed only on a software adapter, which Spindle never chooses. */
  readonly isEnough?: boolean;
}

export interface Summary {
  readonly device: string;
  /** Whether the device is good enough, if any job was timed. */
  readonly verdict?: string;
  readonly jobs: readonly JobSummary[];
  /** How good its GPU is, if that was measured. */
  readonly gpu?: string;
  readonly races: readonly Race[];
  readonly cautions: readonly string[];
}

export const SOFTWARE_CAUTION = "This WebGPU adapter is software, so its figures say nothing about a real GPU.";

export const hasSoftwareGpu = ({ devices }: Run): boolean => devices.some(({ software }) => software);

export const placeOf = (run: Run, backend: Case["backend"]): string =>
  backend === "wasm" ? "the processor" : hasSoftwareGpu(run) ? "software WebGPU" : "the GPU";

export const deviceOf = ({ gpu, devices, machine }: Run): string =>
  [gpu ?? devices.find(({ name }) => name === "webgpu")?.device, machine].filter(Boolean).join(" · ");

export function barsOf(each: Case): Bar[] {
  const { ms, peers } = each;
  if (ms === null) return [{ who: "Spindle", isOurs: true, share: 0, caption: `failed: ${failureOf(each)}` }];
  const longest = Math.max(ms, ...Object.values(peers).map(Number));
  const theirs = Object.entries(peers).map(([peer, time]) => ({
    who: Object.hasOwn(PEER_NAMES, peer) ? PEER_NAMES[peer] : peer,
    isOurs: false,
    share: (time ?? 0) / longest,
    caption: time === null ? failureOf(each, peer) : `${duration(time)}, ${comparison(time, ms)}`,
  }));
  return [{ who: "Spindle", isOurs: true, share: ms / longest, caption: duration(ms) }, ...theirs];
}

function jobIn(run: Run, { name, what, mostMs }: (typeof JOBS)[number]): JobSummary[] {
  const cases = run.cases.filter((each) => each.name === name);
  if (cases.length === 0) return [];
  const where = cases.map(({ backend, ms }) => `${ms === null ? "Failed" : duration(ms)} on ${placeOf(run, backend)}`);
  const usable = cases.filter(({ backend }) => backend === "wasm" || !hasSoftwareGpu(run));
  if (usable.length === 0) return [{ time: "–", what, where, standing: "Not timed on the processor" }];
  const best = Math.min(...usable.map(({ ms }) => ms ?? Infinity));
  const isEnough = best <= mostMs;
  const standing = `${isEnough ? "Good enough" : "Not good enough"}: ${isEnough ? "within" : "over"} ${duration(mostMs)}`;
  return [{ time: best < Infinity ? duration(best) : "Failed", what, where, standing, isEnough }];
}

function verdictOn(jobs: readonly JobSummary[]): string | undefined {
  const judged = jobs.filter(({ isEnough }) => isEnough !== undefined);
  const lacking = judged.filter(({ isEnough }) => !isEnough).map(({ what }) => what);
  if (lacking.length > 0) return `This device is not good enough ${lacking.join(", or ")}.`;
  if (judged.length === JOBS.length) return "This device is good enough for all of Spindle's everyday jobs.";
  if (judged.length === 0) return undefined;
  return `This device is good enough for what was timed: ${judged.length} of Spindle's ${JOBS.length} everyday jobs.`;
}

function gpuIn(run: Run): string | undefined {
  if (hasSoftwareGpu(run)) return undefined;
  const [{ arithmetic, memory }, core] = [ceilingsOf(run, "webgpu"), ceilingsOf(run, "wasm")];
  const timeOf = (job: string, on: Case["backend"]): number =>
    run.cases.find(({ name, backend }) => name === job && backend === on)?.ms ?? Number.NaN;
  const ratios = JOBS.map(({ name }) => timeOf(name, "wasm") / timeOf(name, "webgpu")).filter((ratio) => ratio > 0);
  const wins = ratios.filter((ratio) => ratio > 1).length;
  const against = core.arithmetic > 0 ? `, ${rounded(arithmetic / core.arithmetic)} times one processor core's` : "";
  const sentences = [
    arithmetic > 0 && `At best its GPU computes ${short(arithmetic)} GFLOP/s${against}.`,
    memory > 0 && `The GPU moves ${short(memory)} GB/s.`,
    ratios.length > 0 &&
      `The GPU was faster than the processor in ${wins} of the ${count(ratios.length, "job")} that both did.`,
  ];
  return sentences.filter(Boolean).join(" ") || undefined;
}

export function summaryOf(run: Run): Summary {
  const jobs = JOBS.flatMap((job) => jobIn(run, job));
  const cautions = [
    run.partial && "This run is partial: it did not reach its end.",
    run.version === undefined && "An earlier release saved this run, and its jobs may have done other work.",
    hasSoftwareGpu(run) && SOFTWARE_CAUTION,
  ];
  return {
    device: deviceOf(run),
    verdict: verdictOn(jobs),
    jobs,
    gpu: gpuIn(run),
    races: run.cases
      .filter(({ name, peers }) => RACES.includes(name) && Object.keys(peers).length > 0)
      .map((each) => ({ title: `${entryOf(each.name).title}, on ${placeOf(run, each.backend)}`, bars: barsOf(each) })),
    cautions: cautions.filter((caution) => typeof caution === "string"),
  };
}
