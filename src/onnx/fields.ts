// Editing a protobuf message field by field, which leaves all that Spindle does not understand as it is.
import { PbfReader, PbfWriter } from "pbf";

/** The number of the graph among the fields of an ONNX model. */
export const MODEL_GRAPH = 7;

interface Field {
  readonly number: number;
  /** With its tag. */
  readonly whole: Uint8Array;
  /** Empty unless it is a string or a message. */
  readonly content: Uint8Array;
}

export function fieldsOf(message: Uint8Array): Field[] {
  const reader = new PbfReader(message);
  const fields: Field[] = [];
  while (reader.pos < message.length) {
    const start = reader.pos;
    const tag = reader.readVarint();
    const isDelimited = (tag & 7) === 2;
    const content = isDelimited ? reader.readBytes() : new Uint8Array(0);
    if (!isDelimited) reader.skip(tag);
    fields.push({ number: tag >> 3, whole: message.subarray(start, reader.pos), content });
  }
  return fields;
}

export const contentsOf = (message: Uint8Array, number: number): Uint8Array[] =>
  fieldsOf(message)
    .filter((field) => field.number === number)
    .map(({ content }) => content);

export const sizeOf = (parts: readonly Uint8Array[]): number => parts.reduce((total, part) => total + part.length, 0);

/** A field that holds `parts`, still in pieces, so that the weights are copied only once. */
export function asField(number: number, parts: readonly Uint8Array[]): Uint8Array[] {
  const header = new PbfWriter();
  header.writeVarint((number << 3) | 2);
  header.writeVarint(sizeOf(parts));
  return [header.finish(), ...parts];
}

export function rewritten(
  message: Uint8Array,
  number: number,
  rewrite: (content: Uint8Array) => Uint8Array[],
): Uint8Array[] {
  return fieldsOf(message).flatMap((field) =>
    field.number === number ? asField(number, rewrite(field.content)) : [field.whole],
  );
}

export function concatenated(parts: readonly Uint8Array[]): Uint8Array {
  const whole = new Uint8Array(sizeOf(parts));
  let end = 0;
  for (const part of parts) {
    whole.set(part, end);
    end += part.length;
  }
  return whole;
}
