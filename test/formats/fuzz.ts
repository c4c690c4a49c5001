// Run by capped.test.ts in a process of its own. Usage: tsx test/formats/fuzz.ts TRIALS [SEED]
// It overwrites the binary formats' lengths and counts with extreme values, and prints the most memory that it took.
import { readFileSync } from "node:fs";
import { zipSync } from "fflate";
import { SpindleError } from "../../src/errors.ts";
import { openRecording } from "../../src/formats/open.ts";
import { Random } from "../../src/random.ts";

const EXTREMES = [0, 1, 8, 255, 2 ** 16, 2 ** 24 - 1, 2 ** 28, 2 ** 31 - 1, 2 ** 31, 2 ** 32 - 8, 2 ** 32 - 1];
const [trials, seed, ...given] = process.argv.slice(2);
const random = new Random(Number(seed ?? 1));
const labs = Object.values(JSON.parse(readFileSync("test/fixtures/labs.json", "utf8")));
const table = `time,C3\n${Array.from({ length: 300 }, (_, t) => `${t / 100},${t % 17}.5`).join("\n")}`;
const originals = [...labs.map(({ bytes }) => Buffer.from(bytes, "base64")), zipSync({ "a.csv": Buffer.from(table) })];

/** The refusal's message, if there is one. Any other error ends the process. */
async function read(bytes) {
  try {
    const siblings = async () => new Blob([new Float32Array(600)]);
    const { signals, read } = await openRecording(new Blob([bytes]), "a", { siblings });
    await read(signals.map(({ samples }, signal) => ({ signal, from: 0, count: Math.min(samples, 1000) })));
  } catch (error) {
    if (error instanceof SpindleError) return error.message;
    throw error;
  }
}

let refused = 0;
for (const original of originals) {
  for (let trial = 0; trial < Number(trials); trial++) {
    const bytes = Buffer.from(original);
    for (let count = 1 + random.below(3); count > 0; count--) {
      const at = Math.floor((bytes.length - 4) * random.uniform() ** (1 + random.below(3)));
      bytes.writeUInt32LE(EXTREMES[random.below(EXTREMES.length)], random.below(2) ? at : at & ~3);
    }
    if (await read(bytes)) refused++;
  }
}
const messages = [];
for (const path of given) messages.push(await read(readFileSync(path)));
console.log(JSON.stringify({ refused, messages, megabytes: process.resourceUsage().maxRSS / 1024 }));
