/**
 * The kernel contract. Both back ends implement every entry, and test/reference holds a plain version of each.
 *
 * Signals and activations are float32 [batch, time, channels]. `channels` is always a multiple of 4 and the padding
 * holds zeros, so that every kernel works on whole 4-lane vectors. A tensor that a call writes must not share an
 * allocation with one that it only reads. The order of the arguments is that of the WebAssembly exports.
 *
 * A backward kernel's `dName` is the loss's gradient at `name`, and has its shape. With `accumulate` it is added to
 * what is there. "ADaCoRe" is the paper that docs/method.md describes.
 */

const convShape = {
  batch: "int",
  inLength: "int",
  outLength: "int",
  inChannels: "int",
  outChannels: "int",
  taps: "int",
  stride: "int",
  pad: "int",
} as const;

const poolShape = {
  batch: "int",
  inLength: "int",
  outLength: "int",
  channels: "int",
  taps: "int",
  stride: "int",
  pad: "int",
} as const;

const segmentShape = { batch: "int", length: "int", channels: "int" } as const;

const activationShape = {
  rows: "int",
  channels: "int",
  used: "int",
  kind: "int",
  constant: "float",
  ceiling: "float",
} as const;

const recurrence = {
  gates: "tensor",
  weight: "tensor",
  bias: "tensor",
  y: "tensor",
  previous: "tensor",
  saved: "tensor",
  ...segmentShape,
} as const;

