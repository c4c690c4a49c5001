// What there is to train on when a wearer corrects a sequence model, whichever kind it is.
import { reconstruct } from "../../codec/batch.ts";
import { featuresAmong } from "../../nn/epoch-features.ts";
import { type Summary, summariser } from "../../nn/epoch-summary.ts";
import type { Weights } from "../../nn/parameters.ts";
import { type Exemplar, inPartition, UNLABELLED } from "../../replay/exemplar.ts";
import type { Context, LearnerState } from "../method.ts";
import type { Windows } from "../training/inference.ts";
import { hardTargets, type TrainingExample } from "../training/loop.ts";
import type { ModelRunner } from "../training/runner.ts";
import { ofExample, type Person } from "../windows/person.ts";
import { drawPassage } from "./passages.ts";
import { simulatedCohort } from "./simulated.ts";
import { headOf, passageFrom, passageStarts, recordingsOf, summariesOf } from "./staging.ts";

/** The network's input for a run of the person's windows. It may be padded beyond its members. */
export interface Run {
  readonly windows: Windows;
  readonly members: readonly number[];
}

export interface TrainingSchedule {
  /** Trains on the runs. */
  readonly runner: ModelRunner;
  readonly runs: readonly Run[];
  /** What must not be forgotten meanwhile. Each set gets as much of a batch as the runs do. */
  readonly rehearsals: readonly (readonly TrainingExample[])[];
}

/** The stage of each of the person's windows: as the wearer labelled it, if they did, and as the model has it. */
export interface Staging {
  readonly known: readonly number[];
  readonly predicted: readonly number[];
}

const REHEARSED_SLEEPERS = 6;
const REHEARSED_PASSAGES = 128;
const VARIED_PASSAGES = 256;
/** In a varied passage, a label weighs this much against the model's own reading. */
const VARIED_LABEL_WEIGHT = 0.2;

/** The good epochs of one channel of one recording. */
type Channel = readonly { window: number; summary: Summary }[];

function channelsOf(person: Person): Channel[] {
  const epochs = summariesOf(person);
  return recordingsOf(person)
    .flatMap((recording) =>
      epochs[recording[0]].map((_, channel) =>
        recording.flatMap((window) => {
          const summary = epochs[window][channel];
          return summary ? [{ window, summary }] : [];
        }),
      ),
    )
    .filter((channel) => channel.length > 0);
}

function stagerRuns(channels: readonly Channel[], length: number): Run[] {
  return channels.flatMap((epochs) => {
    const features = featuresAmong(epochs.map(({ summary }) => summary));
    return passageStarts(epochs.length, length).map((start) => ({
      windows: passageFrom(features, start, length),
      members: epochs.slice(start, start + length).map(({ window }) => window),
    }));
  });
}

/**
 * The wearer's recordings as other nights might have been: recoloured, and with other mixes of stages. Within one night
 * the reference spectra never change, so that night alone leaves the network free to do anything when they do.
 */
async function variations(
  head: ModelRunner,
  weights: Weights,
  channels: readonly Channel[],
  { known, predicted }: Staging,
): Promise<TrainingExample[]> {
  const nights = channels.map((epochs) =>
    epochs.map(({ window, summary }) => ({
      summary,
      label: known[window],
      stage: known[window] === UNLABELLED ? predicted[window] : known[window],
    })),
  );
  const passages = Array.from({ length: VARIED_PASSAGES }, () =>
    drawPassage(nights, head.model.architecture.sequence, head.random),
  );
  const readings = await head.read(
    weights,
    passages.map(({ features }) => features),
  );
  const labelWeights = new Array<number>(head.classes).fill(VARIED_LABEL_WEIGHT);
  return passages.map(({ features, epochs }, index) => {
    const targets = hardTargets(
      epochs.map(({ label }) => label),
      head.classes,
      labelWeights,
    );
    const anchors = readings[index].map(({ probabilities }, step) => ({
      probabilities,
      weight: 1 - (targets[step]?.weight ?? 0),
    }));
    return { windows: features, targets, anchors };
  });
}

/** The wearer's earlier labels, and simulated sleepers as the source model stages them. */
async function stagerRehearsal(
  head: ModelRunner,
  source: Weights,
  truths: readonly Exemplar[],
): Promise<TrainingExample[]> {
  const { random, model, reporter } = head;
  const { sequence } = model.architecture;
  const nights = await simulatedCohort(REHEARSED_SLEEPERS, random.uint32(), model.info.windowing, reporter);
  const passages = Array.from({ length: REHEARSED_PASSAGES }, () => drawPassage(nights, sequence, random).features);
  const trainingExamples: TrainingExample[] = (await head.read(source, passages)).map((readings, index) => ({
    windows: passages[index],
    anchors: readings.map(({ probabilities }) => ({ probabilities, weight: 1 })),
  }));
  const summarise = summariser();
  for (const { windows, labels } of truths) {
    const features = featuresAmong((await reconstruct(head.backend, windows)).map(summarise));
    trainingExamples.push({ windows: passageFrom(features, 0, sequence), targets: hardTargets(labels, head.classes) });
  }
  return trainingExamples;
}

export async function scheduleFor(
  { weights, buffer }: LearnerState,
  { runner, person }: Context,
  staging: Staging,
): Promise<TrainingSchedule> {
  if (!runner.model.architecture.stager) {
    return {
      runner,
      runs: person.examples.map((example) => ({
        windows: ofExample(example, person.windows),
        members: example.members,
      })),
      rehearsals: [buffer.map(({ windows, labels }) => ({ windows, targets: hardTargets(labels, runner.classes) }))],
    };
  }
  const head = runner.withModel(headOf(runner.model));
  const channels = channelsOf(person);
  return {
    runner: head,
    runs: stagerRuns(channels, head.model.architecture.sequence),
    rehearsals: [
      await stagerRehearsal(head, runner.model.weights, inPartition(buffer, "true")),
      await variations(head, weights, channels, staging),
    ],
  };
}
