// What ConDA and UCL-GV both take from SHOT (Liang et al., ICML 2020), as we remember it:
// no source data, a head that stays fixed, and pseudo-labels from clusters of embeddings.
import { reconstruct } from "../../codec/batch.ts";
import { BATCH, EPOCHS, epochSteps, LEARNING_RATE } from "../../learn/consolidate/fine-tune.ts";
import { budgetOf, type Context, type LearnerState, type ReplayMethod } from "../../learn/method.ts";
import { nextItems, windowsOf } from "../../learn/training/runner.ts";
import type { Reading } from "../../learn/windows/reading.ts";
import type { Weights } from "../../nn/parameters.ts";
import type { Exemplar } from "../../replay/exemplar.ts";
import { argMax, mean, sum } from "../../signal/statistics.ts";
import { inner, weightedMean } from "../../signal/vectors.ts";
import { unit } from "./host-losses.ts";
import { type HostStep, inEncoder, trainWithHostLoss } from "./host-training.ts";

/** Uncompressed examples in the buffer: as many timepoints as `adacore` has. */
export const CAPACITY = 135;
const EPOCHS_BETWEEN_CLUSTERINGS = 2;

export const withoutSource: ReplayMethod["replay"] = (model) => ({
  codec: { ...model.info.paperCodec, keep: 1 },
  budget: budgetOf(model, 0, CAPACITY),
});

/** The class of each window's nearest centre by cosine. Centres are weighted by probability, then found once more. */
export function clusterLabels(readings: readonly Pick<Reading, "embedding" | "probabilities">[]): number[] {
  const directions = readings.map(({ embedding }) => unit(embedding));
  const nearest = (membership: (window: number, label: number) => number): number[] => {
    const centres = Array.from(readings[0].probabilities, (_, label) => {
      const members = readings.map((_, window) => membership(window, label));
      return sum(members) > 0 ? unit(weightedMean(directions, members)) : undefined;
    });
    return directions.map((row) => argMax(centres.map((centre) => (centre ? inner(row, centre) : -Infinity))));
  };
  const first = nearest((window, label) => readings[window].probabilities[label]);
  return nearest((window, label) => Number(first[window] === label));
}

/** An example of the person or of the buffer, as the last clustering saw it. */
export interface Clustered {
  readonly windows: readonly Float32Array[];
  readonly labels: readonly number[];
  readonly embeddings: readonly Float32Array[];
}

/** Trains the encoder on the person and the buffer together, for as many steps as a method with replay takes. */
export async function adaptEncoder(
  { weights, buffer }: LearnerState,
  { runner, person }: Context,
  stepFor: (batch: readonly Clustered[], remembered: readonly Clustered[]) => HostStep,
): Promise<Weights> {
  const { architecture } = runner.model;
  const restored = await reconstruct(
    runner.backend,
    buffer.flatMap(({ windows }) => windows),
  );
  const pool = [...buffer.map(({ windows }) => restored.splice(0, windows.length)), ...windowsOf(person)];
  const order = runner.random.cycle([...pool.keys()]);
  const batch = runner.batchSize(BATCH);
  const stepsAnEpoch = epochSteps(person.examples.length, batch >> 1);
  let clustered: Clustered[] = [];
  return trainWithHostLoss(runner, weights, {
    stage: "Adapting",
    steps: EPOCHS * stepsAnEpoch,
    batch,
    learningRate: LEARNING_RATE,
    layers: [architecture.logits, architecture.embedding],
    isTrained: inEncoder(architecture),
    async draw(step, network) {
      if (step % (EPOCHS_BETWEEN_CLUSTERINGS * stepsAnEpoch) === 0) {
        const readings = await runner.peek(network, pool);
        const labels = clusterLabels(readings.flat());
        clustered = pool.map((windows, index) => ({
          windows,
          labels: labels.splice(0, windows.length),
          embeddings: readings[index].map(({ embedding }) => embedding),
        }));
      }
      const drawn = nextItems(order, batch).map((index) => clustered[index]);
      return stepFor(drawn, clustered.slice(0, buffer.length));
    },
  });
}

/** All of the person's examples as exemplars, in the order of their recording, labelled by `weights`. */
export async function arrivalsUnder(weights: Weights, { runner, person, policy }: Context): Promise<Exemplar[]> {
  const examples = windowsOf(person);
  const readings = await runner.read(weights, examples);
  const coded = await runner.compress(examples.flat(), policy.codec);
  return person.examples.map(({ id, members }, index) => ({
    id,
    partition: "pseudo",
    windows: coded.splice(0, members.length),
    labels: readings[index].map(({ probabilities }) => argMax(probabilities)),
    confidence: mean(readings[index].map(({ probabilities }) => Math.max(...probabilities))),
    feature: new Float32Array(0),
  }));
}
