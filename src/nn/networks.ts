import type { Architecture } from "./architecture.ts";
import { Builder, type Output } from "./builder.ts";
import type { Bins, CrossSpectrum } from "./cross-spectrum.ts";

export interface Task {
  readonly channels: number;
  readonly samples: number;
  readonly sequence: number;
  readonly classes: number;
  /** Hz. */
  readonly rate: number;
  /** The edges of the bands that the compact network measures, in Hz. */
  readonly bandEdges: readonly number[];
  /** The share of those measurements, or of a branch's features, that is dropped in training. */
  readonly inputDropout: number;
  /** The frequencies that the spectral network reads, in Hz. */
  readonly band: readonly [low: number, high: number];
}

const CPC_STEPS = 3;

/**
 * Puts GRU layers and the heads on an encoder. The GRU runs across the windows of a sequence; for a lone window it
 * runs across the encoder's time steps instead, and its states are averaged.
 */
function withRecurrentHead(net: Builder, encoded: Output, task: Task, units: number[], dropout: number): Architecture {
  const { channels, samples, sequence, classes } = task;
  const features = sequence > 1 ? net.join("windows", net.pool("encoded", encoded, "mean"), sequence) : encoded;
  const context = units.reduce((from, count, index) => net.gru(`gru${index + 1}`, from, count), features);
  const embedding = sequence > 1 ? context : net.pool("embedding", context, "mean");
  const logits = net.linear("head", net.dropout("dropout", embedding, dropout), classes);
  const forecast = net.linear("cpc", context, CPC_STEPS * features.channels);
  const cpc = { features: features.name, forecast: forecast.name, steps: CPC_STEPS };
  return { channels, samples, sequence, layers: net.layers, logits: logits.name, embedding: embedding.name, cpc };
}

const inputOf = (task: Task): Output => ({ name: "input", length: task.samples, channels: task.channels });

/** Keeps the logarithm of an empty band finite: a thousandth of an aligned channel's power. */
const POWER_FLOOR = 1e-3;

/** Log band power, a small ResNet and one GRU, sized to train on a phone and on few people. */
function compact(task: Task): Architecture {
  const net = new Builder();
  const long = task.samples > 10 * task.rate;
  const size = 2 ** Math.min(Math.ceil(Math.log2(task.rate * (long ? 2 : 1))), Math.floor(Math.log2(task.samples)));
  // The stride is stretched so that the frames reach both ends of the window.
  const steps = Math.max(1, Math.round((task.samples - size) / (size / (long ? 2 : 4))));
  const stride = Math.max(1, Math.floor((task.samples - size) / steps));
  const edges = [...new Set(task.bandEdges.map((hz) => Math.min(size / 2, Math.round((hz * size) / task.rate))))];
  const spectrum = net.spectrum("spectrum", inputOf(task), size, stride, edges, POWER_FLOOR);
  const stem = net.norm("stem.norm", net.conv("stem", net.dropout("stem.dropout", spectrum, task.inputDropout), 32, 1));
  return withRecurrentHead(net, net.residualBlock("block", stem, 32, 3, 1), task, [32], 0.25);
}

/** As small, but on the samples themselves. It needs more people than `compact` to learn as much. */
function waveform(task: Task): Architecture {
  const net = new Builder();
  const long = task.samples > 10 * task.rate;
  const stem = net.norm("stem.norm", net.conv("stem", inputOf(task), 32, long ? 25 : 9, long ? 4 : 2));
  const first = net.residualBlock("block1", net.pool("stem.pool", stem, "mean", long ? 8 : 4), 32, 3, 2);
  return withRecurrentHead(net, net.residualBlock("block2", first, 32, 3, 2), task, [32], 0.25);
}

/**
 * 1-D ResNet-18 and a 2-layer GRU. The paper gives only 11.506 M parameters and 0.869 GMAC at 32 x 7500, which the
 * usual strides exceed in the encoder alone. This stem, a first stage that also halves, and 837 units meet both.
 */
function paper(task: Task): Architecture {
  const net = new Builder();
  let x = net.pool("stem.pool", net.norm("stem.norm", net.conv("stem", inputOf(task), 64, 25, 4)), "max", 3, 2, 1);
  for (const [stage, channels] of [64, 128, 256, 512].entries()) {
    x = net.residualBlock(`stage${stage + 1}a`, x, channels, 3, 2);
    x = net.residualBlock(`stage${stage + 1}b`, x, channels, 3, 1);
  }
  return withRecurrentHead(net, x, task, [837, 837], 0.1);
}

/** Frames this long resolve a quarter of a hertz. A longer window is averaged over several. */
const FRAME_SECONDS = 4;
/** Hz. Bands outside the task's are cut to fit it, and the last reaches as far as the task's does. */
const POWER_EDGES = [4, 6, 8, 10, 13, 16, 20, 25, 30, 35, 45, 60, 80];
const CORRELATION_EDGES = [4, 8, 13, 20, 30, 45];
/** Narrow lines are looked for between these; below, a hump is more likely drift, and above, muscle. */
const LINES = [4, 60];
const SEGMENTS = 20;
/** The pairs of more channels than this would be too many features to learn from, or to hold. */
const MOST_PAIRED_CHANNELS = 64;

