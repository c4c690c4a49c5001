// How a profile's state moves from one adaptation to the next.

import type { ModelData, ModelInfo } from "../../model/model.ts";
import type { Weights } from "../../nn/parameters.ts";
import type { ProgressReporter } from "../../progress.ts";
import type { Exemplar } from "../../replay/exemplar.ts";
import { type AlignmentStatistics, accumulate } from "../../signal/alignment.ts";
import { type Recording, release } from "../../signal/recording.ts";
import type { Sessions } from "../../store/state.ts";
import type { Method, ReplayPolicy } from "../method.ts";
import type { ModelRunner } from "../training/runner.ts";
import type { WindowCache } from "../windows/cache.ts";
import type { Label } from "../windows/labels.ts";
import { personOf, recordingIdOf } from "../windows/person.ts";
import { distinct, isLabelled, readWindowSets, type WearerWindowSet } from "../windows/wearer.ts";
import { samplesOf } from "../windows/window-set.ts";
import type { Classifier } from "./classifier.ts";

export interface DatedWindowSet extends WearerWindowSet {
  /** When the recording began, in milliseconds since 1970, if it says. */
  readonly start?: number;
}

export async function readDated(
  recordings: readonly Recording[],
  labels: readonly Label[],
  info: ModelInfo,
  reporter: ProgressReporter,
  cache?: WindowCache,
): Promise<DatedWindowSet[]> {
  const windowSets = await readWindowSets(recordings, labels, info, reporter, cache);
  return windowSets.map((windowSet, index) => ({ ...windowSet, start: recordings[index].start }));
}

/** What a profile has learned. */
export interface Learned {
  readonly weights: Weights;
  readonly alignment: AlignmentStatistics | undefined;
  readonly buffer: readonly Exemplar[];
  /** Fingerprints of the recordings that it has learned from. */
  readonly seen: readonly string[];
  readonly sessions?: Sessions;
}

export const unlearned = ({ weights }: ModelData): Learned => ({ weights, alignment: undefined, buffer: [], seen: [] });

export function distinctWindowSets(windowSets: readonly DatedWindowSet[]): DatedWindowSet[] {
  const kept = distinct(windowSets);
  return windowSets.filter((windowSet) => kept.includes(windowSet));
}

/** By the id of the window set. */
export type Classifiers = ReadonlyMap<string, Classifier>;

/** A classifier for each window set. One that has none, since it was not learned from, goes with the last that has. */
export function classifiersFor(windowSets: readonly DatedWindowSet[], byId: Classifiers): Classifier[] {
  const last = [...byId.values()][byId.size - 1];
  return windowSets.map(({ id }) => byId.get(id) ?? last);
}

export interface Advance {
  readonly learned: Learned & { readonly alignment: AlignmentStatistics };
  /** Why the model is as it was. */
  readonly objection?: string;
}

export interface UpdateRule {
  /** What the profile classifies each window set with, before it learns from them. It reads no labels. */
  classifiers(learned: Learned, windowSets: readonly DatedWindowSet[]): Promise<Classifiers>;
  /** The profile with the source model in place of its own, but the same statistics: what learning is measured against. */
  control(learned: Learned): Promise<Learned>;
  adapt(
    learned: Learned,
    windowSets: readonly DatedWindowSet[],
  ): Promise<Advance & { readonly classifiers: Classifiers }>;
}

/** Aligns by statistics over all of a profile's recordings, and has `method` train the whole network. */
export function pooledUpdateRule(runner: ModelRunner, method: Method, policy: ReplayPolicy): UpdateRule {
  const { info, architecture } = runner.model;
  // A model that waits for a long recording expects each one to hold every class.
  const compares = info.recipe.personalStatistics && !info.recipe.leastSeconds;
  return {
    async classifiers({ weights, alignment, seen }, windowSets) {
      const classifier = {
        weights,
        // Until the profile has statistics, those of the recordings themselves stand in.
        alignment: alignment ?? accumulate(undefined, samplesOf(windowSets), info.channels.length),
        lacksContrast: compares && (alignment ? seen : windowSets).length === 1,
      };
      return new Map(windowSets.map(({ id }) => [id, classifier]));
    },

    control: async (learned) => ({ ...learned, weights: runner.model.weights }),

    async adapt(before, windowSets) {
      const unseen = windowSets.filter(({ id }) => !before.seen.includes(id));
      const alignment = accumulate(before.alignment, samplesOf(unseen), info.channels.length);
      const person = personOf(windowSets, info, architecture.sequence, alignment);
      // The model's earlier guesses about these windows would only confirm themselves. A stored recording brings all
      // of its labels again, so one that was taken back is forgotten.
      const isReplaced = ({ id, partition }: Exemplar): boolean =>
        windowSets.some(
          (windowSet) => windowSet.id === recordingIdOf(id) && (partition === "pseudo" || windowSet.kept),
        );
      const known = windowSets.some(isLabelled) ? windowSets.flatMap((windowSet) => windowSet.known) : undefined;
      const context = {
        runner,
        person,
        policy,
        known,
        novelty: Math.min(1, person.windows.length / alignment.windows),
      };
      const start = { weights: before.weights, buffer: before.buffer.filter((exemplar) => !isReplaced(exemplar)) };
      const { weights, buffer, objection } = await method.adapt(start, context);
      release(person.windows);
      const seen = [...before.seen, ...unseen.map(({ id }) => id)];
      const learned = { weights, buffer, alignment, seen };
      return { learned, objection, classifiers: await this.classifiers(learned, windowSets) };
    },
  };
}
