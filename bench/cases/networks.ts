import { Arena, type Backend, withArena } from "../../src/compute/backend.ts";
import { bytesOf, flopsOf } from "../../src/compute/cost.ts";
import type { Call } from "../../src/compute/kernels.ts";
import { openBackend } from "../../src/compute/open.ts";
import { planCalls, workgroupsOf } from "../../src/compute/webgpu/plan.ts";
import { hardwareTunings } from "../../src/compute/webgpu/tuning.ts";
import { compileReader, createFeed } from "../../src/learn/training/inference.ts";
import { Network } from "../../src/nn/network.ts";
import { Classification, oneHot } from "../../src/nn/objectives.ts";
import { Trainer } from "../../src/nn/trainer.ts";
import { median, sum } from "../../src/signal/statistics.ts";
import { requireReference } from "../check.ts";
import { countGpuCalls, deviceTime } from "../gpu.ts";
import { compact, INFERENCE, type Net, PROBE, paper, probe, WORKLOAD, windowsFor, workload } from "../networks.ts";
import { type Contender, type Measurement, type Turns, time } from "../timing.ts";
import { compressed } from "./codec.ts";

/** The reference takes minutes for the paper's network on 30 s, so it is given one second. */
const SHORT_SECONDS = 1.024;
const PAPER_BATCH = 2;

/** A software adapter takes many seconds for one run of the paper's network, and the check compiled the same shaders. */
const isWarmedByCheck = (name: string, { info }: Backend): boolean => info.software && name.endsWith("-paper");

/** Collects the calls that are compiled in `arena` from now on. */
function callsIn(arena: Arena): Call[] {
  const calls = [] as Call[];
  const compile = arena.compile.bind(arena);
  arena.compile = (more) => {
    calls.push(...more);
    return compile(more);
  };
  return calls;
}

/** A step includes uploading its batch, as in the real training loop. */
async function trainerFor(arena: Arena, { architecture, weights }: Net, batch: number) {
  const network = new Network(arena, architecture, weights);
  const feed = createFeed(arena, architecture, batch);
  const labels = new Classification(arena, network, batch);
  const windows = windowsFor(architecture, batch);
  const targets = windows.map((_, i) => ({
    probabilities: oneHot(i % network.classes, network.classes),
    weight: 1 / batch,
  }));
  const trainer = await Trainer.compile(arena, network, feed, { objectives: [labels], seed: 0 });
  const step = (): Promise<void> => {
    feed.batch.set(windows);
    labels.set(targets);
    trainer.step(1e-4);
    return arena.backend.finish();
  };
  return { trainer, feed, step };
}

/** The launches that a real GPU is given for `calls`, whichever adapter this is. */
function hardwareLaunches(calls: readonly Call[]): Record<string, number> {
  const widths = planCalls(calls, hardwareTunings()[0]).dispatches.map(workgroupsOf);
  return {
    hardwareDispatches: widths.length,
    hardwareMedianWorkgroups: median(widths),
    hardwareLoneWorkgroups: widths.filter((width) => width === 1).length,
  };
}

