// MATLAB's level 5 MAT-files (saved with -v6 or -v7), as far as EEGLAB uses them: numbers, text, cells and structures.
import { Unzlib } from "fflate";
import { SpindleError } from "../errors.ts";
import { requireWithin } from "../limits.ts";
import { NUMBER_TYPES, type NumberType, viewOf } from "./binary.ts";

/** Left as bytes, since a recording's samples are most of a file. The first dimension varies fastest. */
export interface MatNumbers {
  readonly kind: "numbers";
  readonly shape: readonly number[];
  readonly length: number;
  at(index: number): number;
}

/** A value is decoded when it is asked for, so a file's unused parts take no memory. */
export interface MatFields {
  get(name: string): MatValue;
}

export type MatValue =
  | MatNumbers
  | { readonly kind: "text"; readonly text: string }
  | { readonly kind: "cells"; first(): MatValue }
  | { readonly kind: "structures"; each(): Generator<MatFields> }
  | undefined;

const { int8, uint8, int16, uint16, int32, uint32, int64, uint64, float32, float64 } = NUMBER_TYPES;
const DATA_TYPES = new Map<string, NumberType>(
  Object.entries({
    1: int8,
    2: uint8,
    3: int16,
    4: uint16,
    5: int32,
    6: uint32,
    7: float32,
    9: float64,
    12: int64,
    13: uint64,
    17: uint16,
    18: uint32,
  }),
);
const COMPRESSED = 15;
const UTF8 = 16;
const CLASSES = { cell: 1, structure: 2, text: 4, firstNumeric: 6, lastNumeric: 15 };
const HEADER_BYTES = 128;
const MOST_DEPTH = 8;
const MOST_TEXT = 2 ** 12;
/** Deflate expands a thousandfold at most, so small inputs keep each inflated part small. */
const SLICE_BYTES = 2 ** 12;
/** A small file may be as dense as it likes. */
const ALLOWANCE_BYTES = 2 ** 16;
const TAG_BYTES = 8;

interface Element {
  readonly type: number;
  readonly bytes: Uint8Array;
  /** The elements after it. */
  readonly rest: Uint8Array;
}

const DECODER = new TextDecoder();

const textOf = (bytes: Uint8Array): string => DECODER.decode(bytes.subarray(0, MOST_TEXT)).replace(/\0.*/s, "");

class MatReader {
  private inflatedBytes = 0;

  constructor(
    private readonly name: string,
    private readonly little: boolean,
    private readonly size: number,
  ) {}

  variables(bytes: Uint8Array): MatFields {
    const variables = new Map<string, MatValue>();
    let count = 0;
    for (const element of this.elements(bytes)) {
      requireWithin("variables", ++count, this.name);
      const [matrix] = element.type === COMPRESSED ? this.elements(this.inflated(element.bytes)) : [element];
      variables.set(...this.matrix(matrix, 0));
    }
    return variables;
  }

  private damaged(cause: string): SpindleError {
    return new SpindleError(`${this.name} is a damaged MATLAB file: ${cause}.`);
  }

  private *elements(bytes: Uint8Array): Generator<Element> {
    const view = viewOf(bytes);
    for (let at = 0; at + 8 <= bytes.length; ) {
      const tag = view.getUint32(at, this.little);
      // Up to four bytes share their eight with the tag.
      const isSmall = tag > 0xffff;
      const type = tag & 0xffff;
      const start = at + (isSmall ? 4 : 8);
      const size = isSmall ? tag >>> 16 : view.getUint32(at + 4, this.little);
      if (start + size > bytes.length || type === 0) throw this.damaged("it ends within a variable");
      at = isSmall ? at + 8 : start + (type === COMPRESSED ? size : 8 * Math.ceil(size / 8));
      yield { type, bytes: bytes.subarray(start, start + size), rest: bytes.subarray(at) };
    }
  }

