import type { Network } from "../../nn/network.ts";
import type { Weights } from "../../nn/parameters.ts";
import type { Exemplar } from "../../replay/exemplar.ts";
import { replaySampler } from "../../replay/sampler.ts";
import { hardTargets, type TrainingExample, type TrainingPlan } from "../training/loop.ts";
import { type ModelRunner, nextItems } from "../training/runner.ts";

export interface FineTuning
  extends Partial<
    Pick<TrainingPlan, "stage" | "dropout" | "learningRate" | "batchStats" | "moreObjectives" | "elastic" | "isTrained">
  > {
  /** Half of every batch comes from here, unless it is empty. */
  readonly replay?: readonly Exemplar[];
  /** The weight of BrainUICL's cross-epoch alignment: KL divergence from an earlier snapshot, on replayed examples. */
  readonly crossEpochWeight?: number;
  readonly epochs?: number;
}

export const BATCH = 32;
export const EPOCHS = 10;
export const LEARNING_RATE = 3e-4;
/** A long recording is sampled instead of swept, so that adapting takes a bounded time. */
const MOST_STEPS_AN_EPOCH = 12;
/** BrainUICL aligns the model with its snapshot of two epochs before. */
const ALIGN_EVERY = 2;

/** For `count` examples, of which each batch takes `fresh`. */
export const epochSteps = (count: number, fresh: number): number =>
  Math.min(MOST_STEPS_AN_EPOCH, Math.ceil(count / fresh));

/** Adds the network's present probabilities to each training example, as anchors. */
async function snapshot(
  runner: ModelRunner,
  network: Network,
  trainingExamples: readonly TrainingExample[],
  weight: number,
): Promise<TrainingExample[]> {
  const readings = await runner.peek(
    network,
    trainingExamples.map(({ windows }) => windows),
  );
  return trainingExamples.map((trainingExample, i) => ({
    ...trainingExample,
    anchors: readings[i].map(({ probabilities }) => ({ probabilities, weight })),
  }));
}

/** The adaptation loop that all the methods share: the person's training examples, mixed with replay. */
export async function fineTune(
  runner: ModelRunner,
  weights: Weights,
  trainingExamples: readonly TrainingExample[],
  options: FineTuning = {},
): Promise<Weights> {
  if (trainingExamples.length === 0) return weights;
  const { replay = [], crossEpochWeight = 0, epochs = EPOCHS, ...plan } = options;
  const batch = runner.batchSize(BATCH);
  const replayed = replay.length > 0 ? batch >> 1 : 0;
  const stepsAnEpoch = epochSteps(trainingExamples.length, batch - replayed);
  const fresh = runner.random.cycle(trainingExamples);
  const sample = replaySampler(replay, runner.random);
  const drawEpoch = (): TrainingExample[] =>
    sample(replayed * stepsAnEpoch).map(({ windows, labels }) => ({
      windows,
      targets: hardTargets(labels, runner.classes),
    }));

  let queue: TrainingExample[] = [];
  return runner.train(weights, {
    stage: "Adapting",
    steps: epochs * stepsAnEpoch,
    batch,
    recurring: trainingExamples.length + replay.length,
    learningRate: LEARNING_RATE,
    dropout: false,
    ...plan,
    async draw(step, network) {
      if (replayed > 0 && step % (ALIGN_EVERY * stepsAnEpoch) === 0) {
        // The last epoch's replay is drawn now, so that snapshot and later model are compared on the same samples.
        const aligned =
          crossEpochWeight > 0 ? await snapshot(runner, network, drawEpoch(), crossEpochWeight) : drawEpoch();
        queue = [...Array.from({ length: ALIGN_EVERY - 1 }, drawEpoch).flat(), ...aligned];
      }
      return [...nextItems(fresh, batch - replayed), ...queue.splice(0, replayed)];
    },
  });
}
