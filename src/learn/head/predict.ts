import type { Weights } from "../../nn/parameters.ts";
import { argMax } from "../../signal/statistics.ts";
import { pick, positionsByKey } from "../../signal/vectors.ts";
import type { ModelRunner } from "../training/runner.ts";
import type { Person } from "../windows/person.ts";
import { recentred } from "./offset.ts";

/**
 * The class of each of a person's windows, with the model's own preprocessing. For the spectral network that includes
 * finding each session's centre, as a profile does on a session's arrival.
 */
export async function predictBySession(
  runner: ModelRunner,
  weights: Weights,
  person: Person,
  known?: readonly number[],
): Promise<number[]> {
  const { population } = runner.model.info;
  const logits = (await runner.classify(weights, person)).map((reading) => reading.logits);
  if (!population) return logits.map(argMax);
  const predicted: number[] = [];
  for (const session of positionsByKey(logits.map((_, window) => person.sessions?.[window]))) {
    const scores = recentred(pick(logits, session), population.mixStrength, known && pick(known, session));
    for (const [index, window] of session.entries()) predicted[window] = argMax(scores[index]);
  }
  return predicted;
}
