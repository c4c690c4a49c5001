// Writing a Spindle model file. Adapting and predicting do not need this, so the library loads it on demand.
import type { ModelData } from "../model/model.ts";
import { toGraph } from "./export.ts";
import { concatenated } from "./fields.ts";
import { listingArrays, METADATA_VERSION } from "./file.ts";
import { decodeOnnx, encodeOnnx } from "./proto.ts";

export function encodeModel({ info, architecture, weights, encoder }: ModelData): Uint8Array {
  const metadata = {
    "spindle.version": String(METADATA_VERSION),
    "spindle.info": JSON.stringify(info, listingArrays),
    "spindle.architecture": JSON.stringify(architecture),
  };
  if (!encoder) return encodeOnnx({ ...toGraph(architecture, weights), metadata });
  // Protobuf merges messages that follow each other, so the head is appended and the encoder stays byte for byte.
  const graph = toGraph(architecture, weights, decodeOnnx(encoder).outputs[0].name);
  const head = encodeOnnx({ ...graph, metadata: { ...metadata, "spindle.encoderBytes": String(encoder.length) } });
  return concatenated([encoder, head]);
}
