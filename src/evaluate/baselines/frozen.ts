import type { Method } from "../../learn/method.ts";

/** Fixed weights. The model's own preprocessing, alignment included, still follows the person. */
export const frozen: Method = { adapt: async (state) => state };
