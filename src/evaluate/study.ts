import type { Backend } from "../compute/backend.ts";
import type { Design } from "../learn/models/design.ts";
import type { ModelData } from "../model/model.ts";
import { encodeModel } from "../onnx/encode.ts";
import { decodeModel } from "../onnx/file.ts";
import type { ProgressReporter } from "../progress.ts";
import { release } from "../signal/recording.ts";
import type { LoadedCohort } from "./load-cohort.ts";
import { partsOf, type Skew, skewed } from "./skew.ts";
import { smoothingWarnings } from "./smoothing.ts";
import { trainSourceModel } from "./source-model.ts";
import { type Split, type SplitPlan, splitsFor } from "./split.ts";
import { runStream, type StreamRun, type StreamSetup } from "./stream.ts";
import { aligned, type Subject } from "./subjects.ts";
import type { Variant } from "./variants.ts";

export interface StudyPlan extends Pick<StreamSetup, "pack" | "causal" | "labelsPerClass"> {
  /** A model to train for each split, or one that is trained already. */
  readonly source: { readonly design: Design } | { readonly model: ModelData };
  readonly variants: readonly Variant[];
  readonly seeds: readonly number[];
  readonly split: SplitPlan;
  readonly skew?: Skew;
}

/** Returns what `compute` gave for an equal `key` before, if it was kept. The key holds all that the result depends on. */
export type Cache = (key: unknown, compute: () => Promise<Uint8Array>) => Promise<Uint8Array>;

export interface Study {
  readonly splits: readonly (Split & { readonly seed: number })[];
  /** By variant, then seed, then fold. */
  readonly runs: Readonly<Record<string, StreamRun[][]>>;
  /** Reasons to doubt the scores. */
  readonly warnings: readonly string[];
}

export interface PreparedSplit {
  readonly split: Study["splits"][number];
  readonly model: ModelData;
  readonly modelFile: Uint8Array;
  /** Everyone, with the mix of classes that they are scored at. Source people are as they were recorded. */
  readonly scored: readonly Subject[];
  /** For progress. */
  readonly place: string;
}

const keyOf = (subjects: readonly Subject[]): unknown =>
  subjects.map(({ id, windowSets, labels, sessions }) => [
    id,
    windowSets.map((windowSet) => windowSet.id),
    labels,
    sessions,
  ]);

/** Each split of each seed, with its source model. */
export async function* modelsFor(
  backend: Backend,
  cohort: LoadedCohort,
  plan: Pick<StudyPlan, "source" | "seeds" | "split" | "skew">,
  reporter: ProgressReporter,
  cache: Cache,
): AsyncGenerator<PreparedSplit> {
  const { source, seeds, skew } = plan;
  const ids = cohort.subjects.map(({ id }) => id);
  const splits = seeds.flatMap((seed) => splitsFor(ids, plan.split, seed).map((split) => ({ ...split, seed })));
  const parts = skew && partsOf(skew, cohort.classes);
  for (const [index, split] of splits.entries()) {
    const place = `Split ${index + 1} of ${splits.length}`;
    const isSource = ({ id }: Subject): boolean => split.source.includes(id);
    const train = async (design: Design): Promise<Uint8Array> => {
      const settings = { seed: split.seed, reporter: reporter.within(place) };
      return encodeModel(await trainSourceModel(backend, design, cohort, cohort.subjects.filter(isSource), settings));
    };
    const stored =
      "model" in source
        ? encodeModel(source.model)
        : await cache([keyOf(cohort.subjects), cohort.classes, source.design, split], () => train(source.design));
    // The file is part of later keys. Read from disk it is a Node Buffer, which JSON would spell differently.
    const modelFile = new Uint8Array(stored);
    const scored = cohort.subjects.map((subject) => (parts && !isSource(subject) ? skewed(subject, parts) : subject));
    yield { split, model: decodeModel(modelFile, "The source model"), modelFile, scored, place };
  }
}

export async function runStudy(
  backend: Backend,
  cohort: LoadedCohort,
  plan: StudyPlan,
  reporter: ProgressReporter,
  cache: Cache,
): Promise<Study> {
  const { variants, seeds, pack, causal, labelsPerClass } = plan;
  const runs = Object.fromEntries(variants.map(({ name }) => [name, seeds.map((): StreamRun[] => [])]));
  const quiet = reporter.silent();
  const splits = [];
  let warnings: string[] = [];

  for await (const { split, model, modelFile, scored, place } of modelsFor(backend, cohort, plan, reporter, cache)) {
    splits.push(split);
    warnings = smoothingWarnings(cohort.subjects, model.architecture);
    const { seed } = split;
    const data = keyOf(scored);
    const people = new Map(scored.map((subject) => [subject.id, { ...subject, ...aligned(subject, model) }]));
    const setup = { split, people, seed, pack, causal, labelsPerClass };

    for (const { name, ...settings } of variants) {
      const key = [data, modelFile, pack?.map(({ id }) => id), split, settings, causal, labelsPerClass];
      const stored = await cache(key, async () => {
        const onStep = (fraction: number): Promise<void> => reporter.tick(`${place}: ${name}`, fraction);
        const { state: _, ...run } = await runStream(
          { backend, model, reporter: quiet },
          { name, ...settings },
          setup,
          onStep,
        );
        return new TextEncoder().encode(JSON.stringify(run));
      });
      runs[name][seeds.indexOf(seed)].push(JSON.parse(new TextDecoder().decode(stored)));
    }
    for (const { person } of people.values()) release(person.windows);
  }
  return { splits, runs, warnings };
}
