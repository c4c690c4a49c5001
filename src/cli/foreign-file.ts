import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { SpindleError } from "../errors.ts";
import type { ForeignFile } from "../learn/models/design.ts";
import { readWhole } from "../node/files.ts";
import { withWeightsFrom } from "../onnx/external.ts";

/** An ONNX file from elsewhere, with any weights that it keeps in files beside it. */
export async function readForeign(path: string): Promise<ForeignFile> {
  const bytes = await withWeightsFrom(await readWhole(path), path, (file) => {
    const beside = join(dirname(path), file);
    if (existsSync(beside)) return readWhole(beside);
    throw new SpindleError(`${path} keeps its weights in ${file}, which is not beside it.`);
  });
  return { name: path, bytes };
}
