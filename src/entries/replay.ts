// "spindle-eeg/replay" in a browser: the paper's buffer, for another trainer.
import type { StorageOptions } from "../api/platform.ts";
import { type BufferOptions, deleteBufferOn, openBufferOn, type ReplayBuffer } from "../api/replay.ts";
import { SpindleError } from "../errors.ts";
import type { Database } from "../store/database.ts";
import { browserDatabase } from "../store/indexed-db.ts";

export type { CodecOptions, ComputeOptions } from "../api/codec.ts";
export type { StorageOptions } from "../api/platform.ts";
export type { BufferContents, BufferOptions, ReplayBatch, ReplayBuffer } from "../api/replay.ts";
export type { ReplayExample } from "../api/replay-examples.ts";
export type { Precision } from "../codec/quantise.ts";
export { type Choice, type Hints, type HypnogramHints, type Question, SpindleError } from "../errors.ts";
export type { PresetName } from "../learn/models/presets.ts";
export type { BufferSize, Partition } from "../replay/exemplar.ts";
export type { Budget } from "../replay/selection.ts";

function databaseAt({ folder }: StorageOptions): Database {
  if (folder !== undefined) throw new SpindleError("A folder is for Node; a browser keeps buffers in IndexedDB.");
  return browserDatabase;
}

/** Opens a buffer. One with a name is stored, and is created if it is not there. */
export const openBuffer = (options: BufferOptions): Promise<ReplayBuffer> => openBufferOn({ databaseAt }, options);

/** Deletes a stored buffer. */
export const deleteBuffer = (name: string, place: StorageOptions = {}): Promise<void> =>
  deleteBufferOn({ databaseAt }, name, place);