const trainingCase =
  (name: string, net: () => Net, batch: number, checkedNet = net) =>
  async (backend: Backend, turns: Turns): Promise<Measurement> => {
    const lossAndGradient = (on: Backend) =>
      withArena(on, async (arena) => {
        const { trainer, step } = await trainerFor(arena, checkedNet(), 2);
        await step();
        return [[await trainer.loss()], await on.read(trainer.gradient)];
      });
    await requireReference(name, backend, lossAndGradient, 5e-3);
    return withArena(backend, async (arena) => {
      const calls = callsIn(arena);
      const { feed, step } = await trainerFor(arena, net(), batch);
      const details: Record<string, number> = { tensorBytes: sum(calls.map(bytesOf)) };
      if (backend.info.name === "webgpu") Object.assign(details, hardwareLaunches(calls));
      const flops = sum(calls.map((each) => flopsOf(each)));
      const watchedStep = async (): Promise<void> => {
        Object.assign(details, await deviceTime(async () => Object.assign(details, await countGpuCalls(step))));
      };
      let steps = 0;
      const timing = await time(() => (steps++ === 0 && backend.info.name === "webgpu" ? watchedStep() : step()), {
        ...turns,
        isWarm: isWarmedByCheck(name, backend),
      });
      if (name === "train-paper" && !(Number(backend.info.threads) > 1)) {
        // All that it takes to fill the batch from the buffer, which is more than replay adds: a plain batch is uploaded too.
        const { coded } = await compressed(arena);
        const program = await arena.compile(feed.calls);
        const replay = await time(() => {
          feed.batch.set(Array(batch).fill(coded));
          program.run();
          return backend.finish();
        });
        details.replayMs = replay.ms;
      }
      return {
        ...timing,
        flops,
        details,
        checked: `the reference's loss and gradient, on two ${checkedNet === net ? "" : "short "}examples`,
      };
    });
  };

async function readerFor(
  arena: Arena,
  { architecture, weights }: Net,
  batch: number,
): Promise<() => Promise<Float32Array[]>> {
  const read = await compileReader(arena, new Network(arena, architecture, weights), async (windows) => windows, batch);
  const examples = windowsFor(architecture, batch).map((window) => [window]);
  return async () => (await read(examples)).flat().map(({ logits }) => logits);
}

/** From windows in memory to logits in memory. */
const inferenceCase =
  (name: keyof typeof INFERENCE, checkedNet: () => Net) =>
  async (backend: Backend, turns: Turns): Promise<Measurement> => {
    await requireReference(name, backend, (on) =>
      withArena(on, async (arena) => (await readerFor(arena, checkedNet(), 2))()),
    );
    return withArena(backend, async (arena) => {
      const calls = callsIn(arena);
      const read = await readerFor(arena, INFERENCE[name].model(), INFERENCE[name].batch);
      let output: Float32Array[] = [];
      const run = async (): Promise<void> => {
        output = await read();
      };
      return {
        ...(await time(run, { between: async () => turns.between?.(output), isWarm: isWarmedByCheck(name, backend) })),
        flops: sum(calls.map((each) => flopsOf(each))),
        checked: "the reference, on two examples",
      };
    });
  };

const trainProbe = trainingCase("train-probe", probe, PROBE.batch);
const trainPaper = trainingCase("train-paper", paper, PAPER_BATCH, () => paper(SHORT_SECONDS));

/** The peer of the cases that use every core: the same step without helpers. */
export async function onOneThread(name: string): Promise<Contender> {
  const arena = new Arena(await openBackend("wasm"));
  const compiling =
    name === "train-probe-threads" ? trainerFor(arena, probe(), PROBE.batch) : trainerFor(arena, paper(), PAPER_BATCH);
  return { work: (await compiling).step };
}

export const networkCases = {
  "train-probe": trainProbe,
  "train-probe-threads": trainProbe,
  "train-workload": trainingCase("train-workload", workload, WORKLOAD.batch),
  "train-compact": trainingCase("train-compact", compact, 32),
  "train-paper": trainPaper,
  "train-paper-threads": trainPaper,
  "infer-compact": inferenceCase("infer-compact", compact),
  "infer-paper": inferenceCase("infer-paper", () => paper(SHORT_SECONDS)),
};

/** The first step of the compact network on a back end that has compiled nothing. A driver's own cache may still help. */
export async function coldStart(backend: Backend): Promise<Measurement> {
  const net = compact();
  const start = performance.now();
  await withArena(backend, async (arena) => (await trainerFor(arena, net, 32)).step());
  const ms = performance.now() - start;
  return { ms, fastest: ms, slowest: ms, runs: 1, checked: "nothing here; train-compact checks the same step" };
}
