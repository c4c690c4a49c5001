// What undo puts back. The record ["undo"] holds all that the last adaptation replaced. What its model has changed since,
// without itself changing, is noted under ["undo", key], so that no prediction outlives the model that made it.
import type { Key } from "./database.ts";
import { type Records, seal, unseal } from "./records.ts";

/** Records, or null for one that does not exist. A stored format. */
export type Journal = [Key, Uint8Array | null][];

const asTheyAre = (records: Records, changes: Journal): Promise<Journal> =>
  Promise.all(changes.map(async ([key]): Promise<Journal[number]> => [key, (await records.bytes(key)) ?? null]));

export const hasJournal = async (records: Records): Promise<boolean> => (await records.keys(["undo"])).length > 0;

/** Writes the changes as a step of their own, in place of the last. */
export async function writeAsStep(records: Records, changes: Journal): Promise<void> {
  const journal = await asTheyAre(records, changes);
  await records.deleteUnder(["undo"]);
  await records.put(["undo"], journal);
  await records.write(changes);
}

/** Writes the changes so that they are taken back with the last step, if there is one. */
export async function writeWithinStep(records: Records, changes: Journal): Promise<void> {
  const noted = new Set((await records.keys(["undo"])).map(([, key]) => key));
  const fresh = noted.size > 0 ? changes.filter(([key]) => !noted.has(String(key))) : [];
  const journal = await asTheyAre(records, fresh);
  await records.write([
    ...journal.map((entry): Journal[number] => [["undo", String(entry[0])], seal([entry])]),
    ...changes,
  ]);
}

/** False if there is no step to take back. */
export async function takeBack(records: Records): Promise<boolean> {
  const [step, ...since] = (await records.entries(["undo"])).map(([, bytes]) => unseal<Journal>(bytes));
  const recordings = (await records.keys(["recording"])).map(([, id]) => id);
  const applies = ([[kind, id]]: Journal[number]): boolean => kind !== "result" || recordings.includes(id);
  // The step holds the oldest values, so it is written last.
  for (const journal of step ? [...since, step] : []) await records.write((journal ?? []).filter(applies));
  await records.deleteUnder(["undo"]);
  return step !== undefined;
}
