import { type CodecSettings, checkCodecSettings } from "../codec/settings.ts";
import { type Architecture, shapesOf } from "../nn/architecture.ts";
import { featureGroups, headLayerOf } from "../nn/head.ts";
import { parametersOf, sizeOf } from "../nn/parameters.ts";
import { checkPresence, checkStager } from "../nn/stager.ts";
import { ALIGNMENT_KINDS, type AlignmentStatistics } from "../signal/alignment.ts";
import { sum } from "../signal/statistics.ts";
import { samplesPerWindow } from "../signal/windows.ts";
import { unmerged } from "./axes.ts";
import type { Calibration, ModelData, Outlook, Population } from "./model.ts";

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

const isWithin = (least: number, most: number) => (value: number) => value >= least && value < most;
const isPositive = isWithin(Number.MIN_VALUE, 1e6);

function checkPopulation(population: Population, architecture: Architecture, classes: number): void {
  const { personalRelevance, oneStateShare, separation, scatter, variation, sharpness, mixStrength } = population;
  const { drift = 1, departure = 1, sessionShare = 0, guessWeight = 0, usualMix, trainingGain = [0, 0] } = population;
  expect(
    architecture.sequence === 1 &&
      headLayerOf(architecture) !== undefined &&
      personalRelevance.length === featureGroups(architecture).length &&
      sum(featureGroups(architecture)) === shapesOf(architecture)[architecture.embedding].channels,
    "its network is not the one that its population was measured with",
  );
  const spreads = [separation, scatter, variation, drift, departure, sharpness, mixStrength];
  expect(
    [...personalRelevance, ...spreads, ...(usualMix ?? []), oneStateShare, 1 - oneStateShare].every(isPositive) &&
      [sessionShare, guessWeight].every(isWithin(0, 1)) &&
      (usualMix?.length ?? classes) === classes &&
      [trainingGain[0], trainingGain[1]].every(Number.isFinite),
    "its population is impossible",
  );
}

function checkCalibration(
  { alignment, takes, outlook }: Calibration,
  architecture: Architecture,
  channels: number,
): void {
  const isAlignment = ({ windows, covariance }: AlignmentStatistics): boolean =>
    windows > 0 && covariance.length === channels ** 2 && covariance.every(Number.isFinite);
  const sizes = new Map(parametersOf(architecture).map((parameter) => [parameter.name, sizeOf(parameter)]));
  const isOutlook = ({ head, separation, scatter, variance }: Outlook): boolean =>
    [separation, scatter, variance + 1].every(isPositive) &&
    Object.entries(head).every(([name, values]) => values.length === sizes.get(name) && values.every(Number.isFinite));
  expect(
    isAlignment(alignment) && areNames(takes) && (!outlook || isOutlook(outlook)),
    "its wearer's calibration is impossible",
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
  expect(typeof info.recipe.personalStatistics === "boolean", "its recipe is impossible");
  expect(
    !info.trials || (Math.abs(info.trials.delay) < 1e3 && architecture.sequence === 1),
    "its trials are impossible",
  );
  expect(areNames(info.taughtFrom ?? []), "its recordings are impossible");
  if (info.population) checkPopulation(info.population, architecture, classes.length);
  if (info.calibration) checkCalibration(info.calibration, architecture, channels.length);
  if (info.presence) checkPresence(info.presence);
  expect(
    !info.depthRule || [...info.depthRule.weights, ...info.depthRule.gains].filter(Number.isFinite).length === 7,
    "its rule for deep sleep is impossible",
  );
  for (const codec of [info.codec, info.paperCodec]) checkCodec(codec);
}
