// The cases that a page can run, in the order that it runs them, and what each is called there.
import type { BackendName } from "../src/compute/backend.ts";

export interface Entry {
  readonly title: string;
  readonly group: string;
  /** About how long it takes with its peers, and on a software adapter if that is much longer. */
  readonly seconds: number;
  readonly softwareSeconds?: number;
  /** Absent if it runs on both. */
  readonly backend?: BackendName;
  /** It is run on every core. The others are run on one, as their peers and ceilings are. */
  readonly usesThreads?: boolean;
}

type Row = readonly [title: string, more?: Partial<Entry>];

const inGroup = (group: string, rows: Record<string, Row>): Record<string, Entry> =>
  Object.fromEntries(
    Object.entries(rows).map(([name, [title, more]]) => [name, { title, group, seconds: 2, ...more }]),
  );

const onEveryCore = { backend: "wasm", usesThreads: true } as const;

/** A peer that hangs keeps the GPU busy after its worker has gone, so the likeliest case for that comes last. */
export const CATALOGUE: Readonly<Record<string, Entry>> = {
  ...inGroup("Starting", {
    "cold-start": ["Compiling, and a first training step", { seconds: 1, softwareSeconds: 3 }],
  }),
  ...inGroup("What the device can do at best", {
    "ceiling-multiply-add": ["A bare loop of multiply-adds"],
    "ceiling-copy-3MB": ["A bare copy of 3 MB"],
    "ceiling-copy-50MB": ["A bare copy of 50 MB"],
  }),
  ...inGroup("Single operations", {
    "matmul-256": ["Matrix product, 256 wide"],
    "matmul-512": ["Matrix product, 512 wide", { seconds: 3 }],
    "stream-3MB": ["Adding tensors, 3 MB"],
    "stream-50MB": ["Adding tensors, 50 MB", { seconds: 3 }],
    "conv-forward": ["Convolution"],
    "conv-input-gradient": ["Convolution, gradient of the input"],
    "conv-weight-gradient": ["Convolution, gradient of the weights"],
    norm: ["Batch normalisation"],
    pool: ["Pooling"],
    gru: ["Recurrent layer (GRU)"],
    losses: ["Losses"],
    adamw: ["Optimiser (AdamW)"],
    spectrum: ["Band power of frames"],
    envelopes: ["Hilbert envelopes", { softwareSeconds: 4 }],
  }),
  ...inGroup("The codec, on 30 s of 32 channels", {
    compress: ["Compressing", { softwareSeconds: 5 }],
    reconstruct: ["Reconstructing"],
  }),
  ...inGroup("Whole jobs", {
    night: ["Staging an eight-hour night", { seconds: 4, softwareSeconds: 7, usesThreads: true }],
    adapt: ["Adapting to four minutes of EEG", { seconds: 3, softwareSeconds: 16, usesThreads: true }],
    "adapt-train": ["Training on four labelled minutes", { seconds: 10, softwareSeconds: 50, usesThreads: true }],
    // A stream never waits for a GPU.
    live: ["Giving a live answer on four channels", { backend: "wasm", seconds: 5 }],
  }),
  ...inGroup("Storage", {
    "indexeddb-commit": ["Saving a model and its memory", { backend: "wasm" }],
    "indexeddb-write-night": ["Storing a night", { backend: "wasm", seconds: 4 }],
    "indexeddb-read-night": ["Reading a night", { backend: "wasm", seconds: 3 }],
  }),
  ...inGroup("Training, one step", {
    "train-probe": ["A small convolutional network", { seconds: 10, softwareSeconds: 36 }],
    "train-probe-threads": ["The small network on every core", { ...onEveryCore, seconds: 4 }],
    "train-workload": ["The network of the workload model", { seconds: 4, softwareSeconds: 30 }],
    "train-compact": ["Spindle's compact network"],
    "train-paper": ["The paper's network", { seconds: 15, softwareSeconds: 80 }],
    "train-paper-threads": ["The paper's network on every core", { ...onEveryCore, seconds: 22 }],
  }),
  ...inGroup("Classifying, one batch", {
    "infer-compact": ["Spindle's compact network", { seconds: 5, softwareSeconds: 30 }],
    "infer-paper": ["The paper's network", { seconds: 14, softwareSeconds: 75 }],
  }),
};

/** A saved run may have cases of another release, or of the command. */
export const entryOf = (name: string): Pick<Entry, "title" | "group"> =>
  Object.hasOwn(CATALOGUE, name) ? CATALOGUE[name] : { title: name, group: "Other" };

/** The storage cases and the live one work in this profile. Nobody's own has its name. */
export const SPARE_PROFILE = "Benchmark 5d1c7f0e-93b2-4a68-8c41-e07a2b6f9d35";

export const PEER_NAMES: Readonly<Record<string, string>> = {
  tfjs: "TensorFlow.js",
  "jax-js": "jax-js",
  ort: "ONNX Runtime",
  "one-thread": "Spindle on one core",
  scipy: "SciPy",
  "scipy-textbook": "SciPy, by the textbook",
  torch: "PyTorch on one core",
  "torch-all-threads": "PyTorch on every core",
  yasa: "YASA",
};

export const BACKEND_NAMES: Readonly<Record<BackendName, string>> = { wasm: "WebAssembly", webgpu: "WebGPU" };

export interface Selected {
  readonly name: string;
  readonly backend: BackendName;
}

export const selectionOf = (names: readonly string[], backends: readonly BackendName[]): Selected[] =>
  backends.flatMap((backend) =>
    names.filter((name) => (CATALOGUE[name].backend ?? backend) === backend).map((name) => ({ name, backend })),
  );

export function secondsFor({ name, backend }: Selected, isSoftware: boolean): number {
  const { seconds, softwareSeconds = seconds } = CATALOGUE[name];
  return backend === "webgpu" && isSoftware ? softwareSeconds : seconds;
}
