import { type CodecSettings, checkCodecSettings } from "../codec/settings.ts";
import { type Architecture, shapesOf } from "../nn/architecture.ts";
import { checkPresence, checkStager } from "../nn/stager.ts";
import { ALIGNMENT_KINDS } from "../signal/alignment.ts";
import { samplesPerWindow } from "../signal/windows.ts";
import { unmerged } from "./axes.ts";
import type { ModelData, Population } from "./model.ts";

/** Activations for one example. The paper's network has 4 million, and 30 million on a sequence of sleep. */
const MOST_VALUES = 2 ** 27;

function expect(condition: boolean, complaint: string): void {
  if (!condition) throw new RangeError(complaint);
}

const areNames = (names: readonly string[]): boolean =>
  Array.isArray(names) && names.every((name) => typeof name === "string") && new Set(names).size === names.length;

function checkCodec(codec: CodecSettings): void {
  checkCodecSettings(codec);
  const { bands, topBands, gamma, smoothingSeconds, kappa, radiusSeconds } = codec.saliency;
  expect(bands.length > 0 && bands.every(([low, high]) => low > 0 && high > low), "a saliency band is impossible");
  expect(
    [topBands, gamma, smoothingSeconds, kappa, radiusSeconds].every((value) => value >= 0 && value < 100),
    "a saliency setting is impossible",
  );
}

function checkPopulation(population: Population, { layers, sequence }: Architecture): void {
  const { personalRelevance, oneStateShare, separation, scatter, variation, sharpness, mixStrength } = population;
  const [features] = layers;
  expect(
    features?.op === "crossSpectrum" &&
      sequence === 1 &&
      layers.map(({ op, name }) => `${op} ${name}`).join() === "crossSpectrum features,norm embedding,conv head" &&
      personalRelevance.length === features.powerBands.length + features.correlationBands.length + features.segments,
    "its network is not the one that its population was measured with",
  );
  const positives = [
    ...personalRelevance,
    oneStateShare,
    1 - oneStateShare,
    separation,
    scatter,
    variation,
    sharpness,
    mixStrength,
  ];
  expect(
    positives.every((value) => value > 0 && value < 1e6),
    "its population is impossible",
  );
}

/** Throws a plain error that says what is wrong, if the metadata does not describe a usable model. */
export function checkInfo({ info, architecture, encoder }: Omit<ModelData, "weights">): void {
  const { classes, channels, windowing, alignment } = info;
  const [low, high] = windowing.band;
  const shapes = shapesOf(architecture);
  const logits = shapes[architecture.logits];
  const values = Object.values(shapes).reduce(
    (total, { count, length, channels }) => total + count * length * channels,
    0,
  );
  expect(
    values <= MOST_VALUES && architecture.sequence * channels.length * samplesPerWindow(windowing) <= MOST_VALUES,
    "one example is too large to compute",
  );
  expect(
    windowing.rate <= 20_000 && windowing.windowSeconds >= 0.1 && samplesPerWindow(windowing) >= 16,
    "its windows are impossible",
  );
  expect(typeof info.name === "string", "it has no name");
  expect(
    !info.familiar || [info.familiar.center, info.familiar.spread].every(Array.isArray),
    "its training statistics are impossible",
  );
  expect(areNames(classes) && classes.length === logits.channels, `the network gives ${logits.channels} classes`);
  expect(areNames(channels), "its channels are not distinct names");
  const { encoderAxes } = architecture;
  expect(
    !encoderAxes ||
      (encoderAxes.output.toSorted().join() === "batch,epochs,features" &&
        unmerged(encoderAxes.input).every((name) => /^(batch|epochs|channels|samples|1)$/.test(name))),
    "its encoder's axes are impossible",
  );
  checkStager(architecture, windowing, channels.length);
  if (!encoder && !architecture.stager) {
    expect(channels.length === architecture.channels, `the network takes ${architecture.channels} channels`);
    expect(
      samplesPerWindow(windowing) === architecture.samples,
      `the network takes windows of ${architecture.samples} samples`,
    );
  }
  expect(low >= 0.01 && high > low && 2 * high <= windowing.rate, "its band does not fit its rate");
  expect(
    windowing.notches.every((hz) => hz > 0),
    "a notch is impossible",
  );
  expect(ALIGNMENT_KINDS.includes(alignment), `the alignment "${alignment}" is unknown`);
  expect(info.recipe.neighbourPull >= 0 && info.recipe.neighbourPull < 1, "its recipe is impossible");
  if (info.presence) checkPresence(info.presence);
  expect(
    !info.depthRule || [...info.depthRule.weights, ...info.depthRule.gains].filter(Number.isFinite).length === 7,
    "its rule for deep sleep is impossible",
  );
  if (info.population) checkPopulation(info.population, architecture);
  for (const codec of [info.codec, info.paperCodec]) checkCodec(codec);
}
