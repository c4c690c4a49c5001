// Each kernel family at a shape that the real networks or the codec use.
import { bandPowerCall } from "../../src/codec/saliency.ts";
import { type Arena, type Backend, withArena } from "../../src/compute/backend.ts";
import { bytesOf, flopsOf } from "../../src/compute/cost.ts";
import { type Call, call, type Tensor } from "../../src/compute/kernels.ts";
import { twiddlesFor } from "../../src/compute/layout.ts";
import { presets } from "../../src/learn/models/presets.ts";
import { Random } from "../../src/random.ts";
import { median, sum } from "../../src/signal/statistics.ts";
import { multiplyAddLoop } from "../ceilings/cases.ts";
import { requireReference } from "../check.ts";
import { deviceTime } from "../gpu.ts";
import { type Batch, batched, type Measurement, type Timing, type Turns, timeBatch, timeTurn } from "../timing.ts";

/** Gives tensors of these lengths, filled with seeded values between 0 and 1. */
type Filled = (...lengths: number[]) => Tensor[];
/** The reference computes transforms directly, so it checks those at a `small` size. */
type Build = (filled: Filled, arena: Arena, small: boolean) => Call[];

function convolution(
  pass: "forward" | "input" | "weight",
  batch: number,
  inLength: number,
  channels: number,
  taps: number,
  stride: number,
): Build {
  const shape = {
    batch,
    inLength,
    outLength: inLength / stride,
    inChannels: channels,
    outChannels: channels,
    taps,
    stride,
    pad: taps >> 1,
  };
  return (filled) => {
    const [x, y, weight] = filled(
      batch * inLength * channels,
      batch * shape.outLength * channels,
      taps * channels ** 2,
    );
    if (pass === "forward") return [call("convForward", { x, weight, bias: undefined, y, ...shape })];
    if (pass === "input") return [call("convBackwardInput", { dy: y, weight, dx: x, accumulate: false, ...shape })];
    return [call("convBackwardWeight", { x, dy: y, dWeight: weight, dBias: undefined, ...shape })];
  };
}

const stream =
  (count: number): Build =>
  (filled) => {
    const [x, residual, y] = filled(count, count, count);
    return [call("addForward", { x, residual, y, count, relu: true })];
  };

const KERNELS: Record<string, Build> = {
  "matmul-256": convolution("forward", 1, 256, 256, 1, 1),
  "matmul-512": convolution("forward", 1, 512, 512, 1, 1),
  "stream-3MB": stream(2 ** 18),
  "stream-50MB": stream(2 ** 22),
  "conv-forward": convolution("forward", 16, 640, 32, 7, 2),
  "conv-input-gradient": convolution("input", 16, 640, 32, 7, 2),
  "conv-weight-gradient": convolution("weight", 16, 640, 32, 7, 2),
  norm(filled) {
    const rows = 5120;
    const channels = 32;
    const [x, y, dy, dx] = filled(...Array(4).fill(rows * channels));
    const [gamma, beta, mean, variance, dGamma, dBeta, saved, momentum] = filled(
      ...Array(6).fill(channels),
      2 * channels,
      1,
    );
    const shared = { x, y, gamma, saved, rows, channels, relu: true, batchStats: true };
    return [
      call("normForward", { ...shared, beta, mean, variance, momentum, residual: undefined, epsilon: 1e-5 }),
      call("normBackward", {
        ...shared,
        dy,
        dx,
        dGamma,
        dBeta,
        dResidual: undefined,
        accumulate: false,
        accumulateResidual: false,
      }),
    ];
  },
  pool(filled) {
    const shape = { batch: 2, inLength: 3750, outLength: 1875, channels: 64, taps: 3, stride: 2, pad: 1 };
    const [x, dx, y, winner] = filled(480_000, 480_000, 240_000, 240_000);
    return [
      call("poolForward", { x, y, winner, ...shape }),
      call("poolBackward", { dy: y, winner, dx, accumulate: false, ...shape }),
    ];
  },
  gru(filled, arena) {
    const shape = { batch: 32, length: 20, channels: 32 };
    const [y, dy, previous, gates, dGates, dRecurrent, saved] = filled(
      ...[1, 1, 1, 3, 3, 3, 4].map((parts) => parts * 32 * 20 * 32),
    );
    const [weight, bias] = [3 * 32 * 32, 3 * 32].map((length) =>
      arena.upload(new Float32Array(length).map((_, i) => 0.1 * Math.sin(i ** 2))),
    );
    const shared = { weight, previous, saved, ...shape };
    return [
      call("gruForward", { ...shared, gates, bias, y }),
      call("gruBackward", { ...shared, dy, dGates, dRecurrent }),
    ];
  },
  losses(filled) {
    const [features, dFeatures, forecast, dForecast, loss] = filled(10_240, 10_240, 30_720, 30_720, 960);
    const [logits, targets, dLogits, weights, rowLoss] = filled(2560, 2560, 2560, 320, 320);
    return [
      call("infoNce", {
        features,
        dFeatures,
        forecast,
        dForecast,
        loss,
        batch: 32,
        length: 10,
        channels: 32,
        steps: 3,
        scale: 0.2,
        weight: 1,
      }),
      call("divergence", {
        logits,
        targets,
        weights,
        dLogits,
        loss: rowLoss,
        rows: 320,
        channels: 8,
        classes: 5,
        accumulate: false,
      }),
    ];
  },
  adamw(filled) {
    const count = 2 ** 20;
    const [gradient, parameters, moment1, moment2, rates] = filled(count, count, count, count, 3);
    return [
      call("adamw", {
        gradient,
        parameters,
        moment1,
        moment2,
        rates,
        count,
        beta1: 0.9,
        beta2: 0.999,
        epsilon: 1e-8,
        decay: 0,
        maxNorm: 1e9,
      }),
    ];
  },
  spectrum(filled, arena, small) {
    const batch = small ? 1 : 32;
    const [x, y] = filled(batch * 400 * 20, batch * 10 * 192);
    const tables = {
      twiddles: arena.upload(twiddlesFor(128)),
      edges: arena.upload(Uint32Array.of(1, 5, 8, 10, 13, 17, 20, 26, 32, 38, 45)),
    };
    return [
      call("logSpectrum", {
        x,
        y,
        ...tables,
        batch,
        length: 400,
        channels: 20,
        used: 19,
        outLength: 10,
        outChannels: 192,
        size: 128,
        stride: 30,
        bands: 10,
        floor: 1e-3,
      }),
    ];
  },
  envelopes(filled, arena, small) {
    const geometry = { channels: small ? 4 : 32, length: small ? 400 : 7500, rate: 250 };
    const { bands } = presets.emotion.paperCodec.saliency;
    const [x, power] = filled(geometry.channels * geometry.length, bands.length * geometry.length);
    return [bandPowerCall(arena, { x, power }, 1, geometry, bands)];
  },
};

