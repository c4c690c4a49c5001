// npm run live [-- --hours N]: the time from a push to its answer, as a page has it, and the memory over a long stream.
// Four channels at 256 Hz are answered four times a second, on WebAssembly.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { table } from "../../src/cli/command.ts";
import type * as library from "../../src/index.ts";
import { rendererMegabytes, withLibraryPage } from "../node/library.ts";

declare const spindle: typeof library;
declare const wearer: Awaited<ReturnType<typeof startWearer>>;

/** Runs in the page. The wearer changes state every 8 s, and corrects the model every 30 s. */
async function startWearer() {
  const states = ["rest", "arithmetic"] as const;
  const channels = ["Fp1", "Fp2", "O1", "O2"];
  const [rate, hop, turn] = [256, 64, 32];
  const simulated = (state: (typeof states)[number], seconds: number, seed: number) => {
    const { name, ...slow } = spindle.simulateTask(state, seconds + 1, seed);
    const rows = channels.map((channel) =>
      Float32Array.from(
        { length: seconds * rate },
        (_, t) => slow.channels[channel][Math.floor((t * slow.rate) / rate)],
      ),
    );
    return { name, rate, rows, channels: Object.fromEntries(channels.map((channel, c) => [channel, rows[c]])) };
  };
  const profile = await spindle.openProfile("wearer", { classes: states, windowSeconds: 2 }, { backend: "wasm" });
  const teach = (seconds: number) => {
    const lessons = states.map((state) => simulated(state, seconds, 1));
    const labels = lessons.map(({ name }, i) => ({ recording: name, label: states[i] }));
    return profile.teach(lessons, { labels });
  };
  await teach(40);
  const worn = states.map((state) => simulated(state, 240, 4).rows);
  const stream = await profile.stream({ rate, channels, learn: "live" });
  let pushes = 0;
  const push = async (): Promise<number> => {
    const state = Math.floor(pushes / turn) % 2;
    const from = (pushes++ * hop) % worn[0][0].length;
    const start = performance.now();
    const answers = await stream.push(worn[state].map((row) => row.subarray(from, from + hop)));
    const ms = performance.now() - start;
    if (pushes >= 8 && !answers[0]?.label) throw new Error(`Push ${pushes} got no answer.`);
    if (pushes % (4 * turn) === 3 * turn - 1) await stream.correct(states[state]);
    return ms;
  };
  /** At the pace of life, for as long as `isWanted`. */
  const timed = async (isWanted: (count: number) => boolean): Promise<number[]> => {
    const times: number[] = [];
    while (isWanted(times.length)) {
      times.push(await push());
      await new Promise((resolve) => setTimeout(resolve, (1000 * hop) / rate));
    }
    return times;
  };
  return {
    async hurry(seconds: number): Promise<void> {
      for (let left = (seconds * rate) / hop; left > 0; left--) await push();
    },
    idle: () => timed((count) => count < 160),
    async training(): Promise<number[]> {
      let isDone = false;
      const teaching = teach(240).finally(() => {
        isDone = true;
      });
      const times = await timed(() => !isDone);
      await teaching;
      return times;
    },
  };
}

function summary(title: string, times: number[]): (string | number)[] {
  const sorted = times.toSorted((a, b) => a - b);
  return [
    title,
    times.length,
    ...[0.5, 0.95, 1].map((share) => sorted[Math.ceil(share * times.length) - 1].toFixed(1)),
  ];
}

const hours = Number(parseArgs({ options: { hours: { type: "string", default: "8" } } }).values.hours);
const scratch = mkdtempSync(join(tmpdir(), "spindle-live-"));
await withLibraryPage(scratch, async (page, context) => {
  await page.evaluate(`(${startWearer})().then((wearer) => void Object.assign(globalThis, { wearer }))`);
  await page.evaluate(() => wearer.hurry(10));
  const times = [
    summary("at the start", await page.evaluate(() => wearer.idle())),
    summary("while a network trains", await page.evaluate(() => wearer.training())),
  ];
  const memory: number[][] = [];
  for (let hour = 1; hour <= hours; hour++) {
    await page.evaluate(() => wearer.hurry(3600));
    // With memory to spare, a browser lets garbage lie for a long time.
    for (const place of [page, ...page.workers()]) await (place as typeof page).evaluate("gc()");
    await page.waitForTimeout(1000);
    memory.push([hour, Math.round(await rendererMegabytes(context, "VmRSS"))]);
    console.error(`Hour ${hour} of ${hours}.`);
  }
  times.push(summary(`after ${hours} h`, await page.evaluate(() => wearer.idle())));
  console.log(table([["push to answer", "answers", "median, ms", "95th percentile", "longest"], ...times]).join("\n"));
  console.log(`\n${table([["hours", "page and worker, MB"], ...memory]).join("\n")}`);
}).finally(() => rmSync(scratch, { recursive: true }));