export const signatures = {
  /**
   * y[b, t, o] = bias[o] + the sum over k and i of x[b, t x stride + k - pad, i] x weight[k, i, o], as PyTorch's Conv1d.
   * x is [batch, inLength, inChannels], `weight` [taps, inChannels, outChannels] and y [batch, outLength, outChannels].
   * A linear layer is a convolution with one tap. All three passes are implicit matrix products (Chetlur et al. 2014).
   */
  convForward: { x: "tensor", weight: "tensor", bias: "tensor?", y: "tensor", ...convShape },
  convBackwardInput: { dy: "tensor", weight: "tensor", dx: "tensor", ...convShape, accumulate: "flag" },
  convBackwardWeight: { x: "tensor", dy: "tensor", dWeight: "tensor", dBias: "tensor?", ...convShape },

  /**
   * Batch norm, residual add and ReLU in one. With `batchStats` it normalises by the batch and moves the running
   * statistics towards it by `momentum[0]`. `saved` receives the [mean, 1 / deviation] that were used.
   * x, `residual` and y are [rows, channels], and the rest [channels]. Ioffe and Szegedy 2015, Algorithm 1; the
   * residual is that of He et al. 2016, Eq. 1.
   */
  normForward: {
    x: "tensor",
    gamma: "tensor",
    beta: "tensor",
    residual: "tensor?",
    momentum: "tensor",
    mean: "tensor",
    variance: "tensor",
    saved: "tensor",
    y: "tensor",
    rows: "int",
    channels: "int",
    epsilon: "float",
    relu: "flag",
    batchStats: "flag",
  },
  /** The chain rule of Ioffe and Szegedy 2015, Section 3. Without `batchStats`, the statistics are constants. */
  normBackward: {
    x: "tensor",
    y: "tensor",
    dy: "tensor",
    gamma: "tensor",
    saved: "tensor",
    dx: "tensor",
    dResidual: "tensor?",
    dGamma: "tensor",
    dBeta: "tensor",
    rows: "int",
    channels: "int",
    relu: "flag",
    batchStats: "flag",
    accumulate: "flag",
    accumulateResidual: "flag",
  },

  /**
   * log(floor + band power) in Hann-windowed frames of `size`, a power of two. Band b is the bins from the uint32
   * edges[b] up to edges[b + 1]. y is [batch, outLength, outChannels] and holds channel c < `used` at c x bands + b.
   * It has no backward pass: it only ever reads a network's input. `twiddles` is as for bandPower.
   * x is [batch, length, channels]. Each frame is a modified periodogram (Welch 1967).
   */
  logSpectrum: {
    x: "tensor",
    twiddles: "tensor",
    edges: "tensor",
    y: "tensor",
    ...segmentShape,
    used: "int",
    outLength: "int",
    outChannels: "int",
    size: "int",
    stride: "int",
    bands: "int",
    floor: "float",
  },

  /**
   * Each frame of `size` samples of each channel times `basis`, into y[batch, frames, rows, channels]. `rows` is a
   * multiple of 4, and `basis` is [rows / 4, size, 4]. Like logSpectrum, it and bandFeatures have no backward pass.
   * x is [batch, length, channels], and frames start `stride` apart.
   */
  project: {
    x: "tensor",
    basis: "tensor",
    y: "tensor",
    ...segmentShape,
    frames: "int",
    size: "int",
    stride: "int",
    rows: "int",
  },
  /**
   * Summarises what `project` gave, into the first `features` of y[batch, outChannels]. Each has a uint32 job (one of
   * FEATURE_KINDS, first row, end row, channel a, channel b). With S(.) for the sum over those rows, averaged over
   * frames, it is log(floor + S(a a)), or S(a b) / sqrt((floor + S(a a)) (floor + S(b b))), or S(a).
   * x is [batch, frames, rows, channels]. Over a Fourier basis, S(a b) is a band of the co-spectrum by Welch 1967.
   */
  bandFeatures: {
    x: "tensor",
    jobs: "tensor",
    y: "tensor",
    batch: "int",
    frames: "int",
    rows: "int",
    channels: "int",
    features: "int",
    outChannels: "int",
    floor: "float",
  },

  /** y = x + residual, then ReLU, on `count` values: for the places where no batch norm comes first. */
  addForward: { x: "tensor", residual: "tensor?", y: "tensor", count: "int", relu: "flag" },
  addBackward: { y: "tensor", dy: "tensor", dx: "tensor", count: "int", relu: "flag", accumulate: "flag" },

  /**
   * y = f(x) on the first `used` channels of [rows, channels], and zero on the rest. By ACTIVATION_KINDS, f is the ELU
   * with alpha = `constant` (Clevert et al. 2016), the square, x clamped between `constant` and `ceiling`,
   * log(max(x, 1e-30)), the logistic sigmoid, or x times that (the SiLU).
   */
  activationForward: { x: "tensor", y: "tensor", ...activationShape },
  activationBackward: { x: "tensor", dy: "tensor", dx: "tensor", ...activationShape, accumulate: "flag" },

  /**
   * y[b, i] = x[b, sources[i] - 1], or zero where the uint32 sources[i] is 0. x is [batch, inSize] and y is
   * [batch, outSize]. With the inverse table it is its own backward pass, provided that no value is used twice.
   */
  rearrange: {
    x: "tensor",
    sources: "tensor",
    y: "tensor",
    batch: "int",
    inSize: "int",
    outSize: "int",
    accumulate: "flag",
  },

  /**
   * Copies words of x, bit for bit, to the start of each row of y[rows, width]. Each row's job is uint32 (first word,
   * count), and the rest of the row is left alone.
   */
  gather: { x: "tensor", jobs: "tensor", y: "tensor", rows: "int", width: "int" },

  /**
   * Max pooling if `winner` is given, which receives the winning tap. Otherwise the mean, padding counted as zero.
   * A negative `pad` skips that many samples. x is [batch, inLength, channels]; y and `winner` are
   * [batch, outLength, channels]. As PyTorch's MaxPool1d and AvgPool1d.
   */
  poolForward: { x: "tensor", y: "tensor", winner: "tensor?", ...poolShape },
  poolBackward: { dy: "tensor", winner: "tensor?", dx: "tensor", ...poolShape, accumulate: "flag" },

  /**
   * Zeroes a share `rate` of `count` values and scales up the rest (Srivastava et al. 2014). It is its own backward
   * pass: the mask depends only on the uint32 `seed[0]`, `salt` and the position.
   */
  dropout: { x: "tensor", seed: "tensor", y: "tensor", count: "int", rate: "float", salt: "int", accumulate: "flag" },

  /**
   * The recurrence of a GRU (Cho et al. 2014) from a zero state, into y[batch, length, channels]. As in PyTorch, the
   * reset gate acts after the recurrent product. `gates` is the input already projected to
   * [batch, length, (reset, update, new) x channels] and `weight` is [channels, 3 x channels]. For the backward pass,
   * `previous` receives the state before each step and `saved` the three gates and the recurrent part of the last.
   */
  gruForward: recurrence,
  /** `dRecurrent` is the gradient at `previous` x `weight` + `bias`, from which convBackwardWeight gets theirs. */
  gruBackward: {
    dy: "tensor",
    weight: "tensor",
    previous: "tensor",
    saved: "tensor",
    dGates: "tensor",
    dRecurrent: "tensor",
    ...segmentShape,
  },

  /**
   * The recurrence of an LSTM (Hochreiter and Schmidhuber 1997, with the forget gate of Gers et al. 2000), from a zero
   * state: cell = forget x cell + input x candidate, and y = output x tanh(cell). `gates` is the input already
   * projected to [batch, length, (input, output, forget, candidate) x channels] and `weight` is [channels, 4 x channels].
   * `previous` receives y before each step, and `saved` [batch, length, 5 x channels] the four gates and the cell.
   */
  lstmForward: recurrence,
  /** `dGates` is also the gradient at `previous` x `weight` + `bias`. */
  lstmBackward: { dy: "tensor", weight: "tensor", saved: "tensor", dGates: "tensor", ...segmentShape },

  /**
   * loss[row] = weights[row] x KL(targets || softmax(logits)) over the first `classes` of `channels`.
   * With one-hot targets that is the cross-entropy. A class whose target is negative is left out of the softmax.
   * `logits` and `targets` are [rows, channels]. With soft targets it is distillation (Hinton et al. 2015).
   */
  divergence: {
    logits: "tensor",
    targets: "tensor",
    weights: "tensor",
    loss: "tensor",
    dLogits: "tensor",
    rows: "int",
    channels: "int",
    classes: "int",
    accumulate: "flag",
  },
  /**
   * `forecast` is [batch, length, steps, channels]. Each forecast of features[b, t + step + 1] must pick it out from
   * among the batch, by dot product times `scale`. loss[b, t, step] is its cross-entropy times `weight`.
   * `features` is [batch, length, channels]. The InfoNCE loss of van den Oord et al. 2018, Eq. 4.
   */
  infoNce: {
    forecast: "tensor",
    features: "tensor",
    loss: "tensor",
    dForecast: "tensor",
    dFeatures: "tensor",
    ...segmentShape,
    steps: "int",
    scale: "float",
    weight: "float",
  },

  /**
   * `weight` times the squared maximum mean discrepancy between the rows before `split` and the rest, under the kernel
   * exp(-gamma x squared distance). loss[row] is that row's share. `features` is [rows, channels]. Gretton et al. 2012.
   */
  discrepancy: {
    features: "tensor",
    loss: "tensor",
    dFeatures: "tensor",
    rows: "int",
    channels: "int",
    split: "int",
    gamma: "float",
    weight: "float",
    accumulate: "flag",
  },

  /**
   * gradient += importance x (parameters - anchor), on `count` values: the slope of the elastic penalty of
   * Kirkpatrick et al. 2017, Eq. 3.
   */
  pullTowards: { parameters: "tensor", anchor: "tensor", importance: "tensor", gradient: "tensor", count: "int" },
  /**
   * Clips the gradient's norm (Pascanu et al. 2013, Algorithm 1), then steps `count` parameters (Loshchilov and Hutter
   * 2019, Algorithm 2). `rates` is [learning rate, 1 - beta1^step, 1 - beta2^step].
   */
  adamw: {
    gradient: "tensor",
    rates: "tensor",
    parameters: "tensor",
    moment1: "tensor",
    moment2: "tensor",
    count: "int",
    beta1: "float",
    beta2: "float",
    epsilon: "float",
    decay: "float",
    maxNorm: "float",
  },

  /**
   * Squared Hilbert envelopes, summed over channels and times `scale`, into power[band, batch, length]. The segment is
   * extended to `size` (a power of two) by cross-fading its two mirror images. `response` is [bands, size / 2 + 1]
   * and holds filter and analytic mask; `twiddles` is [size] of (cos, sin) of -2 pi k / size. A back end may
   * drop the tails of a response where they are under 1e-4. x is [batch, length, channels].
   * Pow_b of ADaCoRe, Eq. 1.
   */
  bandPower: {
    x: "tensor",
    response: "tensor",
    twiddles: "tensor",
    power: "tensor",
    ...segmentShape,
    size: "int",
    bands: "int",
    scale: "float",
  },
  /**
   * |x[t]^2 - x[t - 1] x[t + 1]|, summed over channels and times `scale`: the rectified Teager-Kaiser energy (Kaiser
   * 1990), Psi of ADaCoRe, Eq. 1. x is [batch, length, channels], `energy` [batch, length]. The ends copy their neighbours.
   */
  teager: { x: "tensor", energy: "tensor", ...segmentShape, scale: "float" },
  /**
   * The mean of the `width` samples around every `stride`-th one of each row of x[rows, length]; at the ends, of those
   * that exist.
   */
  smooth: { x: "tensor", y: "tensor", rows: "int", length: "int", width: "int", stride: "int" },
  /**
   * The mean of |x - center| in each row, after dropping the `trim` smallest and largest: a trimmed mean, a median
   * or a median absolute deviation. x is [rows, length]; `center` and `level` are [rows]. These give the band weights
   * and the threshold of ADaCoRe, Section 4.1.
   */
  robustLevel: { x: "tensor", center: "tensor?", level: "tensor", rows: "int", length: "int", trim: "int" },
  /**
   * `power` is [bands, batch, length] and `levels` is [bands, batch]. The trace is the `topBands` strongest bands
   * weighted by their share of the level, plus `gamma` times the energy. `energy` and `trace` are [batch, length].
   * S of ADaCoRe, Eq. 1.
   */
  saliencyTrace: {
    power: "tensor",
    energy: "tensor",
    levels: "tensor",
    trace: "tensor",
    batch: "int",
    length: "int",
    bands: "int",
    topBands: "int",
    gamma: "float",
  },

  /**
   * Polyphase resampling, each segment by its own job: uint32 (inLength, outLength, up, down, start of its filter in
   * `filters`, the filter's half length). Samples past outLength are left alone. x is [batch, inCapacity, channels]
   * and y [batch, outCapacity, channels]. f_RP of ADaCoRe, Sections 4.2 and 4.3; as SciPy's resample_poly.
   */
  resample: {
    x: "tensor",
    filters: "tensor",
    jobs: "tensor",
    y: "tensor",
    batch: "int",
    inCapacity: "int",
    outCapacity: "int",
    channels: "int",
  },
  /**
   * Copies `values` [batch, capacity, channels] bit for bit to the ascending uint32 `times` [batch, capacity].
   * Each job is uint32 (count, interpolate); with the second set, straight lines fill the samples between.
   * y is [batch, length, channels]. The overwrite and its fallback in ADaCoRe, Section 4.3.
   */
  restoreKeyframes: {
    values: "tensor",
    times: "tensor",
    jobs: "tensor",
    y: "tensor",
    ...segmentShape,
    capacity: "int",
  },
} as const;

