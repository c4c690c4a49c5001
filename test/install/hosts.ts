// The ways a page can get the library. Each takes a program's text and serves it.
import { copyFileSync, existsSync, readFileSync, statSync } from "node:fs";
import { createServer } from "node:http";
import { basename, extname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { type Browser, chromium } from "playwright";
import { launchOptions } from "../../scripts/chromium.js";

const TYPES = {
  ".html": "text/html",
  ".js": "text/javascript",
  ".mjs": "text/javascript",
  ".wasm": "application/wasm",
};
const SCRIPT = '<script type="module" src="/main.js"></script>';

async function serve(folders, headers = {}) {
  const server = createServer((request, response) => {
    const name = new URL(request.url, "http://host").pathname.replace(/\/$/, "/index.html");
    const path = folders
      .map((folder) => join(folder, name))
      .find((each) => existsSync(each) && statSync(each).isFile());
    if (!path) return response.writeHead(404).end();
    response.writeHead(200, { "content-type": TYPES[extname(path)] ?? "application/octet-stream", ...headers });
    response.end(readFileSync(path));
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  return { url: `http://127.0.0.1:${server.address().port}/`, close: () => server.close() };
}

function importMap(dist) {
  const imports = {
    "spindle-eeg": `${dist}index.js`,
    "spindle-eeg/core": `${dist}core.js`,
    "spindle-eeg/codec": `${dist}codec.js`,
    "spindle-eeg/replay": `${dist}replay.js`,
  };
  return `<script type="importmap">${JSON.stringify({ imports })}</script>`;
}

/** Each site has a folder of its own, so that several can be built at once. `modules` are put beside its program. */
export function hostsIn(file, run, modules) {
  const shared = file("public");
  let sites = 0;
  const write = (program, head = "") => {
    const site = `site-${sites++}`;
    const files = { ...modules, "main.js": program, "index.html": `<!doctype html>${head}${SCRIPT}` };
    for (const [name, text] of Object.entries(files)) file(`${site}/${name}`, text);
    return file(site);
  };
  const bundledBy = (command) => async (program) => {
    const site = write(program);
    const output = join(site, "out");
    await run(command, site);
    if (!existsSync(join(output, "index.html"))) copyFileSync(join(site, "index.html"), join(output, "index.html"));
    return { ...(await serve([output, shared])), output };
  };
  return {
    async "Vite's server"(program) {
      const root = write(program);
      const vite = await import(pathToFileURL(file("node_modules/vite/dist/node/index.js")));
      const folders = { root, publicDir: shared, cacheDir: file(`node_modules/.vite-${basename(root)}`) };
      const options = { ...folders, configFile: false, logLevel: "error", server: { port: 0, host: "127.0.0.1" } };
      const server = await (await vite.createServer(options)).listen();
      return { url: server.resolvedUrls.local[0], close: () => server.close() };
    },
    "Vite's build": bundledBy("vite build --outDir out"),
    webpack: (program, { isMinified = true } = {}) =>
      bundledBy(
        `webpack ./main.js --mode production --output-path out ${isMinified ? "" : "--no-optimization-minimize"}`,
      )(program),
    esbuild: bundledBy("esbuild main.js --bundle --format=esm --outdir=out"),
    "a plain module": (program) =>
      serve([write(program, importMap("/node_modules/spindle-eeg/dist/")), file(""), shared]),
    async "a page of another origin"(program) {
      const cdn = await serve([file("node_modules/spindle-eeg")], { "access-control-allow-origin": "*" });
      const site = await serve([write(program, importMap(`${cdn.url}dist/`)), shared]);
      return { url: site.url, close: () => [site, cdn].map((server) => server.close()) };
    },
  };
}

let browser: Promise<Browser> | undefined;

export const closeBrowser = async () => (await browser)?.close();

/** Waits for the page's title to say "done", then runs `use`. Gives the paths that were fetched. */
export async function visit(site, use) {
  browser ??= launchOptions({ webgpu: false }).then((options) => chromium.launch(options));
  const context = await (await browser).newContext();
  try {
    const page = await context.newPage();
    const fetched = [];
    context.on("request", (request) => fetched.push(new URL(request.url()).pathname));
    const failure = new Promise((_, reject) => page.on("pageerror", reject));
    await page.goto(site.url);
    const done = page.waitForFunction(() => document.title === "done", null, { timeout: 120_000 });
    await Promise.race([failure, done.then(() => use?.(page))]);
    return fetched;
  } finally {
    await context.close();
    await site.close();
  }
}
