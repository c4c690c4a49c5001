// Power in bands of the caller's choice, from a Hann periodogram of the raw signal less its straight-line trend.
import { SpindleError } from "../errors.ts";
import { fourier } from "./spectrum.ts";

/** By name, from the first frequency up to the second, in Hz. */
export type Bands = Readonly<Record<string, readonly [low: number, high: number]>>;

export interface BandPower {
  /** µV², by band. */
  readonly absolute: Readonly<Record<string, number>>;
  /** Shares of the power from 1 to 40 Hz, or as far as the bands reach if that is further. */
  readonly relative: Readonly<Record<string, number>>;
}

const WHOLE = [1, 40];

export function checkBands(bands: Bands, rate: number): void {
  for (const [name, band] of Object.entries(bands))
    if (!(Array.isArray(band) && band[0] >= 0 && band[1] > band[0] && 2 * band[1] <= rate))
      throw new SpindleError(`The band "${name}" must be [low, high] between 0 and ${rate / 2} Hz, not ${band}.`);
}

/** For one channel's windows of `length` samples. */
export function bandPowerMeter(bands: Bands, rate: number, length: number): (values: Float32Array) => BandPower {
  const size = 2 ** Math.ceil(Math.log2(length));
  const transform = fourier(size);
  const hann = new Float64Array(length).map((_, i) => Math.sin((Math.PI * i) / length) ** 2);
  const scale = 2 / (0.375 * length * size);
  const edges = [...WHOLE, ...Object.values(bands).flat()];
  const [re, im] = [new Float64Array(size), new Float64Array(size)];
  const middle = (length - 1) / 2;

  /** A bin on an edge counts by the part of it that lies inside. */
  const powerBetween = (low: number, high: number): number => {
    const [from, to] = [(low * size) / rate, Math.min(size / 2, (high * size) / rate)];
    let power = 0;
    for (let bin = Math.round(from); bin <= Math.round(to); bin++)
      power += (Math.min(to, bin + 0.5) - Math.max(from, bin - 0.5)) * (re[bin] ** 2 + im[bin] ** 2);
    return scale * power;
  };
  return (values) => {
    let [level, slope] = [0, 0];
    for (let i = 0; i < length; i++) {
      level += values[i] / length;
      slope += (12 * (i - middle) * values[i]) / (length * (length ** 2 - 1));
    }
    for (let i = 0; i < length; i++) re[i] = hann[i] * (values[i] - level - slope * (i - middle));
    transform(re.fill(0, length), im.fill(0));
    const whole = powerBetween(Math.min(...edges), Math.max(...edges));
    const powers = Object.entries(bands).map(([name, band]) => [name, powerBetween(...band)] as const);
    return {
      absolute: Object.fromEntries(powers),
      relative: Object.fromEntries(powers.map(([name, power]) => [name, power / (whole || 1)])),
    };
  };
}
