// Reads the built declarations: every type that the public API names must itself be public.
import { readFileSync } from "node:fs";
import { posix } from "node:path";
import { expect, test } from "vitest";

const textOf = (file) => readFileSync(file, "utf8").replace(/\/\*\*.*?\*\//gs, "");
const beside = (file, name) => posix.join(posix.dirname(file), name).replace(/\.ts$/, ".d.ts");

/** `import { a, type B as C } from "…"`, or the same with `export`, as the name here and its origin. */
function links(file, keyword) {
  const statements = textOf(file).matchAll(new RegExp(`^${keyword} (?:type )?\\{([^}]*)\\} from "(\\..*?)";`, "gm"));
  return [...statements].flatMap(([, names, from]) =>
    [...names.matchAll(/(?:type )?(\w+)(?: as (\w+))?/g)].map(([, name, alias = name]) => ({
      alias,
      origin: `${beside(file, from)} ${name}`,
    })),
  );
}

function declarationOf(file, name) {
  const statements = textOf(file).split(/^(?=export|interface|type|declare|import)/m);
  return statements.find((text) => new RegExp(`^(export )?(declare )?\\w+ ${name}\\b`).test(text));
}

/** Follows re-exports to where a name is declared. */
function declared(origin) {
  const [file, name] = origin.split(" ");
  const passedOn = links(file, "export").find(({ alias }) => alias === name);
  return passedOn ? declared(passedOn.origin) : origin;
}

function unexported(entry) {
  const exported = links(entry, "export").map(({ origin }) => declared(origin));
  const named = new Set(exported);
  for (const origin of named) {
    const [file, name] = origin.split(" ");
    const declaration = declarationOf(file, name);
    expect(declaration, origin).toBeDefined();
    for (const [word] of declaration.matchAll(/\b[A-Z][a-z]\w*/g)) {
      const imported = links(file, "import").find(({ alias }) => alias === word);
      if (imported || declarationOf(file, word)) named.add(declared(imported?.origin ?? `${file} ${word}`));
    }
  }
  return [...named].filter((origin) => !exported.includes(origin));
}

test.each(["exports", "codec", "replay"])("entries/%s exports every type that its signatures name", (entry) => {
  expect(unexported(`dist/types/src/entries/${entry}.d.ts`)).toEqual([]);
});