/**
 * The operations of kernels that memory bounds, counted from their formulas. They only place a kernel along the
 * roofline's slope: how far it lies under that is its bytes a second alone.
 */
const LIGHT_OPERATIONS: Readonly<Record<string, number>> = {
  "stream-3MB": 2 * 2 ** 18,
  "stream-50MB": 2 * 2 ** 22,
  norm: 17 * 5120 * 32,
  pool: 3 * 240_000,
  adamw: 18 * 2 ** 20,
};

function prepare(arena: Arena, build: Build, small: boolean): { calls: Call[]; tensors: Tensor[] } {
  const random = new Random(1);
  const tensors = [] as Tensor[];
  const fill = (length: number): Tensor =>
    tensors[tensors.push(arena.upload(new Float32Array(length).map(() => random.uniform()))) - 1];
  return { calls: build((...lengths) => lengths.map(fill), arena, small), tensors };
}

/** A product takes turns with the bare loop, as other cases do with their peers. */
async function timeBesideCeiling(
  backend: Backend,
  batch: Batch,
  flops: number,
  turns: Turns,
): Promise<[Timing, number]> {
  const loop = await multiplyAddLoop(backend);
  const times: number[] = [];
  const between = async (): Promise<void> => void times.push(...(await timeTurn(loop.work)));
  const timing = await timeBatch(batch, { ...turns, between }).finally(loop.dispose);
  return [timing, flops / timing.ms / ((loop.count * loop.flops) / median(times))];
}

async function measure(name: string, build: Build, backend: Backend, turns: Turns): Promise<Measurement> {
  await requireReference(name, backend, (on) =>
    withArena(on, async (arena) => {
      const { calls, tensors } = prepare(arena, build, true);
      (await arena.compile(calls)).run();
      return Promise.all(tensors.map((tensor) => on.read(tensor)));
    }),
  );
  return withArena(backend, async (arena) => {
    const { calls } = prepare(arena, build, false);
    const program = await arena.compile(calls);
    const batch = await batched(program.run, () => backend.finish());
    // WebAssembly shortens the envelopes' transforms, so their count of operations would flatter it.
    const flops = name === "envelopes" ? 0 : sum(calls.map((each) => flopsOf(each)));
    const bytes = sum(calls.map(bytesOf));
    const operations = flops || LIGHT_OPERATIONS[name];
    const [timing, ceilingShare] = calls[0].kernel.startsWith("conv")
      ? await timeBesideCeiling(backend, batch, flops, turns)
      : [await timeBatch(batch, turns)];
    const onDevice = backend.info.name === "webgpu" ? await deviceTime(async () => program.run()) : {};
    const details = { ...onDevice, ...(ceilingShare !== undefined && { ceilingShare }) };
    return {
      ...timing,
      checked: `the reference${build.length === 3 ? ", at a smaller size" : ""}`,
      ...(flops > 0 ? { flops } : { bytes }),
      ...(operations && { intensity: operations / bytes }),
      details,
    };
  });
}

export const kernelCases = Object.fromEntries(
  Object.entries(KERNELS).map(([name, build]) => [
    name,
    (backend: Backend, turns: Turns) => measure(name, build, backend, turns),
  ]),
);
