// NumPy's array file: a magic string, a Python dict that describes the array, then the values.
import { SpindleError } from "../errors.ts";

const MAGIC = "\x93NUMPY";

export interface NpyArray {
  readonly shape: readonly number[];
  /** In C order. */
  readonly data: Float32Array;
}

const READERS: Readonly<Record<string, (view: DataView, at: number, little: boolean) => number>> = {
  f4: (view, at, little) => view.getFloat32(at, little),
  f8: (view, at, little) => view.getFloat64(at, little),
  i1: (view, at) => view.getInt8(at),
  u1: (view, at) => view.getUint8(at),
  b1: (view, at) => view.getUint8(at),
  i2: (view, at, little) => view.getInt16(at, little),
  i4: (view, at, little) => view.getInt32(at, little),
  i8: (view, at, little) => Number(view.getBigInt64(at, little)),
};

export function isNpy(start: Uint8Array): boolean {
  return String.fromCharCode(...start.subarray(0, MAGIC.length)) === MAGIC;
}

interface Header {
  readonly shape: readonly number[];
  readonly type: string;
  readonly isLittle: boolean;
  readonly isFortran: boolean;
  readonly count: number;
  /** The bytes of one value, and those of all. */
  readonly width: number;
  readonly view: DataView;
}

function headerOf(bytes: Uint8Array, name: string, mayBeText = false): Header {
  if (!isNpy(bytes) || bytes.length < 12) throw new SpindleError(`${name} is not a NumPy array file.`);
  const whole = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const start = bytes[6] === 1 ? 10 + whole.getUint16(8, true) : 12 + whole.getUint32(8, true);
  const header = new TextDecoder("latin1").decode(bytes.subarray(10, Math.min(start, 2 ** 16)));
  const [, order, type] = /'descr':\s*'([<>|=])(\w+)'/.exec(header) ?? [];
  const dimensions = /'shape':\s*\(([\d,\s]*)\)/.exec(header)?.[1];
  if (dimensions === undefined) throw new SpindleError(`${name} has a damaged NumPy header.`);
  const isText = mayBeText && /^U[1-9]\d*$/.test(type);
  if (!isText && !Object.hasOwn(READERS, type)) {
    const advice = mayBeText ? "as integers, or with astype(str)" : "as float32 or float64";
    throw new SpindleError(`${name} holds values of type ${type ?? "record"}; save it ${advice}.`);
  }
  const shape = (dimensions.match(/\d+/g) ?? []).map(Number);
  const count = shape.reduce((size, length) => size * length, 1);
  const width = Number(type.slice(1)) * (isText ? 4 : 1);
  if (!(start + count * width <= bytes.length)) {
    throw new SpindleError(`${name} is cut off: it is too short for its shape (${shape.join(", ")}).`);
  }
  const view = new DataView(bytes.buffer, bytes.byteOffset + start, count * width);
  return {
    shape,
    type,
    count,
    width,
    view,
    isLittle: order !== ">",
    isFortran: /'fortran_order':\s*True/.test(header),
  };
}

export function parseNpy(bytes: Uint8Array, name: string): NpyArray {
  const { shape, type, count, width, view, isLittle, isFortran } = headerOf(bytes, name);
  const fortranIndex = (index: number): number => {
    let position = 0;
    let rest = index;
    for (let axis = shape.length - 1; axis >= 0; axis--) {
      position = position * shape[axis] + (rest % shape[axis]);
      rest = Math.floor(rest / shape[axis]);
    }
    return position;
  };
  const read = READERS[type];
  const data = new Float32Array(count).map((_, i) => read(view, width * (isFortran ? fortranIndex(i) : i), isLittle));
  return { shape, data };
}

/** A list of numbers or of texts, such as labels. */
export function parseNpyList(bytes: Uint8Array, name: string): (number | string)[] {
  const { shape, type, count, width, view, isLittle } = headerOf(bytes, name, true);
  if (shape[0] !== count) throw new SpindleError(`${name} has the shape (${shape.join(", ")}), so it is not a list.`);
  // A text is UTF-32, filled up with zeros.
  const textAt = (at: number): string =>
    Array.from({ length: width / 4 }, (_, i) => view.getUint32(at + 4 * i, isLittle))
      .filter((code) => code > 0)
      .map((code) => String.fromCodePoint(code > 0x10ffff ? 0xfffd : code))
      .join("");
  return Array.from({ length: count }, (_, i) => READERS[type]?.(view, i * width, isLittle) ?? textAt(i * width));
}

export function encodeNpy({ shape, data }: NpyArray): Uint8Array {
  const description = `{'descr': '<f4', 'fortran_order': False, 'shape': (${shape.join(", ")},), }`;
  // The format wants the values to start on a multiple of 64 bytes.
  const length = Math.ceil((description.length + 11) / 64) * 64 - 10;
  const header = `${MAGIC}\x01\x00${String.fromCharCode(length & 255, length >> 8)}${description.padEnd(length - 1)}\n`;
  const bytes = new Uint8Array(header.length + data.byteLength);
  bytes.set(Array.from(header, (character) => character.charCodeAt(0)));
  new Float32Array(bytes.buffer, header.length).set(data);
  return bytes;
}
