// "spindle-eeg/replay" under Node. Its types are those of replay.ts.
import type { StorageOptions } from "../api/platform.ts";
import { type BufferOptions, deleteBufferOn, openBufferOn, type ReplayBuffer } from "../api/replay.ts";
import { gpuFor } from "../node/gpu.ts";
import { databaseAt } from "../node/places.ts";

export { SpindleError } from "../errors.ts";

export const openBuffer = (options: BufferOptions): Promise<ReplayBuffer> =>
  openBufferOn({ databaseAt, gpuFor }, options);

export const deleteBuffer = (name: string, place: StorageOptions = {}): Promise<void> =>
  deleteBufferOn({ databaseAt }, name, place);
