// Log band power of short frames. A pack is eight real series of one sample, each a channel of a frame, which go
// through one complex transform: four as real parts and four as imaginary.
import { inWorkgroup, ROTATE } from "./fft.wgsl.ts";
import { shader } from "./shader.ts";

const packs = { firstPack: "i32", packsPerSample: "i32", outLength: "i32", used: "i32", size: "i32" } as const;
const framing = { length: "i32", stride: "i32", channels: "i32" } as const;
const banding = { bands: "i32", outChannels: "i32", floor: "f32" } as const;

const WINDOWED = `
fn gather(origin: i32, first: i32) -> vec4f {
  let series = min(first + vec4i(0, 1, 2, 3), vec4i(p.outLength * p.used - 1));
  let frame = series / p.used;
  let at = origin + frame * (p.stride * p.channels - p.used) + series;
  return vec4f(x[at.x], x[at.y], x[at.z], x[at.w]);
}
fn windowed(pack: i32, t: i32) -> mat2x4f {
  let origin = ((pack / p.packsPerSample) * p.length + t) * p.channels;
  let first = 8 * (pack % p.packsPerSample);
  return mat2x4f(gather(origin, first), gather(origin, first + 4)) * (0.5 - 0.5 * twiddles[t].x);
}`;

/** The pack's transform starts at spectrum[origin]. */
const WRITE_BAND = `
fn writeBand(pack: i32, band: i32, origin: i32) {
  var power = mat2x4f();
  for (var k = edges[band]; k < edges[band + 1]; k++) {
    let mirror = spectrum[origin + (-k & (p.size - 1))];
    let sum = spectrum[origin + k] + mirror;
    let difference = spectrum[origin + k] - mirror;
    power += mat2x4f(sum[0] * sum[0] + difference[1] * difference[1], sum[1] * sum[1] + difference[0] * difference[0]);
  }
  // A Hann window passes 3/8 of the power, half of it is in the negative frequencies, and unpacking doubles amplitudes.
  let gain = 0.5 / (0.375 * f32(p.size * p.size));
  var levels = mat2x4f(log(p.floor + gain * power[0]), log(p.floor + gain * power[1]));
  let first = 8 * (pack % p.packsPerSample);
  for (var i = 0; i < min(8, p.outLength * p.used - first); i++) {
    let frame = (pack / p.packsPerSample) * p.outLength + (first + i) / p.used;
    y[frame * p.outChannels + ((first + i) % p.used) * p.bands + band] = levels[i / 4][i % 4];
  }
}`;

/** Before the passes of fft.wgsl.ts. */
export const fftFrames = shader({
  name: "fftFrames",
  uniforms: { ...packs, ...framing },
  reads: { x: "f32", twiddles: "vec2f" },
  writes: { result: "mat2x4f" },
  declarations: WINDOWED,
  main: "result[id] = windowed(p.firstPack + id / p.size, id & (p.size - 1));",
});

/** After them. */
export const logBands = shader({
  name: "logBands",
  uniforms: { ...packs, ...banding },
  reads: { spectrum: "mat2x4f", edges: "i32" },
  writes: { y: "f32" },
  declarations: WRITE_BAND,
  main: "writeBand(p.firstPack + id / p.bands, id % p.bands, (id / p.bands) * p.size);",
});

/** All of it in one dispatch: a workgroup transforms a pack in its own memory. */
export const fusedSpectrum = (size: number) =>
  shader({
    name: `fusedSpectrum${size}`,
    team: "workgroup",
    uniforms: { ...packs, ...framing, ...banding },
    reads: { x: "f32", twiddles: "vec2f", edges: "i32" },
    writes: { y: "f32" },
    declarations: ROTATE + inWorkgroup(size) + WINDOWED + WRITE_BAND,
    main: `
  for (var t = member; t < ${size}; t += MEMBERS) { place(t, windowed(id, t)); }
  transform(local);
  for (var band = member; band < p.bands; band += MEMBERS) { writeBand(id, band, 0); }`,
  });
