// What a caller gives the replay buffer, checked and put into the buffer's own terms.
import type { Geometry } from "../codec/saliency.ts";
import { SpindleError } from "../errors.ts";
import type { Exemplar } from "../replay/exemplar.ts";
import { passesGate } from "../replay/selection.ts";
import { argMax, sum } from "../signal/statistics.ts";
import { crc32 } from "../store/checksum.ts";

export interface ReplayExample {
  /** An array for each channel, or all channels end to end. */
  readonly signal: readonly ArrayLike<number>[] | ArrayLike<number>;
  /** Its true class, counting from 0. */
  readonly label?: number;
  /** With a label: what a frozen network makes of it. Those nearest to the mean of their class are kept. */
  readonly features?: ArrayLike<number>;
  /** Without a label: a model's probability for each class. The most confident are kept. */
  readonly probabilities?: ArrayLike<number>;
  /** An example replaces the one with its id. By default, a checksum of its signal. */
  readonly id?: string;
}

const MOST_CLASSES = 2 ** 16;
/** Probabilities may have been rounded. */
const SUM_TOLERANCE = 0.02;

const isList = (value: unknown): value is ArrayLike<number> => Array.isArray(value) || ArrayBuffer.isView(value);

export function listOfExamples(examples: Iterable<ReplayExample>): ReplayExample[] {
  if (typeof examples === "object" && Symbol.iterator in Object(examples)) return [...examples];
  throw new SpindleError("The examples must be a list of { signal, label } or { signal, probabilities }.");
}

function numbersIn(values: unknown, name: string): Float32Array {
  if (!isList(values)) throw new SpindleError(`${name} must be an array of numbers.`);
  const numbers = new Float32Array(values.length);
  for (let i = 0; i < numbers.length; i++) {
    if (typeof values[i] !== "number" || !Number.isFinite(Math.fround(values[i])))
      throw new SpindleError(`${name} must be finite numbers, but at index ${i} there is ${values[i]}.`);
    numbers[i] = values[i];
  }
  return numbers;
}

/** A copy of an example's signal, as [channels, length]. */
export function signalOf(example: ReplayExample, index: number, { channels, length }: Geometry): Float32Array {
  const signal: unknown = example?.signal;
  const rows = isList(signal) && isList(signal[0]) ? Array.from<unknown>(signal) : [signal];
  const each = rows.length === channels ? length : rows.length === 1 ? channels * length : -1;
  if (!rows.every((row) => isList(row) && row.length === each))
    throw new SpindleError(`The signal of example ${index} is not ${channels} channels of ${length} samples.`);
  const window = new Float32Array(channels * length);
  for (const [place, row] of rows.entries())
    window.set(numbersIn(row, `The samples of example ${index}`), place * each);
  return window;
}

/** An example's class, and whether that is true or a guess. `isSure` is the paper's gate on guesses. */
export function classOf(
  { label, probabilities }: ReplayExample,
  index: number,
): Pick<Exemplar, "partition" | "confidence"> & { label: number; isSure: boolean } {
  if (label !== undefined) {
    if (!(Number.isInteger(label) && label >= 0 && label < MOST_CLASSES))
      throw new SpindleError(`The label of example ${index} must be a class's number, from 0, not "${label}".`);
    return { partition: "true", label, confidence: 1, isSure: true };
  }
  if (probabilities === undefined) throw new SpindleError(`Example ${index} has neither a label nor probabilities.`);
  const row = numbersIn(probabilities, `The probabilities of example ${index}`);
  if (row.length < 2 || row.some((value) => value < 0) || Math.abs(sum(row) - 1) > SUM_TOLERANCE)
    throw new SpindleError(`Example ${index} needs a probability for each class, and these must add up to 1.`);
  return { partition: "pseudo", label: argMax(row), confidence: row[argMax(row)], isSure: passesGate([row]) };
}

/** Two checksums, since one of 32 bits would repeat within a large buffer. */
function idOf({ buffer }: Float32Array): string {
  const bytes = new Uint8Array(buffer);
  return [bytes, bytes.subarray(bytes.length >> 1)].map((part) => crc32(part).toString(16).padStart(8, "0")).join("");
}

/** An exemplar that is yet to be compressed. A guess that fails the gate gives none. */
export function offerOf(
  example: ReplayExample,
  index: number,
  geometry: Geometry,
): (Omit<Exemplar, "windows"> & { window: Float32Array }) | undefined {
  const window = signalOf(example, index, geometry);
  const { label, isSure, partition, confidence } = classOf(example, index);
  const { id = idOf(window), features = [] } = example;
  if (typeof id !== "string") throw new SpindleError(`The id of example ${index} must be a string.`);
  const feature = numbersIn(partition === "true" ? features : [], `The features of example ${index}`);
  return isSure ? { id, partition, labels: [label], confidence, feature, window } : undefined;
}
