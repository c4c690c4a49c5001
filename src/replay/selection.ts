// Prototype-confidence selection: what stays in the buffer when a partition is over its budget.
// ADaCoRe, section IV-D: true-labelled exemplars rank by distance to their class mean, and the rest by confidence.
import { SpindleError } from "../errors.ts";
import type { Random } from "../random.ts";
import { argMax } from "../signal/statistics.ts";
import {
  type BufferSize,
  type Exemplar,
  inPartition,
  PARTITIONS,
  type Partition,
  sizeOf,
  UNLABELLED,
} from "./exemplar.ts";

/** Limits for each partition. Either unit may be left out; where both are given, both hold. */
export type Budget = Readonly<Record<Partition, Partial<BufferSize>>>;

/** The paper's tau. */
export const CONFIDENCE_GATE = 0.9;
/** The paper's N_min: 15 of a sequence's 20 windows. */
const CONFIDENT_SHARE = 0.75;

export function checkBudget(budget: Budget): void {
  for (const partition of PARTITIONS) {
    for (const [unit, limit] of Object.entries(budget[partition])) {
      if (limit === undefined || limit >= 0) continue;
      throw new SpindleError(`The budget in ${unit} must be a number from 0 up, not ${limit}.`);
    }
  }
}

/** Whether an example, given its windows' class probabilities, may enter the pseudo-labelled partition. */
export function passesGate(probabilities: readonly ArrayLike<number>[]): boolean {
  const confident = probabilities.filter((row) => row[argMax(row)] > CONFIDENCE_GATE);
  return confident.length >= Math.ceil(CONFIDENT_SHARE * probabilities.length);
}

/**
 * Groups by class, and by session where there is one. A sequence counts under its rarest label, which is what it is
 * most worth keeping for.
 */
function groupByClass<T extends Pick<Exemplar, "labels" | "session">>(exemplars: readonly T[]): Map<string, T[]> {
  const counts: number[] = [];
  const labelsOf = (exemplar: T): number[] => exemplar.labels.filter((label) => label !== UNLABELLED);
  for (const label of exemplars.flatMap(labelsOf)) counts[label] = (counts[label] ?? 0) + 1;
  const groups = new Map<string, T[]>();
  for (const exemplar of exemplars) {
    const [rarest] = labelsOf(exemplar).sort((a, b) => counts[a] - counts[b] || a - b);
    const key = `${exemplar.session} ${rarest}`;
    if (!groups.get(key)?.push(exemplar)) groups.set(key, [exemplar]);
  }
  return groups;
}

/** Exemplars that were stored without features, as in version 2, stand at the origin. */
function nearestToPrototypeFirst(members: readonly Exemplar[]): Exemplar[] {
  const prototype = new Float64Array(members[0].feature.length);
  for (const { feature } of members)
    for (const i of prototype.keys()) prototype[i] += (feature[i] ?? 0) / members.length;
  const distance = ({ feature }: Exemplar): number =>
    prototype.reduce((total, center, i) => total + ((feature[i] ?? 0) - center) ** 2, 0);
  return members
    .map((exemplar) => ({ exemplar, distance: distance(exemplar) }))
    .sort((a, b) => a.distance - b.distance)
    .map(({ exemplar }) => exemplar);
}

const mostConfidentFirst = (members: readonly Exemplar[]): Exemplar[] =>
  members.toSorted((a, b) => b.confidence - a.confidence);

/** The class that holds least so far takes its next best, so a rare or less confident class is never pushed out. */
function fill(
  rankings: readonly Exemplar[][],
  { timepoints = Infinity, bytes = Infinity }: Partial<BufferSize>,
): Exemplar[] {
  const queues = rankings.map((ranking) => ({ waiting: ranking.toReversed(), held: 0 }));
  const room = { timepoints, bytes };
  const kept: Exemplar[] = [];
  while (queues.length > 0) {
    const [queue] = queues.sort((a, b) => a.held - b.held);
    const next = queue.waiting.pop();
    const size = sizeOf(next ? [next] : []);
    if (!next || size.timepoints > room.timepoints || size.bytes > room.bytes) {
      queues.shift();
      continue;
    }
    kept.push(next);
    queue.held += size.timepoints;
    room.timepoints -= size.timepoints;
    room.bytes -= size.bytes;
  }
  return kept;
}

/**
 * The buffer after `arrivals` have competed with it. An arrival replaces the exemplar with its id, except that a
 * pseudo-label never replaces a true one. Given `random`, chance takes the place of the paper's ranking.
 */
export function admit(
  buffer: readonly Exemplar[],
  arrivals: readonly Exemplar[],
  budget: Budget,
  random?: Random,
): Exemplar[] {
  const byId = new Map<string, Exemplar>();
  for (const exemplar of [...buffer, ...arrivals]) {
    if (exemplar.partition === "true" || byId.get(exemplar.id)?.partition !== "true") byId.set(exemplar.id, exemplar);
  }
  // Sorting by id makes the outcome independent of the order in which a store returns the buffer.
  const all = [...byId.values()].sort((a, b) => (a.id < b.id ? -1 : 1));
  const kept = PARTITIONS.flatMap((partition) => {
    const members = inPartition(all, partition);
    const rank = partition === "true" ? nearestToPrototypeFirst : mostConfidentFirst;
    return fill(random ? [random.shuffled(members)] : [...groupByClass(members).values()].map(rank), budget[partition]);
  });
  const survivors = new Set(kept);
  return all.filter((exemplar) => survivors.has(exemplar));
}
