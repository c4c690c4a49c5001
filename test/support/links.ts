import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect } from "vitest";

const headingsOf = (path) =>
  [...readFileSync(path, "utf8").matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );

/** The links in the README and the docs under `root` that lead to no file, or to no heading in it. */
export function brokenLinks(root) {
  const pages = ["", "docs", "models", "examples"]
    .flatMap((folder) => readdirSync(join(root, folder)).map((name) => join(root, folder, name)))
    .filter((path) => path.endsWith(".md"));
  const links = pages.flatMap((page) =>
    [...readFileSync(page, "utf8").matchAll(/\]\((?!http)([^)#]*)#?([^)]*)\)/g)].map(([, path, heading]) => [
      path ? join(dirname(page), path) : page,
      heading,
    ]),
  );
  expect(links.length).toBeGreaterThan(20);
  return links.filter(([path, heading]) => !existsSync(path) || (heading && !headingsOf(path).includes(heading)));
}
