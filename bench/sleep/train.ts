// Builds the shipped sleep model. Usage: tsx bench/sleep/train.ts OUT.onnx [SEED]
import { writeFileSync } from "node:fs";
import { showProgress } from "../../src/cli/command.ts";
import { openBackend } from "../../src/compute/open.ts";
import { trainOnSimulation } from "../../src/learn/source/stager/train.ts";
import { encodeModel } from "../../src/onnx/encode.ts";
import { ProgressReporter } from "../../src/progress.ts";
import { realEeg } from "./real-eeg.ts";

const SLEEPERS = 3000;

const [out, seed = 0] = process.argv.slice(2);
if (!out) throw new Error("Name the model file to write.");
const reporter = new ProgressReporter({ onProgress: showProgress });
const options = { seed: Number(seed), reporter, real: await realEeg() };
writeFileSync(out, encodeModel(await trainOnSimulation(await openBackend("wasm"), SLEEPERS, options)));
