// Hilbert envelopes by transforms in workgroup memory, which holds `points` of them. A longer transform is taken a
// residue at a time: its outputs r, r + R, r + 2R and so on are the short transform of its input, turned and folded.
import { EXTENDED, inWorkgroup, ROTATE } from "./fft.wgsl.ts";
import { meanAround, TEAGER } from "./saliency.wgsl.ts";
import { shader, unroll, WORKGROUP_SIZE } from "./shader.ts";

const shape = { length: "i32", size: "i32", groups: "i32", residues: "i32" } as const;

/**
 * The one-sided spectra, as [batch, groups, size / 2 + 1]. The input is real, so the residues above R / 2 are mirror
 * images of those below, and get no workgroup.
 */
export const oneSidedSpectrum = (points: number) =>
  shader({
    name: `oneSidedSpectrum${points}`,
    team: "workgroup",
    uniforms: shape,
    reads: { x: "vec4f", twiddles: "vec2f" },
    writes: { spectra: "mat2x4f" },
    declarations: EXTENDED + ROTATE + inWorkgroup(points),
    main: `
  let residue = id % (p.residues / 2 + 1);
  let series = id / (p.residues / 2 + 1);
  let origin = (series / p.groups) * p.length * p.groups + series % p.groups;
  for (var i = member; i < ${points}; i += MEMBERS) {
    var folded = mat2x4f();
    for (var t = i; t < p.size; t += ${points}) {
      let value = extended(origin, t);
      let w = twiddles[(t * residue) & (p.size - 1)];
      folded = mat2x4f(fma(value, vec4f(w.x), folded[0]), fma(value, vec4f(w.y), folded[1]));
    }
    place(i, folded);
  }
  transform(local);
  let first = series * (p.size / 2 + 1);
  let hasMirror = residue != 0 && 2 * residue != p.residues;
  for (var i = member; i < ${points}; i += MEMBERS) {
    let k = i * p.residues + residue;
    let point = spectrum[i];
    if (2 * k <= p.size) { spectra[first + k] = point; }
    else if (hasMirror) { spectra[first + p.size - k] = mat2x4f(point[0], -point[1]); }
  }`,
  });

/** Only magnitudes are wanted, so the forward transform of the conjugate serves as the inverse. */
function bandPowerOfRow(points: number): string {
  const each = (text: (n: number, point: string) => string): string =>
    unroll(Math.ceil(points / WORKGROUP_SIZE), (n) => text(n, `(local + ${n * WORKGROUP_SIZE})`));
  return `
  for (var residue = share; residue < p.residues; residue += p.shares) {
    ${each((n) => `var sum${n} = 0.0;`)}
    for (var series = sample * p.groups; series < (sample + 1) * p.groups; series++) {
      for (var i = member; i < ${points}; i += MEMBERS) {
        var folded = mat2x4f();
        for (var k = i; k < bins; k += ${points}) {
          let gain = response[band * bins + k];
          if (gain == 0.0) { continue; }
          let point = spectra[series * bins + k];
          folded += rotate(mat2x4f(point[0], -point[1]), gain * twiddles[(k * residue) & (p.size - 1)]);
        }
        place(i, folded);
      }
      transform(local);
      ${each((n, point) => `{ let z = spectrum[${point} % ${points}]; sum${n} += dot(z[0], z[0]) + dot(z[1], z[1]); }`)}
      workgroupBarrier();
    }
    ${each((n, point) => `{ let t = i32(${point}) * p.residues + residue; if (t < p.length) { power[row * p.length + t] = p.gain * sum${n}; } }`)}
  }`;
}

const FIND_ROW = `
  let share = id % p.shares;
  let row = id / p.shares;
  let band = row / p.batch;
  let sample = row % p.batch;
  let bins = p.size / 2 + 1;`;

const banded = { ...shape, batch: "i32", shares: "i32", gain: "f32" } as const;
const filtered = { spectra: "mat2x4f", response: "f32", twiddles: "vec2f" } as const;

/** `shares` workgroups take each band of each sample, and deal its residues out among themselves. */
export const envelopes = (points: number) =>
  shader({
    name: `envelopes${points}`,
    team: "workgroup",
    uniforms: banded,
    reads: filtered,
    writes: { power: "f32" },
    declarations: ROTATE + inWorkgroup(points),
    main: FIND_ROW + bandPowerOfRow(points),
  });

/**
 * Envelopes, and after the last band the Teager-Kaiser energy. A workgroup that has a whole row to itself also smooths
 * it, while the row is still in its cache.
 */
export const cues = (points: number) =>
  shader({
    name: `cues${points}`,
    team: "workgroup",
    uniforms: { ...banded, bands: "i32", scale: "f32", width: "i32", stride: "i32" },
    reads: { ...filtered, x: "vec4f" },
    writes: { power: "f32", energy: "f32", smoothPower: "f32", smoothEnergy: "f32" },
    declarations: ROTATE + inWorkgroup(points) + TEAGER + meanAround("power") + meanAround("energy"),
    main: `${FIND_ROW}
  if (band < p.bands) { ${bandPowerOfRow(points)} } else {
    for (var t = share * MEMBERS + member; t < p.length; t += p.shares * MEMBERS) {
      energy[sample * p.length + t] = teagerAt(sample, t);
    }
  }
  if (p.shares > 1) { return; }
  storageBarrier();
  let count = (p.length + p.stride - 1) / p.stride;
  for (var i = member; i < count; i += MEMBERS) {
    if (band < p.bands) { smoothPower[row * count + i] = powerAround(row, i); }
    else { smoothEnergy[sample * count + i] = energyAround(sample, i); }
  }`,
  });
