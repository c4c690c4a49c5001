// What the paper's methods offer to the replay buffer (ADaCoRe, section IV-D).
import { type Exemplar, UNLABELLED } from "../../replay/exemplar.ts";
import { passesGate } from "../../replay/selection.ts";
import { guessedOffer, labelledOffer, remember } from "../memory.ts";
import type { Context } from "../method.ts";
import { ofExample } from "../windows/person.ts";

/** Offers the examples that pass the confidence gate to the pseudo-labelled partition. */
export function rememberConfident(
  buffer: readonly Exemplar[],
  context: Context,
  probabilities: readonly Float32Array[],
): Promise<Exemplar[]> {
  const confident = context.person.examples.filter((example) => passesGate(ofExample(example, probabilities)));
  return remember(
    buffer,
    context,
    confident.map((example) => guessedOffer(example, probabilities)),
  );
}

/** Offers the examples that have a label to the true-labelled partition. The source model is the frozen extractor. */
export async function rememberLabelled(
  buffer: readonly Exemplar[],
  context: Context,
  labels: readonly number[],
): Promise<Exemplar[]> {
  const { runner, person } = context;
  const labelled = person.examples.filter((example) =>
    ofExample(example, labels).some((label) => label !== UNLABELLED),
  );
  // Fixed features would take more room than the window does.
  const space = runner.model.info.population ? "logits" : "embedding";
  const features = (await runner.classify(runner.model.weights, person)).map((reading) => reading[space]);
  return remember(
    buffer,
    context,
    labelled.map((example) => labelledOffer(example, labels, features)),
  );
}
