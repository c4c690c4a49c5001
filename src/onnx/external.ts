// PyTorch keeps large weights in a second file. This moves them inside, and leaves every other byte as it is.
import { SpindleError } from "../errors.ts";
import { requireWithin } from "../limits.ts";
import { asField, concatenated, contentsOf, fieldsOf, MODEL_GRAPH, rewritten, sizeOf } from "./fields.ts";
import { readOnnx } from "./file.ts";

// Field numbers of onnx.proto.
const GRAPH_INITIALIZER = 5;
const TENSOR_RAW_DATA = 9;
const TENSOR_EXTERNAL_DATA = 13;
const TENSOR_DATA_LOCATION = 14;
const ENTRY_KEY = 1;
const ENTRY_VALUE = 2;

function placeOf(tensor: Uint8Array): { file: string; offset: number; length?: number } | undefined {
  const text = (entry: Uint8Array, number: number): string => new TextDecoder().decode(contentsOf(entry, number)[0]);
  const entries = new Map(
    contentsOf(tensor, TENSOR_EXTERNAL_DATA).map((entry) => [text(entry, ENTRY_KEY), text(entry, ENTRY_VALUE)]),
  );
  // Without its folders, so that a model cannot draw in a file from elsewhere on the disk.
  const file = entries.get("location")?.split(/[/\\]/).pop();
  if (file === undefined) return undefined;
  const length = entries.has("length") ? Number(entries.get("length")) : undefined;
  return { file, offset: Number(entries.get("offset") ?? 0), length };
}

/** The names of the other files that a model keeps weights in. */
export function weightFilesOf(model: Uint8Array): string[] {
  const tensors = contentsOf(model, MODEL_GRAPH).flatMap((graph) => contentsOf(graph, GRAPH_INITIALIZER));
  return [...new Set(tensors.flatMap((tensor) => placeOf(tensor)?.file ?? []))];
}

/** `files` holds the content of each of `weightFilesOf(model)`. */
export function withWeightsInside(model: Uint8Array, name: string, files: ReadonlyMap<string, Uint8Array>): Uint8Array {
  const inlined = (tensor: Uint8Array): Uint8Array[] => {
    const place = placeOf(tensor);
    const content = place && files.get(place.file);
    if (!place || !content) return [tensor];
    const { file, offset, length = content.length - offset } = place;
    if (!(offset >= 0 && length >= 0 && offset + length <= content.length))
      throw new SpindleError(`${file} does not hold all the weights of ${name}; it is cut off, or another model's.`);
    const kept = fieldsOf(tensor).filter(
      ({ number }) => ![TENSOR_EXTERNAL_DATA, TENSOR_DATA_LOCATION].includes(number),
    );
    return [
      ...kept.map(({ whole }) => whole),
      ...asField(TENSOR_RAW_DATA, [content.subarray(offset, offset + length)]),
    ];
  };
  const parts = rewritten(model, MODEL_GRAPH, (graph) => rewritten(graph, GRAPH_INITIALIZER, inlined));
  requireWithin("wholeFile", sizeOf(parts), name);
  return concatenated(parts);
}

/** `model` with the weights from any other files inside it. `read` gives such a file by its name. */
export async function withWeightsFrom(
  model: Uint8Array,
  name: string,
  read: (file: string) => Promise<Uint8Array>,
): Promise<Uint8Array> {
  readOnnx(model, name);
  const files = new Map<string, Uint8Array>();
  for (const file of weightFilesOf(model)) files.set(file, await read(file));
  return files.size > 0 ? withWeightsInside(model, name, files) : model;
}
