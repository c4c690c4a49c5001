import { decodeModel } from "../onnx/file.ts";
import { crc32 } from "../store/checksum.ts";

export interface ModelSummary {
  readonly name: string;
  readonly classes: readonly string[];
  /** The channels that a recording must have. */
  readonly channels: readonly string[];
  /** Hz, after resampling. */
  readonly rate: number;
  readonly windowSeconds: number;
  /** Present if it classifies one window at each marker: the seconds from the marker to the window. */
  readonly trialDelay?: number;
  /** The CRC-32 of the source model's file, in hexadecimal. It tells two releases of one model apart. */
  readonly checksum: string;
}

/** `what` names the file in a refusal. */
export function summaryOf(bytes: Uint8Array, what: string): ModelSummary {
  const { name, classes, channels, windowing, trials } = decodeModel(bytes, what).info;
  const checksum = (crc32(bytes) >>> 0).toString(16).padStart(8, "0");
  return {
    name,
    classes,
    channels,
    rate: windowing.rate,
    windowSeconds: windowing.windowSeconds,
    ...(trials && { trialDelay: trials.delay }),
    checksum,
  };
}
