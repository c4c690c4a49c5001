// Reads the file that "Export JSON" or `npm run bench` saved, in this release or an earlier one.
import { SpindleError } from "spindle-eeg";
import { RUN_VERSION, type Run } from "../../bench/suite.ts";

/** A full run is about 50 KB. */
const MOST_BYTES = 2_000_000;

/** Gives the path to what is wrong within `value`, such as ".cases[2].ms", or undefined if nothing is. */
type Check = (value: unknown) => string | undefined;

const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null && !Array.isArray(value);

const holds =
  (test: (value: unknown) => boolean): Check =>
  (value) =>
    test(value) ? undefined : "";

function firstFault(parts: readonly (readonly [step: string, fault: string | undefined])[]): string | undefined {
  return parts.find(([, fault]) => fault !== undefined)?.join("");
}

const listOf =
  (check: Check): Check =>
  (value) =>
    Array.isArray(value) ? firstFault(value.map((item, index) => [`[${index}]`, check(item)])) : "";

const recordOf =
  (check: Check): Check =>
  (value) =>
    isObject(value) ? firstFault(Object.entries(value).map(([key, item]) => [`.${key}`, check(item)])) : "";

const shaped =
  (fields: Record<string, Check>): Check =>
  (value) =>
    isObject(value) ? firstFault(Object.entries(fields).map(([key, check]) => [`.${key}`, check(value[key])])) : "";

const or =
  (absent: null | undefined, check: Check): Check =>
  (value) =>
    value === absent ? undefined : check(value);

const text = holds((value) => typeof value === "string");
const flag = holds((value) => typeof value === "boolean");
const backend = holds((value) => value === "wasm" || value === "webgpu");
/** Far beyond any real figure on both sides, so that a plot's axes stay finite. */
const amount = holds((value) => typeof value === "number" && (value === 0 || (value > 1e-9 && value < 1e15)));
const optionalAmount = or(undefined, amount);

const checkRun = shaped({
  version: or(
    undefined,
    holds((value) => value === RUN_VERSION),
  ),
  partial: or(undefined, flag),
  machine: text,
  gpu: or(undefined, text),
  browser: text,
  devices: listOf(shaped({ name: backend, device: text, software: flag, threads: optionalAmount })),
  notes: listOf(text),
  cases: listOf(
    shaped({
      name: text,
      backend,
      ms: or(null, amount),
      fastest: optionalAmount,
      slowest: optionalAmount,
      flops: optionalAmount,
      bytes: optionalAmount,
      intensity: optionalAmount,
      checked: or(undefined, text),
      // JSON writes null for a count that could not be taken.
      details: or(undefined, recordOf(or(null, holds(Number.isFinite)))),
      peers: recordOf(or(null, amount)),
      failures: recordOf(text),
    }),
  ),
});

export async function readRun(file: File): Promise<Run> {
  const refusal = (why: string): SpindleError => new SpindleError(`${file.name} ${why}.`);
  const foreign = refusal('is not a saved benchmark; choose a file from "Export JSON"');
  if (file.size > MOST_BYTES) throw foreign;
  const content = await file.text();
  let saved: unknown;
  try {
    saved = JSON.parse(content);
  } catch {
    throw /^\s*\{[^[]*"machine"/.test(content) ? refusal("is cut short or damaged; export it again") : foreign;
  }
  if (!isObject(saved) || !("cases" in saved)) throw foreign;
  if (typeof saved.version === "number" && saved.version > RUN_VERSION)
    throw refusal("was saved by a later release of Spindle; open it there");
  const fault = checkRun(saved);
  if (fault !== undefined) throw refusal(`is damaged: ${fault.slice(1, 100)} is missing or impossible`);
  const run = saved as unknown as Run;
  if (run.cases.length === 0) throw refusal("holds no times");
  return run;
}
