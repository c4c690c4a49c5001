// A segment that is too long for one transform or one GPU binding, such as a whole night, goes through the kernels
// in overlapping parts. Its threshold, its keyframes and its ratio are still chosen over the whole.
import { type Backend, roundUp, withArena } from "../compute/backend.ts";
import { deinterleave, padded } from "../compute/layout.ts";
import { usingBackend } from "../compute/open.ts";
import { filterHalfLength } from "../signal/polyphase.ts";
import { rowsOf } from "../signal/statistics.ts";
import { type CodedWindow, expandRuns, MAX_DOWN, toRuns } from "./coded.ts";
import { planFor, samplesAt } from "./compressor.ts";
import { SALIENCY_STRIDE, type Saliency } from "./keyframes.ts";
import { pack, unpack } from "./quantise.ts";
import { BatchResampler, type ResampleJob } from "./resampler.ts";
import { compileSaliency, cuesOf, fftSize, type Geometry } from "./saliency.ts";
import { type CodecSettings, checkCodecSettings, type SaliencySettings } from "./settings.ts";

/** Values in a part. Its transform then takes a quarter of WebGPU's smallest binding at most. */
const PART_VALUES = 1.9e6;
/** Periods of the lowest band in which its filter's response dies away. */
const MARGIN_PERIODS = 12;

/** One workgroup ranks a whole trace, and some drivers cut a shader off after 65,535 turns of its loops. */
const MOST_WHOLE_SAMPLES = 2 ** 18;

export const isLong = ({ channels, length }: Omit<Geometry, "rate">): boolean =>
  length > MOST_WHOLE_SAMPLES || fftSize(length) * padded(channels) > 2 ** 22;

/** `count` samples of each channel from `from`. */
function partOf(planar: Float32Array, channels: number, from: number, count: number): Float32Array {
  const part = new Float32Array(channels * count);
  for (const [c, row] of rowsOf(planar, channels).entries()) part.set(row.subarray(from, from + count), c * count);
  return part;
}

/** The medians of a long trace are serial work, so they are taken on the processor whatever found the cues. */
function saliencyFrom(power: Float32Array, energy: Float32Array, settings: SaliencySettings): Promise<Saliency> {
  const shape = { bands: power.length / energy.length, points: energy.length };
  return usingBackend("wasm", (wasm) =>
    withArena(wasm, async (arena) => {
      const cues = { ...shape, power: arena.upload(power), energy: arena.upload(energy), calls: [] };
      const find = await compileSaliency(arena, cues, 1, settings);
      return (await find())[0];
    }),
  );
}

export function saliencyInParts(
  backend: Backend,
  segment: Float32Array,
  geometry: Geometry,
  settings: SaliencySettings,
  partValues = PART_VALUES,
): Promise<Saliency> {
  const { channels, length, rate } = geometry;
  const margin = roundUp(
    rate * (MARGIN_PERIODS / Math.min(...settings.bands.map(([low]) => low)) + settings.smoothingSeconds),
    SALIENCY_STRIDE,
  );
  // Every part starts on the stride, and the last ends with the segment.
  const size = Math.min(
    length,
    roundUp(Math.max(4 * margin, partValues / padded(channels)), SALIENCY_STRIDE) + (length % SALIENCY_STRIDE),
  );
  return withArena(backend, async (arena) => {
    const x = arena.allocate(size * padded(channels));
    const part = cuesOf(arena, x, 1, { ...geometry, length: size }, settings);
    const program = await arena.compile(part.calls);
    const { bands } = part;
    const points = Math.ceil(length / SALIENCY_STRIDE);
    const power = new Float32Array(bands * points);
    const energy = new Float32Array(points);
    for (
      let done = 0, from = 0;
      from + size < length || done === 0;
      done = from + size - (length % SALIENCY_STRIDE) - margin
    ) {
      from = Math.max(0, Math.min(done - margin, length - size));
      backend.writeChannels(x, partOf(segment, channels, from, size), channels);
      program.run();
      const skipped = (done - from) / SALIENCY_STRIDE;
      const first = done / SALIENCY_STRIDE;
      for (const [band, row] of rowsOf(await backend.read(part.power), bands).entries())
        power.set(row.subarray(skipped), band * points + first);
      energy.set((await backend.read(part.energy)).subarray(skipped), first);
    }
    return saliencyFrom(power, energy, settings);
  });
}

function resampleInParts(
  backend: Backend,
  planar: Float32Array,
  channels: number,
  { up, down, inLength, outLength }: ResampleJob,
  partValues: number,
): Promise<Float32Array> {
  // In cycles of `down` samples in and `up` samples out, at which the filter's phase repeats.
  const factor = Math.max(up, down);
  const margin = Math.ceil(filterHalfLength(factor) / (up * down)) + 1;
  const cycles = Math.max(4 * margin, Math.floor(Math.max(MAX_DOWN, partValues / padded(channels)) / factor));
  return withArena(backend, async (arena) => {
    const capacity = (cycles + 2 * margin) * factor;
    const [x, y] = [0, 1].map(() => arena.allocate(capacity * padded(channels)));
    const resampler = new BatchResampler(arena, { x, y }, 1, { channels, length: capacity });
    const program = await arena.compile([resampler.call]);
    const result = new Float32Array(channels * outLength);
    for (let cycle = 0; cycle * up < outLength; cycle += cycles) {
      const first = Math.max(0, cycle - margin);
      const job = {
        up,
        down,
        inLength: Math.min(inLength, (cycle + cycles + margin) * down) - first * down,
        outLength: Math.min(outLength, (cycle + cycles) * up) - first * up,
      };
      backend.writeChannels(x, partOf(planar, channels, first * down, job.inLength), channels);
      resampler.set([job]);
      program.run();
      const rows = rowsOf(deinterleave(await backend.read(y), channels, job.outLength), channels);
      for (const [c, row] of rows.entries()) result.set(row.subarray((cycle - first) * up), c * outLength + cycle * up);
    }
    return result;
  });
}

export async function compressLong(
  backend: Backend,
  segment: Float32Array,
  geometry: Geometry,
  settings: CodecSettings,
  partValues = PART_VALUES,
): Promise<CodedWindow> {
  checkCodecSettings(settings);
  const { channels, length } = geometry;
  const { coverage, keep, precision } = settings;
  const found =
    coverage > 0 && keep < 1
      ? await saliencyInParts(backend, segment, geometry, settings.saliency, partValues)
      : undefined;
  const { times, ...job } = planFor(found, geometry, settings);
  const lowRate = pack(await resampleInParts(backend, segment, channels, job, partValues), precision);
  return {
    channels,
    length,
    up: job.up,
    down: job.down,
    runs: toRuns(times),
    lowRate,
    keyframes: pack(samplesAt(segment, channels, times), precision),
  };
}

export async function reconstructLong(
  backend: Backend,
  coded: CodedWindow,
  partValues = PART_VALUES,
): Promise<Float32Array> {
  const { channels, length } = coded;
  const lowRate = unpack(coded.lowRate);
  const keyframes = unpack(coded.keyframes);
  const times = expandRuns(coded.runs);
  const job = { up: coded.down, down: coded.up, inLength: lowRate.length / channels, outLength: length };
  const segment = await resampleInParts(backend, lowRate, channels, job, partValues);
  for (let c = 0; c < channels; c++)
    for (const [k, time] of times.entries()) segment[c * length + time] = keyframes[c * times.length + k];
  return segment;
}
