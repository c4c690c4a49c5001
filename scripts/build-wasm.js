// Compiles assembly/ and embeds the result in a module, so that no bundler or server has to find a .wasm file.
import { existsSync, readdirSync, statSync, writeFileSync } from "node:fs";

const inputs = ["scripts/build-wasm.js", ...readdirSync("assembly").map((name) => `assembly/${name}`)];
const isUpToDate = (target) =>
  existsSync(target) && inputs.every((path) => statSync(path).mtimeMs < statSync(target).mtimeMs);
// Warning 112 is about v128 in exported signatures; ours are exported only between source files.
const FLAGS = "-O3 --noAssert --runtime stub --enable simd,relaxed-simd --use abort= --disableWarning 112".split(" ");
// src/compute/wasm/module.ts clears the mark "shared" where threads cannot be had.
const SHARED_MEMORY = "--importMemory --sharedMemory --maximumMemory 65536 --enable threads".split(" ");

/** f32x4.relaxed_madd. src/compute/wasm/module.ts replaces these bytes wherever it finds them, so they must be nothing else. */
const RELAXED_MADD = "\xfd\x85\x02";

async function compile(source, target, ...flags) {
  if (isUpToDate(target)) return;
  const { default: asc } = await import("assemblyscript/asc");
  const files = {};
  const { error } = await asc.main([source, "--outFile", "wasm", "--textFile", "text", ...FLAGS, ...flags], {
    stderr: process.stderr,
    writeFile: (name, contents) => void Object.assign(files, { [name]: Buffer.from(contents) }),
  });
  if (error) process.exit(1);
  const count = (file, text) => file.toString("latin1").split(text).length - 1;
  if (count(files.wasm, RELAXED_MADD) !== count(files.text, ".relaxed_"))
    throw new Error(`In ${source}, the bytes of relaxed_madd do not match its relaxed instructions.`);
  writeFileSync(target, `export const encoded: string = "${files.wasm.toString("base64")}";\n`);
}

await compile("assembly/index.ts", "src/compute/wasm/binary.generated.ts", ...SHARED_MEMORY);
await compile("assembly/ceiling.ts", "bench/ceilings/ceiling.generated.ts");
