import { mean } from "../../src/signal/statistics.ts";

export const BY_AGREEMENT = "the simulator's own classes";

export function requireAgreement(labels: readonly (string | null)[], truth: readonly string[]): void {
  const share = mean(truth.map((label, index) => Number(labels[index] === label)));
  if (!(share > 0.6)) throw new Error(`Only ${Math.round(100 * share)}% of the windows were classified as simulated.`);
}
