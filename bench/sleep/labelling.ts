// What a profile learns from a real night, with some of its right labels or with none.
import type { Label } from "../../src/learn/windows/labels.ts";
import { Random } from "../../src/random.ts";
import { mean } from "../../src/signal/statistics.ts";
import { excerptOf, kappaOf, newProfile, type ScoredNight, stagesOf } from "./nights.ts";

type Night = Pick<ScoredNight, "recording" | "scoring">;

const labelsOn = ({ recording, scoring }: Night, epochs: readonly number[]): Label[] =>
  epochs.map((epoch) => ({ ...scoring[epoch], recording: recording.name }));

export const tenEpochs = ({ scoring }: Night, seed: number): number[] =>
  new Random(seed).shuffled([...scoring.keys()]).slice(0, 10);

/** On the epochs that are not `labelled`: frozen, after adapting without labels as the app does, and then with them. */
export async function scoresOfRest(
  model: string,
  night: Night,
  labelled: readonly number[],
): Promise<{ agreement: number[]; kappa: number[] }> {
  const profile = newProfile(model);
  const recordings = [night.recording];
  const results = [await profile.predict(recordings), (await profile.adapt(recordings)).recordings];
  if (labelled.length > 0)
    results.push((await profile.adapt(recordings, { labels: labelsOn(night, labelled) })).recordings);
  const rest = <T>(values: readonly T[]): T[] => values.filter((_, epoch) => !labelled.includes(epoch));
  const scoring = rest(night.scoring);
  const stagings = results.map((result) => rest(stagesOf(result)));
  return {
    agreement: stagings.map((stages) => mean(scoring.map(({ label }, epoch) => Number(label === stages[epoch])))),
    kappa: stagings.map((stages) => kappaOf(scoring, stages)),
  };
}

/**
 * One half of the night is labelled in full, and the other stands in for the next night. Its kappa: frozen, on arrival,
 * adapted to by a new profile, and adapted to by the one that has the labels.
 */
export async function kappasOfOtherHalf(model: string, night: ScoredNight, labelled: 0 | 1): Promise<number[]> {
  const edges = [0, night.scoring.length >> 1, night.scoring.length];
  const halves = [0, 1].map((half) => ({
    recording: excerptOf(night, edges[half], edges[half + 1]),
    scoring: night.scoring.slice(edges[half], edges[half + 1]).map((span, epoch) => ({ ...span, onset: 30 * epoch })),
  }));
  const [first, { recording, scoring }] = [halves[labelled], halves[1 - labelled]];
  const [fresh, taught] = [newProfile(model), newProfile(model)];
  await taught.adapt([first.recording], { labels: labelsOn(first, [...first.scoring.keys()]) });
  const results = [await fresh.predict([recording]), await taught.predict([recording])];
  for (const profile of [fresh, taught]) results.push((await profile.adapt([recording])).recordings);
  return results.map((result) => kappaOf(scoring, stagesOf(result)));
}

/** Kappa of ten-minute stretches: staged by a new profile, and by one that has adapted to the night's other half. */
export async function kappasOfStretches(model: string, night: ScoredNight): Promise<number[]> {
  const count = night.scoring.length;
  const middle = 20 * Math.round(count / 40);
  const [fresh, ...remembering] = [0, 1, 2].map(() => newProfile(model));
  await remembering[0].adapt([excerptOf(night, middle, count)]);
  await remembering[1].adapt([excerptOf(night, 0, middle)]);
  const stagings: (string | null)[][] = [[], []];
  for (let first = 0; first < count; first += 20) {
    const stretch = [excerptOf(night, first, Math.min(count, first + 20))];
    for (const [way, profile] of [fresh, remembering[Number(first >= middle)]].entries())
      stagings[way].push(...stagesOf(await profile.predict(stretch)));
  }
  return stagings.map((stages) => kappaOf(night.scoring, stages));
}
