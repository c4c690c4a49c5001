import { type Command, Option } from "commander";
import { RANGES } from "../learn/models/design.ts";
import { importNetwork } from "../learn/models/import.ts";
import { writeAtomically } from "../node/files.ts";
import type { AxisHints } from "../onnx/find-axes.ts";
import { ALIGNMENT_KINDS } from "../signal/alignment.ts";
import { addCommand, type CommonOptions, numberFrom, presetOption, printResult, withBackend } from "./command.ts";
import { addWindowingOptions, list, preprocessingFrom, type WindowingOptions } from "./design.ts";
import { readForeign } from "./foreign-file.ts";

interface ImportOptions extends CommonOptions, WindowingOptions, AxisHints {
  readonly classes: string[];
  readonly channels: string[];
  readonly out: string;
}

async function importModel(path: string, options: ImportOptions): Promise<void> {
  const { out } = options;
  const description = { ...options, ...preprocessingFrom(options) };
  const file = await readForeign(path);
  const { bytes, model } = await withBackend(options, (backend) =>
    importNetwork(backend, file, description, 'train a head on it with "spindle train --from"'),
  );
  await writeAtomically(out, bytes);
  const { frozenBecause, alignment } = model.info;
  const { sequence } = model.architecture;
  printResult(options, { model: out, trainable: !frozenBecause, frozenBecause, sequence, alignment }, () => [
    `Wrote ${out}. ${frozenBecause ? `It uses ${frozenBecause}, so it runs frozen and a head adapts on top.` : "All its layers can adapt."}`,
    ...(sequence > 1 ? [`It reads ${sequence} epochs at a time, with the alignment "${alignment}".`] : []),
  ]);
}

export function addImport(program: Command): void {
  addWindowingOptions(
    addCommand(program, "import <foreign.onnx>", "make a Spindle model of a classifier trained elsewhere"),
  )
    .addOption(presetOption().makeOptionMandatory())
    .requiredOption("--classes <a,b>", "its classes, in order", list)
    .requiredOption("--channels <a,b>", "its channels, in order", list)
    .addOption(
      new Option(
        "--alignment <kind>",
        "how its training data was scaled (default: channel, or for a sequence, robust)",
      ).choices(ALIGNMENT_KINDS),
    )
    .option(
      "--sequence <epochs>",
      "the epochs that it reads at a time (default: the file's, or else 20)",
      numberFrom(...RANGES.sequence, true),
    )
    .option(
      "--input-axes <a,b>",
      "its input's axes, like batch,epochs,samples,channels (default: found by trial)",
      list,
    )
    .option(
      "--output-axes <a,b>",
      "the order of batch, epochs and features in its output (default: by their sizes)",
      list,
    )
    .requiredOption("--out <model.onnx>", "where to write the model")
    .action(importModel);
}
