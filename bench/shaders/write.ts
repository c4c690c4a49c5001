// npm run shaders -- FOLDER: the WGSL that a hardware GPU is given for the probe's training step and the codec.
// The folder holds the first tuning's. A device's own timing may prefer another, and those go in a subfolder each.
import { mkdirSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { callsOf, largestConvolution, shadersOf, TUNINGS } from "./jobs.ts";

const [named] = process.argv.slice(2);
if (!named) {
  console.error("Name a folder for the shaders: npm run shaders -- FOLDER");
  process.exit(1);
}
const root = resolve(process.env.INIT_CWD ?? ".", named);
const fileName = (name: string): string => name.replace(/(?<=[a-z])(?=[A-Z])|\W+/g, "-").toLowerCase();

const probe = await callsOf("probe");
const calls = [...probe, ...(await callsOf("codec"))];
for (const [index, tuning] of TUNINGS.entries()) {
  const folder = index === 0 ? root : join(root, tuning.name);
  const passes = [...largestConvolution(probe, tuning)].map(([name, { shader }]) => ({ ...shader, name }));
  const others = shadersOf(calls, tuning).filter(({ code }) => !passes.some((pass) => pass.code === code));
  mkdirSync(folder, { recursive: true });
  for (const { name, code } of [...passes, ...others]) writeFileSync(join(folder, `${fileName(name)}.wgsl`), code);
  console.error(`Wrote ${passes.length + others.length} shaders to ${folder}.`);
}
