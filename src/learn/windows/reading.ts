import type { AnyWindow } from "../../codec/batch.ts";

/** What the network makes of one window. */
export interface Reading {
  readonly logits: Float32Array;
  readonly probabilities: Float32Array;
  readonly embedding: Float32Array;
}

/** The windows of one example. */
export type Windows = readonly AnyWindow[];