export const RESAMPLE_JOB_WORDS = 6;
export const GATHER_JOB_WORDS = 2;
export const KEYFRAME_JOB_WORDS = 2;
export const FEATURE_JOB_WORDS = 5;
export const ACTIVATION_KINDS = { elu: 0, square: 1, clamp: 2, log: 3, sigmoid: 4, silu: 5 } as const;
export const FEATURE_KINDS = { logPower: 0, correlation: 1, mean: 2 } as const;

/** A range of 32-bit words within one allocation of a back end. */
export interface Tensor {
  readonly block: number;
  readonly offset: number;
  readonly length: number;
}

interface ArgumentTypes {
  tensor: Tensor;
  "tensor?": Tensor | undefined;
  int: number;
  float: number;
  flag: boolean;
}

type Signatures = typeof signatures;
export type KernelName = keyof Signatures;
export type Args<K extends KernelName> = {
  -readonly [A in keyof Signatures[K]]: ArgumentTypes[Signatures[K][A] & keyof ArgumentTypes];
};
export type ConvShape = Record<keyof typeof convShape, number>;

export interface Call<K extends KernelName = KernelName> {
  readonly kernel: K;
  readonly args: Args<K>;
}

export function call<K extends KernelName>(kernel: K, args: Args<K>): Call {
  return { kernel, args } as Call;
}
