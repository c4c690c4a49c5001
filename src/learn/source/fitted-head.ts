// A source head for an encoder that stays as it is: the learner's own fit, from a head of zeros.
import type { ModelData } from "../../model/model.ts";
import { UNLABELLED } from "../../replay/exemplar.ts";
import { thinned } from "../../signal/vectors.ts";
import { encode, headIn, tensorsOf } from "../encoder.ts";
import { fitHead } from "../head/fit.ts";
import { surelyMixed } from "../head/offset.ts";
import { priorOf } from "../prior.ts";
import type { LabelledPerson } from "../training/pretrain.ts";
import type { ModelRunner } from "../training/runner.ts";

const MOST_WINDOWS = 1200;
/** The encoder was made for another task, so the head is the wearer's alone, and may be as large as their labels ask. */
const FROM_NOTHING = { departure: 32, sessionShare: 0 };

export async function withFittedHead(runner: ModelRunner, { person, labels }: LabelledPerson): Promise<ModelData> {
  const { model, backend, classes } = runner;
  const encoded = await encode(runner, model.weights, person);
  const labelled = [...labels.keys()].filter((window) => labels[window] !== UNLABELLED);
  const evidence = thinned(labelled, MOST_WINDOWS).map((window) => ({
    ...encoded[window],
    session: person.sessions?.[window] ?? 0,
    example: person.examples[window].id,
    label: labels[window],
    isTrue: true,
    confidence: 1,
  }));
  const start = { scores: evidence.map(({ scores }) => scores), chances: surelyMixed(classes) };
  const { own } = await fitHead(backend, headIn(model), evidence, start, { ...priorOf(model), ...FROM_NOTHING });
  return { ...model, weights: { ...model.weights, ...tensorsOf(model, own) } };
}
