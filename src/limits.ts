// Well above what people bring, and checked before anything is allocated for it.
import { SpindleError } from "./errors.ts";

const LIMITS = {
  file: [2 ** 36, "bytes"],
  /** A file that is read whole: a model, a pack, an array or a table of labels. */
  wholeFile: [2 ** 29, "bytes"],
  signals: [1024, "signals"],
  streams: [256, "streams"],
  /** In a MATLAB file, and the fields of one of its structures. */
  variables: [10_000, "variables"],
  rate: [100_000, "samples a second"],
  record: [2 ** 26, "bytes in one data record"],
  annotations: [1_000_000, "annotations"],
  /** Text shrinks about tenfold in a zip, and fortyfold if most channels are flat. */
  expansion: [250, "times its size when unpacked"],
} as const;

export const isWithin = (limit: keyof typeof LIMITS, value: number): boolean => value <= LIMITS[limit][0];

export function requireWithin(limit: keyof typeof LIMITS, value: number, name: string): void {
  const [most, what] = LIMITS[limit];
  const written = (number: number): string => Math.ceil(number).toLocaleString("en");
  if (value > most)
    throw new SpindleError(`${name} has ${written(value)} ${what}, over the limit of ${written(most)}.`);
}
