// Training passages for a stager. Each comes from a person made a little different, in a recording of a different mix.
import { featuresOf, referenceOf } from "../../../nn/epoch-features.ts";
import { BAND_HZ, BANDS, type Summary, TRACES } from "../../../nn/epoch-summary.ts";
import type { Random } from "../../../random.ts";
import { SLEEP_STAGES } from "../../../signal/stages.ts";
import { meanRow } from "../../../signal/statistics.ts";
import { recalled, shifted } from "../../sleep/remembered.ts";
import { passageFrom } from "../../sleep/staging.ts";

export interface ScoredEpoch {
  readonly summary: Summary;
  /** An index into `SLEEP_STAGES`. */
  readonly stage: number;
}

export interface Passage<Epoch> {
  readonly features: Float32Array[];
  /** What it was made from. The features may be padded beyond these. */
  readonly epochs: readonly Epoch[];
}

const WAKE = SLEEP_STAGES.indexOf("W");
const DEEP = SLEEP_STAGES.indexOf("N3");

const VARIETY = {
  /** Shares of the passages that come from each kind of recording. The rest come from whole nights. */
  lopsided: 0.3,
  excerpt: 0.24,
  clip: 0.12,
  recalling: 0.09,
  /** Of lopsided recordings, those with only wake and N3: the mix that is most easily taken for a lighter one. */
  extremes: 0.6,
  /** Standard deviations: of a colouring of the spectrum, and of the log of how much the stages differ. */
  colour: 0.33,
  contrast: 0.18,
  /** Of a colouring of wake, of N1 and REM, and of N2 and N3, each on its own. */
  stageColour: 0.14,
  /** Of the height of each trace's peaks and troughs. */
  texture: 0.11,
};

const KNOTS_HZ = [0.3, 1.5, 5, 11, 20, 42];
const FAMILY_OF_STAGE = [0, 1, 2, 2, 1];

/** A smooth random curve over the bands. */
export function curve(random: Random, spread: number): number[] {
  const knots = KNOTS_HZ.map(() => spread * random.normal());
  return BAND_HZ.map((hz) => {
    const knot = KNOTS_HZ.findLastIndex((knotHz) => knotHz <= hz);
    const part = Math.log(hz / KNOTS_HZ[knot]) / Math.log(KNOTS_HZ[knot + 1] / KNOTS_HZ[knot]);
    return knots[knot] + part * (knots[knot + 1] - knots[knot]);
  });
}

/** The same epochs, as another person on another amplifier might have had them. */
function disguised(epochs: readonly ScoredEpoch[], random: Random): Summary[] {
  const centre = meanRow(epochs.map(({ summary }) => summary.subarray(0, BANDS)));
  const contrast = curve(random, VARIETY.contrast).map(Math.exp);
  const colour = curve(random, VARIETY.colour);
  const stageColours = [0, 1, 2].map(() => curve(random, VARIETY.stageColour));
  const texture = Array.from({ length: 2 * TRACES }, () => VARIETY.texture * random.normal());
  const values = new Float32Array(epochs.length * 3 * TRACES);
  return epochs.map(({ summary, stage }, index) => {
    const changed = values.subarray(index * 3 * TRACES, (index + 1) * 3 * TRACES);
    const own = stageColours[FAMILY_OF_STAGE[stage]];
    for (let band = 0; band < BANDS; band++)
      changed[band] = centre[band] + contrast[band] * (summary[band] - centre[band]) + colour[band] + own[band];
    for (let i = 0; i < texture.length; i++) changed[TRACES + i] = summary[TRACES + i] + texture[i];
    return changed;
  });
}

export function stretchOf<T>(items: readonly T[], length: number, random: Random): T[] {
  const start = random.below(Math.max(1, items.length - length + 1));
  return items.slice(start, start + length);
}

/** Only some of the stages, from a person who has enough of them. */
function lopsided<Epoch extends ScoredEpoch>(
  nights: readonly (readonly Epoch[])[],
  length: number,
  random: Random,
): Epoch[] {
  const isExtreme = random.uniform() < VARIETY.extremes;
  let epochs: Epoch[] = [];
  for (let attempt = 0; attempt < 20 && epochs.length < length; attempt++) {
    const kept = SLEEP_STAGES.map((_, stage) =>
      isExtreme ? stage === WAKE || stage === DEEP : random.uniform() < (stage === WAKE ? 0.75 : 0.5),
    );
    epochs = nights[random.below(nights.length)].filter(({ stage }) => kept[stage]);
  }
  return epochs;
}

/** The epochs of a recording, and any that are remembered beside them. */
function recordingFrom<Epoch extends ScoredEpoch>(
  nights: readonly (readonly Epoch[])[],
  length: number,
  random: Random,
): [readonly Epoch[], (readonly Epoch[])?] {
  const night = nights[random.below(nights.length)];
  let kind = random.uniform() - VARIETY.lopsided;
  if (kind < 0) return [lopsided(nights, length, random)];
  kind -= VARIETY.excerpt;
  if (kind < 0) return [stretchOf(night, length / 2 + random.below(1.5 * length), random)];
  kind -= VARIETY.recalling;
  if (kind < 0) {
    const present = stretchOf(night, 1 + random.below(length), random);
    return [present, night.filter((epoch) => !present.includes(epoch))];
  }
  if (kind >= VARIETY.clip) return [night];
  // Most recordings of a few minutes are of someone who is awake, as is the start of every live one.
  const share = random.uniform();
  const source = random.uniform() < 1 - 0.6 * share ** 2 ? night.filter(({ stage }) => stage === WAKE) : night;
  return [stretchOf(source, Math.floor(length ** share), random)];
}

export function drawPassage<Epoch extends ScoredEpoch>(
  nights: readonly (readonly Epoch[])[],
  length: number,
  random: Random,
): Passage<Epoch> {
  let [epochs, earlier = []] = recordingFrom(nights, length, random);
  if (epochs.length === 0) epochs = nights[random.below(nights.length)];
  const summaries = disguised([...epochs, ...earlier], random);
  // The electrodes sat a little differently on an earlier night.
  const fit = curve(random, VARIETY.stageColour);
  const remembered = summaries.splice(epochs.length).map((summary) => shifted(summary, (band) => fit[band]));
  const reference = referenceOf([...summaries, ...recalled(summaries, remembered)]);
  const start = random.below(Math.max(1, epochs.length - length + 1));
  const features = summaries.slice(start, start + length).map((summary) => featuresOf(summary, reference));
  return { features: passageFrom(features, 0, length), epochs: epochs.slice(start, start + length) };
}