  /** A variable starts with its size, so the limits are checked before any memory is taken. */
  private inflated(packed: Uint8Array): Uint8Array {
    let whole: Uint8Array | undefined;
    let size = 0;
    const stream = new Unzlib((part) => {
      if (part.length === 0) return;
      if (!whole) {
        const stated = TAG_BYTES + (part.length < TAG_BYTES ? 0 : viewOf(part).getUint32(4, this.little));
        this.inflatedBytes += stated;
        requireWithin("wholeFile", this.inflatedBytes, `${this.name}, unpacked,`);
        requireWithin("expansion", this.inflatedBytes / (this.size + ALLOWANCE_BYTES), this.name);
        whole = new Uint8Array(stated + TAG_BYTES);
      }
      if (size + part.length > whole.length) throw this.damaged("a variable is larger than it says");
      whole.set(part, size);
      size += part.length;
    });
    try {
      for (let at = 0; at < packed.length; at += SLICE_BYTES)
        stream.push(packed.subarray(at, at + SLICE_BYTES), at + SLICE_BYTES >= packed.length);
    } catch (cause) {
      throw cause instanceof SpindleError ? cause : this.damaged("a variable cannot be unpacked");
    }
    return whole?.subarray(0, size) ?? new Uint8Array(0);
  }

  private numbers(element: Element | undefined, shape: readonly number[] = []): MatNumbers {
    const type = DATA_TYPES.get(String(element?.type));
    if (!element || !type) throw this.damaged("an array has no numbers of a known kind");
    const view = viewOf(element.bytes);
    const length = Math.floor(view.byteLength / type.bytes);
    const at = (index: number): number =>
      index < length ? type.read(view, index * type.bytes, this.little) : Number.NaN;
    return { kind: "numbers", shape, length, at };
  }

  private list(element: Element | undefined, most: number): number[] {
    const { length, at } = this.numbers(element);
    return Array.from({ length: Math.min(most, length) }, (_, index) => at(index));
  }

  private matrix(element: Element | undefined, depth: number): [string, MatValue] {
    if (!element?.bytes.length || depth > MOST_DEPTH) return ["", undefined];
    const [flags, dimensions, name] = this.elements(element.bytes);
    const kind = this.numbers(flags).at(0) & 0xff;
    // Objects such as dates are laid out otherwise, and are not needed.
    if (kind > CLASSES.lastNumeric || !name) return ["", undefined];
    return [textOf(name.bytes), this.value(kind, this.list(dimensions, 32), name.rest, depth)];
  }

  private value(kind: number, shape: readonly number[], content: Uint8Array, depth: number): MatValue {
    const [first] = this.elements(content);
    if (kind === CLASSES.cell) return { kind: "cells", first: () => this.matrix(first, depth + 1)[1] };
    if (!first) return undefined;
    if (kind >= CLASSES.firstNumeric) return this.numbers(first, shape);
    if (kind === CLASSES.structure) return { kind: "structures", each: () => this.structures(first, depth) };
    if (kind !== CLASSES.text) return undefined;
    const text = first.type === UTF8 ? textOf(first.bytes) : String.fromCharCode(...this.list(first, MOST_TEXT));
    return { kind: "text", text };
  }

  private *structures(nameLength: Element, depth: number): Generator<MatFields> {
    const [names] = this.elements(nameLength.rest);
    const width = this.numbers(nameLength).at(0);
    const count = width >= 1 && names ? Math.floor(names.bytes.length / width) : 0;
    if (count === 0) return;
    requireWithin("variables", count, this.name);
    const places = new Map(
      Array.from({ length: count }, (_, i) => [textOf(names.bytes.subarray(i * width, (i + 1) * width)), i]),
    );
    const members: Element[] = [];
    for (const member of this.elements(names.rest)) {
      if (members.push(member) < count) continue;
      const own = members.splice(0);
      yield { get: (field) => this.matrix(own[places.get(field) ?? -1], depth + 1)[1] };
    }
  }
}

/** The file's variables, by name. */
export function readMat(bytes: Uint8Array, name: string): MatFields {
  const order = String.fromCharCode(...bytes.subarray(HEADER_BYTES - 2, HEADER_BYTES));
  if (order !== "IM" && order !== "MI") throw new SpindleError(`${name} is a damaged MATLAB file: it has no header.`);
  return new MatReader(name, order === "IM", bytes.length).variables(bytes.subarray(HEADER_BYTES));
}
