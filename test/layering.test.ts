import { readdirSync, readFileSync } from "node:fs";
import { posix } from "node:path";
import { expect, test } from "vitest";

/** From the top down. Imports point down this list, or stay within one place. */
const LAYERS = [
  ["cli"],
  ["index.ts"],
  ["entries"],
  ["browser", "node"],
  ["api"],
  ["evaluate"],
  ["sleep"],
  ["learn"],
  ["simulate"],
  ["store"],
  ["replay"],
  ["onnx"],
  ["model"],
  ["codec", "nn"],
  ["formats", "devices"],
  ["signal"],
  ["compute"],
  ["shaders"],
  ["base64.ts", "limits.ts", "progress.ts", "random.ts"],
  ["errors.ts"],
];

/** The same inside src/learn. */
const LEARNING_LAYERS = [
  ["live"],
  ["profile"],
  ["source"],
  ["steps.ts", "adacore"],
  ["consolidate"],
  ["lesson.ts"],
  ["guard.ts", "memory.ts"],
  ["head"],
  ["encoder.ts"],
  ["method.ts", "prior.ts", "models"],
  ["training"],
  ["sleep"],
  ["windows"],
];

/** The imports that do not point down `layers`, among the places directly under `root`. */
function strays(imports, root, layers) {
  const placeOf = (path) => path.replace(root, "").split("/")[0];
  const depthOf = (path) => layers.findIndex((places) => places.includes(placeOf(path)));
  return imports.filter(
    ({ file, target }) => depthOf(file) < 0 || (placeOf(file) !== placeOf(target) && depthOf(target) <= depthOf(file)),
  );
}

function importsIn(...folders) {
  const files = folders.flatMap((folder) =>
    readdirSync(folder, { recursive: true }).map((name) => `${folder}/${name.replaceAll("\\", "/")}`),
  );
  return files
    .filter((file) => /\.tsx?$/.test(file))
    .flatMap((file) =>
      [...readFileSync(file, "utf8").matchAll(/^(?:import|export) [^;]*?from "([^"]+)";/gm)].map(([, name]) => ({
        file,
        target: name.startsWith(".") ? posix.join(posix.dirname(file), name) : name,
      })),
    );
}

const inLibrary = importsIn("src", "shaders");
const ownImports = inLibrary.filter(({ target }) => /^(src|shaders)\//.test(target));

test("imports point down the layers", () => {
  expect(ownImports.length).toBeGreaterThan(500);
  expect(strays(ownImports, /^src\//, LAYERS)).toEqual([]);
});

test("and down the layers inside src/learn", () => {
  const inside = ownImports.filter(({ file, target }) => [file, target].every((path) => path.startsWith("src/learn/")));
  expect(inside.length).toBeGreaterThan(100);
  expect(strays(inside, "src/learn/", LEARNING_LAYERS)).toEqual([]);
});

test("no files import each other in a circle, even for types", () => {
  let edges = importsIn("src", "shaders", "demo", "bench");
  for (let count = 0; count !== edges.length; ) {
    count = edges.length;
    const importers = new Set(edges.map(({ file }) => file));
    const imported = new Set(edges.map(({ target }) => target));
    edges = edges.filter(({ file, target }) => importers.has(target) && imported.has(file));
  }
  expect(edges).toEqual([]);
});

test("only the command and the Node platform use Node", () => {
  const usesNode = ({ target }) => /^(node:|src\/node\/)/.test(target);
  expect(inLibrary.filter((edge) => usesNode(edge) && !/^src\/(cli\/|node\/|entries\/node)/.test(edge.file))).toEqual(
    [],
  );
});

test("the app uses only the package's entry point, and the benchmarks nothing of the app", () => {
  expect(importsIn("demo").filter(({ target }) => /^(src|shaders)\//.test(target))).toEqual([]);
  expect(importsIn("bench").filter(({ target }) => target.startsWith("demo/"))).toEqual([]);
});
