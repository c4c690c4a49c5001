// A model file from a network that was trained elsewhere, and a description of its input.
import type { Backend } from "../../compute/backend.ts";
import { SpindleError } from "../../errors.ts";
import type { ModelData } from "../../model/model.ts";
import { encodeModel } from "../../onnx/encode.ts";
import { decodeModel } from "../../onnx/file.ts";
import type { AxisHints } from "../../onnx/find-axes.ts";
import { adopt } from "./adopt.ts";
import { type ForeignFile, type Preprocessing, presetFor } from "./design.ts";
import { infoFor } from "./untrained.ts";
import { withClasses } from "./with-classes.ts";

export interface NetworkDescription extends Preprocessing, AxisHints {
  /** In the order of the network's input. */
  readonly channels: readonly string[];
  /** In the order of its outputs. Leave them out for a network that gives features. */
  readonly classes?: readonly string[];
  readonly seed?: number;
}

/** A model file has classes. This is the only one of an encoder, until it is taught. */
const UNTAUGHT = ["untaught"];

/** `advice` ends the refusal of a network that does not score the classes. */
export async function importNetwork(
  backend: Backend,
  { bytes, name }: ForeignFile,
  description: NetworkDescription,
  advice: string,
): Promise<{ bytes: Uint8Array; model: ModelData }> {
  const { channels, classes = UNTAUGHT, alignment = "channel", seed = 0 } = description;
  const preset = presetFor(description);
  const described = infoFor({ name: description.preset, preset, alignment }, { classes, channels });
  // Nothing is known of the mix of classes that the model was trained on.
  const info = { ...described, recipe: { ...described.recipe, personalStatistics: false } };
  const { model, classifies } = await adopt(backend, bytes, name, info, seed, description);
  if (description.classes && !classifies)
    throw new SpindleError(`${name} does not give ${classes.length} class scores; ${advice}.`);
  const scaling = description.alignment ?? (model.architecture.sequence > 1 ? "robust" : alignment);
  const scaled = { ...model, info: { ...model.info, alignment: scaling } };
  const file = encodeModel(description.classes ? scaled : withClasses(scaled, UNTAUGHT));
  return { bytes: file, model: decodeModel(file, "The description of the model") };
}
