// How well a taught model does on signal that it has not seen. Neighbouring windows are alike whatever the wearer is
// doing, so whole blocks are held out, and the blocks are what is counted.
import type { ModelInfo } from "../../model/model.ts";
import { UNLABELLED } from "../../replay/exemplar.ts";
import { argMax, sum } from "../../signal/statistics.ts";
import { thinned } from "../../signal/vectors.ts";
import type { Verdict } from "../../store/state.ts";
import { confusionOf, scoresOf } from "../training/metrics.ts";
import type { WearerWindowSet } from "../windows/wearer.ts";

const MOST_FOLDS = 4;
const END_SHARE = 0.25;
/** A shorter stretch is a correction, not a block. */
const FEWEST_WINDOWS = 2;
/** The share of the way from chance to perfect under which a model is of no use. */
const USEFUL = 0.3;
/** How often guessing may do as well as a model that is said to tell the classes apart. */
const MOST_LUCK = 0.05;

interface Block {
  readonly label: number;
  readonly windows: number[];
}

/** Trains on the labels that are shown, and predicts every window. */
type Trial = (shown: readonly number[]) => Promise<number[]>;

/** A block ends where another class or another recording begins. A trial is a block by itself. */
function blocksIn(windowSets: readonly Pick<WearerWindowSet, "known">[], areTrials: boolean): Block[] {
  const blocks: Block[] = [];
  let window = 0;
  for (const { known } of windowSets) {
    let open: Block | undefined;
    for (const label of known) {
      if (label !== UNLABELLED && (areTrials || label !== open?.label)) {
        open = { label, windows: [] };
        blocks.push(open);
      }
      if (label !== UNLABELLED) open?.windows.push(window);
      window++;
    }
  }
  return blocks;
}

/** The chance that guessing gets `right` or more of `count` blocks. */
export function luckOf(right: number, count: number, chance: number): number {
  let odds = [1];
  for (let block = 0; block < count; block++)
    odds = [...odds, 0].map((stay, hits) => stay * (1 - chance) + (odds[hits - 1] ?? 0) * chance);
  return sum(odds.slice(right));
}

async function predictedWithout(
  folds: readonly number[][],
  labels: readonly number[],
  trial: Trial,
): Promise<number[]> {
  const predicted = labels.map(() => UNLABELLED);
  for (const fold of folds) {
    const hidden = new Set(fold);
    const guesses = await trial(labels.map((label, window) => (hidden.has(window) ? UNLABELLED : label)));
    for (const window of fold) predicted[window] = guesses[window];
  }
  return predicted;
}

export async function validate(
  windowSets: readonly Pick<WearerWindowSet, "known">[],
  info: Pick<ModelInfo, "classes" | "trials">,
  trial: Trial,
): Promise<Pick<Verdict, "validation" | "blocks">> {
  const labels = windowSets.flatMap(({ known }) => known);
  const classes = info.classes.length;
  const all = blocksIn(windowSets, info.trials !== undefined);
  const byClass = Array.from({ length: classes }, (_, label) =>
    all.filter((block) => block.label === label && (info.trials || block.windows.length >= FEWEST_WINDOWS)),
  );
  const count = Math.min(MOST_FOLDS, ...byClass.map(({ length }) => length));
  // Each fold is one part of the time, with blocks of every class in it.
  const folds =
    count > 1
      ? Array.from({ length: count }, (_, fold) =>
          byClass.flatMap((blocks) => blocks.filter((_, rank) => Math.floor((count * rank) / blocks.length) === fold)),
        ).map((blocks) => blocks.flatMap(({ windows }) => windows))
      : [all.flatMap(({ windows }) => windows.slice(Math.ceil((1 - END_SHARE) * windows.length)))];
  if (folds[0].length === 0) return {};
  const predicted = await predictedWithout(folds, labels, trial);
  const scored = labels.map((label, window) => (predicted[window] === UNLABELLED ? UNLABELLED : label));
  const validation = scoresOf(confusionOf(scored, predicted, classes)).balancedAcc;
  if (count <= 1) return { validation };

  // Where one class is rare, always naming the other would be mostly right, so as many trials of each are counted.
  const fewest = Math.min(...byClass.map(({ length }) => length));
  const counted = info.trials ? byClass.map((blocks) => thinned(blocks, fewest)) : byClass;
  const blocks = counted.flat();
  const isMostlyRight = ({ label, windows }: Block): boolean => {
    const votes = byClass.map((_, called) => windows.filter((window) => predicted[window] === called).length);
    return argMax(votes) === label && votes.lastIndexOf(votes[label]) === label;
  };
  const right = blocks.filter(isMostlyRight).length;
  const chance = 1 / classes;
  const commonest = Math.max(...counted.map(({ length }) => length)) / blocks.length;
  const isUseful = validation >= chance + USEFUL * (1 - chance);
  const finding = !isUseful ? "alike" : luckOf(right, blocks.length, commonest) <= MOST_LUCK ? "apart" : "unsure";
  return { validation, blocks: { count: blocks.length, right, finding } };
}
