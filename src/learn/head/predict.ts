import type { Weights } from "../../nn/parameters.ts";
import { UNLABELLED } from "../../replay/exemplar.ts";
import { minus, pick, positionsByKey } from "../../signal/vectors.ts";
import { scoresOfLogits } from "../encoder.ts";
import { priorOf } from "../prior.ts";
import type { ModelRunner } from "../training/runner.ts";
import type { Person } from "../windows/person.ts";
import { locate, offsetAtZero, surelyMixed } from "./offset.ts";

/**
 * The scores of each of a person's windows, with the model's own preprocessing. Where the source people were measured,
 * that includes centring each session on itself, as a new profile does.
 */
export async function scoresBySession(
  runner: ModelRunner,
  weights: Weights,
  person: Person,
  known: readonly number[] = person.windows.map(() => UNLABELLED),
): Promise<Float32Array[]> {
  const { model, classes } = runner;
  const prior = priorOf(model);
  const all = (await runner.classify(weights, person)).map(({ logits }) => scoresOfLogits(logits, prior.sharpness));
  if (!model.info.population) return all;
  for (const windows of positionsByKey(all.map((_, window) => person.sessions?.[window]))) {
    const session = { scores: pick(all, windows), known: pick(known, windows) };
    const { mean } = locate(session, offsetAtZero(classes), surelyMixed(classes), prior);
    for (const window of windows) all[window] = minus(all[window], mean);
  }
  return all;
}
