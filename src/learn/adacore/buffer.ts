// Offering examples to the replay buffer, where they are kept compressed as exemplars (ADaCoRe, section IV-D).
import { type Exemplar, UNLABELLED } from "../../replay/exemplar.ts";
import { admit, passesGate } from "../../replay/selection.ts";
import { argMax, mean, meanRow } from "../../signal/statistics.ts";
import type { Context } from "../method.ts";
import { type Example, ofExample } from "../windows/person.ts";

type Describe = (example: Example, index: number) => Omit<Exemplar, "id" | "windows">;

async function compete(
  buffer: readonly Exemplar[],
  { runner, person, policy }: Context,
  examples: readonly Example[],
  describe: Describe,
): Promise<Exemplar[]> {
  const windows = examples.flatMap((example) => ofExample(example, person.windows));
  const coded = await runner.compress(policy.corrupt ? windows.map(policy.corrupt) : windows, policy.codec);
  const arrivals = examples.map((example, index) => {
    const { length } = example.members;
    return { id: example.id, windows: coded.slice(index * length, (index + 1) * length), ...describe(example, index) };
  });
  return admit(buffer, arrivals, policy.budget, policy.randomSelection ? runner.random : undefined);
}

/** Offers the examples that pass the confidence gate to the pseudo-labelled partition. */
export function rememberConfident(
  buffer: readonly Exemplar[],
  context: Context,
  probabilities: readonly Float32Array[],
): Promise<Exemplar[]> {
  const confident = context.person.examples.filter((example) => passesGate(ofExample(example, probabilities)));
  return compete(buffer, context, confident, (example) => {
    const rows = ofExample(example, probabilities);
    const confidence = mean(rows.map((row) => row[argMax(row)]));
    return { partition: "pseudo", labels: rows.map(argMax), confidence, feature: new Float32Array(0) };
  });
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
  const readings = await runner.read(
    runner.model.weights,
    labelled.map((example) => ofExample(example, person.windows)),
  );
  // The spectral network's features would take more room than the window does.
  const space = runner.model.info.population ? "logits" : "embedding";
  return compete(buffer, context, labelled, (example, index) => ({
    partition: "true",
    labels: ofExample(example, labels),
    confidence: 1,
    feature: meanRow(readings[index].map((reading) => reading[space])),
  }));
}
