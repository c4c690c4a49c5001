// A Spindle model file: an ONNX graph, with the layer list and ModelInfo as JSON in its metadata.

import { SpindleError } from "../errors.ts";
import { requireWithin } from "../limits.ts";
import { checkInfo } from "../model/info.ts";
import type { ModelData, ModelInfo } from "../model/model.ts";
import type { Architecture } from "../nn/architecture.ts";
import { parametersOf, sizeOf, type Weights } from "../nn/parameters.ts";
import { swapGates } from "./gates.ts";
import { decodeOnnx, type OnnxModel } from "./proto.ts";

export const METADATA_VERSION = 3;

/** JSON has no typed arrays, so a calibration's are written as lists under the name of their type. */
const TYPED_ARRAYS = { Float32Array, Float64Array };

export function listingArrays(_key: string, value: unknown): unknown {
  const isTyped = value instanceof Float32Array || value instanceof Float64Array;
  return isTyped ? { [value.constructor.name]: [...value] } : value;
}

/** In place, after parsing: a reviver would be called for each of a model's many thousand numbers. */
function reviveArrays(parent: object): void {
  for (const [key, value] of Object.entries(parent) as [string, Record<string, number[]> | null][]) {
    if (!value || typeof value !== "object" || typeof value[0] === "number") continue;
    const [name, TypedArray] = Object.entries(TYPED_ARRAYS).find(([name]) => Array.isArray(value[name])) ?? [];
    if (name && TypedArray) Reflect.set(parent, key, new TypedArray(value[name]));
    else reviveArrays(value);
  }
}

function weightsOf(onnx: OnnxModel, architecture: Architecture): Weights {
  const stored = new Map(onnx.initializers.map(({ name, data }) => [name, data]));
  const grus = architecture.layers.filter(({ op }) => op === "gru").map(({ name }) => name);
  return Object.fromEntries(
    parametersOf(architecture).map((parameter) => {
      const values = stored.get(parameter.name);
      if (!(values instanceof Float32Array) || values.length !== sizeOf(parameter) || !values.every(Number.isFinite)) {
        throw new RangeError(`the weights "${parameter.name}" are missing or not finite`);
      }
      return [parameter.name, grus.includes(parameter.name.replace(/\.\w+$/, "")) ? swapGates(values) : values];
    }),
  );
}

function orRefuse<T>(complaint: string, work: () => T): T {
  try {
    return work();
  } catch (cause) {
    // Spindle's own checks say what is wrong. A parser's words would say nothing.
    const isOwn = cause instanceof RangeError || cause instanceof SpindleError;
    throw new SpindleError(`${complaint}${isOwn ? `: ${cause.message.replace(/\.$/, "")}` : ""}.`, { cause });
  }
}

export function readOnnx(bytes: Uint8Array, name: string): OnnxModel {
  requireWithin("wholeFile", bytes.length, name);
  try {
    return decodeOnnx(bytes);
  } catch (cause) {
    throw new SpindleError(`${name} is not an ONNX model, or is cut off.`, { cause });
  }
}

export function decodeModel(bytes: Uint8Array, name: string): ModelData {
  const onnx = readOnnx(bytes, name);
  const version = Number(onnx.metadata["spindle.version"]);
  if (!(version >= 1))
    throw new SpindleError(
      `${name} has no Spindle metadata, so its classes and channels are unknown; "spindle import" adds them.`,
    );
  if (version > METADATA_VERSION) throw new SpindleError(`${name} was written by a newer Spindle; update to open it.`);
  return orRefuse(`${name} is damaged`, () => {
    const info: ModelInfo = JSON.parse(onnx.metadata["spindle.info"]);
    reviveArrays(info);
    const architecture: Architecture = JSON.parse(onnx.metadata["spindle.architecture"]);
    const encoderBytes = Number(onnx.metadata["spindle.encoderBytes"]);
    const encoder = encoderBytes > 0 ? bytes.subarray(0, encoderBytes) : undefined;
    // A tool that saves the file again merges the two parts, and the first no longer stands alone.
    if (encoder) decodeOnnx(encoder);
    checkInfo({ info, architecture, encoder });
    return { info, architecture, encoder, weights: weightsOf(onnx, architecture) };
  });
}
