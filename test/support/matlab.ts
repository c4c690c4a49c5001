// A small MATLAB 5 writer, for making test inputs.
import { zlibSync } from "fflate";

const words = (...values) => Buffer.from(Int32Array.from(values).buffer);
const element = (type, bytes) => Buffer.concat([words(type, bytes.length), bytes, Buffer.alloc(-bytes.length & 7)]);

export const matrix = (name, kind, shape, ...content) =>
  element(
    14,
    Buffer.concat([element(6, words(kind, 0)), element(5, words(...shape)), element(1, Buffer.from(name)), ...content]),
  );

/** A text, a number, a row of numbers, or a list of objects with the same fields. */
function variable(name, value) {
  if (typeof value === "string") return matrix(name, 4, [1, value.length], element(16, Buffer.from(value)));
  if (!Array.isArray(value)) {
    const values = Float64Array.from(value.length ? value : [value]);
    return matrix(name, 6, [1, values.length], element(9, Buffer.from(values.buffer)));
  }
  const names = Buffer.from(
    Object.keys(value[0])
      .map((field) => field.padEnd(32, "\0"))
      .join(""),
  );
  const members = value.flatMap((each) => Object.values(each).map((member) => variable("", member)));
  return matrix(name, 2, [1, value.length], element(5, words(32)), element(1, names), ...members);
}

const HEADER = Buffer.from(`${"MATLAB 5.0 MAT-file".padEnd(124)}\0\x01IM`);

export const matFile = (variables) =>
  Buffer.concat([HEADER, ...Object.entries(variables).map(([name, value]) => variable(name, value))]);

export function compressedMatFile(content) {
  const packed = zlibSync(content, { level: 1 });
  return Buffer.concat([HEADER, words(15, packed.length), packed]);
}
