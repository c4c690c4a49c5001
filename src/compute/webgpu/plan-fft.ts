import { cues, envelopes, oneSidedSpectrum } from "../../../shaders/envelope.wgsl.ts";
import { envelopePower, fftExtend, fftRadix2, fftRadix4 } from "../../../shaders/fft.wgsl.ts";
import { fftFrames, fusedSpectrum, logBands } from "../../../shaders/spectrum.wgsl.ts";
import type { Args, Call, Tensor } from "../kernels.ts";
import { codecPlans } from "./plan-codec.ts";
import type { Planner, Plans, Scratch } from "./planner.ts";

/** Overlapping complex frames take many times the room of their input, so they go through in parts of 16 MB. */
const MOST_FRAME_POINTS = 2 ** 19;

/** Each residue of a transform reads all its input, so with more than this, passes through the buffers do less. */
const MOST_RESIDUES = 16;

interface Transform {
  readonly size: number;
  readonly groups: number;
  readonly points: number;
  readonly twiddles: Tensor;
}

/** Passes alternate between the two buffers of `pair`. Returns the one that holds the result. */
function transform(
  plan: Planner,
  shape: Transform,
  input: Scratch,
  pair: Scratch[],
  filter?: { response: Tensor; start: number },
): Scratch {
  let source = input;
  let stride = 1;
  for (let pass = 0; 4 * stride <= shape.size; pass++, stride *= 4) {
    const result = pair[pass % 2];
    const responseStart = filter && pass === 0 ? filter.start : -1;
    plan.dispatch(fftRadix4, shape.points / 4, {
      ...shape,
      source,
      result,
      stride,
      response: filter?.response,
      responseStart,
    });
    source = result;
  }
  if (stride < shape.size) plan.dispatch(fftRadix2, shape.points / 2, { data: source, half: stride * shape.groups });
  return source;
}

const fitsWorkgroup = ({ tuning }: Planner, size: number): boolean => size <= MOST_RESIDUES * tuning.fftPoints;

/** Dispatches the forward transforms, and gives what `envelopes` and `cues` need. */
function spectraFor(a: Args<"bandPower">, plan: Planner) {
  const points = Math.min(a.size, plan.tuning.fftPoints);
  const residues = a.size / points;
  const groups = a.channels / 4;
  const spectra = plan.scratch(8 * a.batch * groups * (a.size / 2 + 1));
  const shares = a.batch * a.bands >= plan.tuning.workgroups ? 1 : residues;
  const values = { ...a, groups, residues, spectra, shares, gain: a.scale / a.size ** 2 };
  plan.dispatch(oneSidedSpectrum(points), a.batch * groups * ((residues >> 1) + 1), values);
  return { points, values };
}

const isCall = <K extends Call["kernel"]>(call: Call | undefined, kernel: K): call is Call<K> =>
  call?.kernel === kernel;

/**
 * Plans the codec's cues together, if `calls` begin with them: the envelopes and the Teager-Kaiser energy of one input,
 * and the same smoothing of each. Gives how many calls that took care of. Every tensor ends as it would have.
 */
export function fuseCues([first, second, third, fourth]: readonly Call[], plan: Planner): number {
  if (!(isCall(first, "bandPower") && isCall(second, "teager") && isCall(third, "smooth") && isCall(fourth, "smooth")))
    return 0;
  const { x, power, batch, length, channels, bands, size } = first.args;
  const { energy, scale } = second.args;
  const { width, stride } = third.args;
  const wanted = [
    [second.args, { x, batch, length, channels }],
    [third.args, { x: power, rows: bands * batch, length }],
    [fourth.args, { x: energy, rows: batch, length, width, stride }],
  ];
  const matches = wanted.every(([args, some]) =>
    Object.entries(some).every(([name, value]) => Reflect.get(args, name) === value),
  );
  if (!matches || !fitsWorkgroup(plan, size)) return 0;
  const { points, values } = spectraFor(first.args, plan);
  const outputs = { energy, smoothPower: third.args.y, smoothEnergy: fourth.args.y };
  plan.dispatch(cues(points), (bands + 1) * batch * values.shares, { ...values, ...outputs, scale, width, stride });
  if (values.shares > 1) for (const { args } of [third, fourth]) codecPlans.smooth(args, plan);
  return 4;
}

export const fftPlans: Plans<"bandPower" | "logSpectrum"> = {
  bandPower(a, plan) {
    if (fitsWorkgroup(plan, a.size)) {
      const { points, values } = spectraFor(a, plan);
      return plan.dispatch(envelopes(points), a.bands * a.batch * values.shares, values);
    }
    const shape = { ...a, groups: a.channels / 4, points: (a.batch * a.size * a.channels) / 4 };
    const buffers = [0, 1, 2].map(() => plan.scratch(8 * shape.points));
    plan.dispatch(fftExtend, shape.points, { ...shape, result: buffers[0] });
    const spectrum = transform(plan, shape, buffers[0], [buffers[1], buffers[0]]);
    const others = buffers.filter((buffer) => buffer !== spectrum);
    for (let band = 0; band < a.bands; band++) {
      const analytic = transform(plan, shape, spectrum, others, {
        response: a.response,
        start: band * (a.size / 2 + 1),
      });
      plan.dispatch(envelopePower, a.batch * a.length, { ...shape, analytic, band, gain: a.scale / a.size ** 2 });
    }
  },

  logSpectrum(a, plan) {
    const packsPerSample = Math.ceil((a.outLength * a.used) / 8);
    if (a.size <= plan.tuning.fftPoints)
      return plan.dispatch(fusedSpectrum(a.size), a.batch * packsPerSample, { ...a, firstPack: 0, packsPerSample });
    const packsAtOnce = Math.min(a.batch * packsPerSample, Math.ceil(MOST_FRAME_POINTS / a.size));
    const [first, second] = [0, 1].map(() => plan.scratch(8 * packsAtOnce * a.size));
    for (let firstPack = 0; firstPack < a.batch * packsPerSample; firstPack += packsAtOnce) {
      const packs = Math.min(packsAtOnce, a.batch * packsPerSample - firstPack);
      const shape = { ...a, groups: 1, firstPack, packsPerSample, points: packs * a.size };
      plan.dispatch(fftFrames, shape.points, { ...shape, result: first });
      plan.dispatch(logBands, packs * a.bands, { ...shape, spectrum: transform(plan, shape, first, [second, first]) });
    }
  },
};