/** Narrow lines, broad bands, the correlations between channels and the slow time course. */
export function spectrumOf({
  channels,
  samples,
  rate,
  band,
}: Pick<Task, "channels" | "samples" | "rate" | "band">): CrossSpectrum {
  const size = Math.min(samples, Math.round(FRAME_SECONDS * rate));
  const stride = Math.max(1, Math.floor((samples - size) / Math.max(1, Math.ceil(samples / size) - 1)));
  const binAt = (hz: number): number => Math.round((hz * size) / rate);
  const lowest = Math.max(1, Math.min(binAt(Math.max(1, band[0])), (size >> 1) - 1));
  const end = Math.max(lowest + 1, Math.min(size >> 1, binAt(band[1])));
  const bandsAt = (edges: readonly number[]): Bins[] => {
    const inner = edges.map(binAt).filter((bin) => bin > lowest && bin < end - 1);
    const bins = [...new Set([lowest, ...inner, end])];
    return bins.slice(1).map((to, index) => [bins[index], to]);
  };
  const lines: Bins[] = [];
  // Three bins wide and two apart, so that a line falls wholly within one wherever it lies.
  for (let from = Math.max(lowest, binAt(LINES[0]) - 1); from + 3 <= Math.min(end, binAt(LINES[1])); from += 2)
    lines.push([from, from + 3]);

  return {
    size,
    stride,
    powerBands: [...lines, ...bandsAt(POWER_EDGES)],
    correlationBands: channels > 1 && channels <= MOST_PAIRED_CHANNELS ? bandsAt(CORRELATION_EDGES) : [],
    segments: Math.min(SEGMENTS, size),
    floor: 1e-5,
  };
}

/** A linear head on fixed features, and on those of the layers that `learn` adds. Training finds which a task needs. */
function withLinearHead(task: Task, settings: CrossSpectrum, learn?: (net: Builder) => Output): Architecture {
  const { channels, samples, classes } = task;
  const net = new Builder();
  const fixed = net.norm(learn ? "fixed" : "embedding", net.crossSpectrum("features", inputOf(task), settings), false);
  const common = { channels, samples, sequence: 1, layers: net.layers, logits: "head", embedding: "embedding" };
  if (!learn) {
    net.linear("head", fixed, classes);
    return common;
  }
  const course = learn(net);
  const learned = net.norm("learned", net.flatten("learned.row", course), false);
  const logits = net.linear("learned.head", net.dropout("learned.dropout", learned, task.inputDropout), classes);
  net.linear("head", net.concatenate("embedding", fixed, learned), classes);
  return { ...common, branch: { features: learned.name, filters: course.channels, logits: logits.name } };
}

const spectral = (task: Task): Architecture => withLinearHead(task, spectrumOf(task));

/** A longer window is not locked to an event, so the course of its power says little, and costs much to learn. */
const LONGEST_TRIAL_SECONDS = 10;

/**
 * Beside the spectrum, the log power of learned filters over space and time, in eight overlapping parts of the window.
 * After the shallow network of Schirrmeister et al., Human Brain Mapping 2017.
 */
function rhythm(task: Task): Architecture {
  if (task.samples > LONGEST_TRIAL_SECONDS * task.rate) return spectral(task);
  return withLinearHead(task, spectrumOf(task), (net) => {
    const taps = 2 * Math.round(0.12 * task.rate) + 1;
    // The cost grows with channels times filters.
    const filters = task.channels > 4 ? 16 : 24;
    const waves = net.conv("learned.filters", inputOf(task), filters, taps, Math.max(1, Math.round(task.rate / 33)));
    const hop = Math.max(1, Math.floor(waves.length / 9));
    const power = net.pool("learned.power", net.activation("learned.square", waves, "square"), "mean", 2 * hop, hop);
    return net.activation("learned.log", net.activation("learned.floor", power, "clamp", POWER_FLOOR), "log");
  });
}

/** Steps in which an evoked response is read: 50 ms each, in the usual window. */
const RESPONSE_STEPS = 16;

/**
 * Beside each channel's time course, that of learned filters: first over space, then each over time. After the first
 * block of EEGNet (Lawhern et al., Journal of Neural Engineering 2018).
 */
function evoked(task: Task): Architecture {
  const spectrum = spectrumOf(task);
  const whole: Bins = [1, spectrum.size >> 1];
  const settings = { ...spectrum, powerBands: [whole], correlationBands: [], segments: RESPONSE_STEPS };
  return withLinearHead(task, settings, (net) => {
    const sources = net.conv("learned.space", inputOf(task), 12, 1);
    const waves = net.conv("learned.time", sources, 12, 2 * Math.round(0.12 * task.rate) + 1, 1, false, 12);
    const active = net.activation("learned.elu", net.norm("learned.scale", waves, false), "elu", 1);
    return net.pool("learned.steps", active, "mean", Math.floor(task.samples / RESPONSE_STEPS));
  });
}

export const networks = { rhythm, evoked, spectral, compact, waveform, paper };
export type NetworkName = keyof typeof networks;

/** These have a linear head that is fitted in closed form, and are aligned session by session. */
export const hasFixedFeatures = (network: NetworkName): boolean => ["rhythm", "evoked", "spectral"].includes(network);
