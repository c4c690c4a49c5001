// What adapting, and right labels, do to the epochs that have none. Usage: tsx bench/sleep/labels.ts MODEL.onnx
import { deviation, mean, meanRow } from "../../src/signal/statistics.ts";
import { kappasOfOtherHalf, kappasOfStretches, scoresOfRest, tenEpochs } from "./labelling.ts";
import { NIGHTS, openNight } from "./nights.ts";

const [model] = process.argv.slice(2);
const SEEDS = [0, 1, 2, 3, 4];

function print(title: string, rows: readonly ArrayLike<number>[]): void {
  const columns = Array.from(rows[0], (_, column) => rows.map((row) => row[column]));
  const cells = columns.map(
    (values) => mean(values).toFixed(3) + (rows.length > 1 ? ` ± ${deviation(values).toFixed(3)}` : ""),
  );
  console.log(`${title}: ${cells.join(", ")}`);
}

console.log("Frozen, adapted without labels, and with labels. Five seeds draw the ten labels.");
for (const group of ["tuning", "heldOut"] as const) {
  const nights = await Promise.all(NIGHTS[group].map(openNight));
  const rows = [];
  for (const seed of SEEDS) {
    const scores = [];
    for (const night of nights) scores.push((await scoresOfRest(model, night, tenEpochs(night, seed))).agreement);
    rows.push(meanRow(scores));
  }
  print(`Agreement on the ${group} nights, ten labels`, rows);
}
for (const id of NIGHTS.scoring) {
  const night = await openNight(id);
  const rows = [];
  for (const seed of SEEDS) rows.push((await scoresOfRest(model, night, tenEpochs(night, seed))).kappa);
  print(`Kappa on ${id}, no labels`, [(await scoresOfRest(model, night, [])).kappa]);
  print(`Kappa on ${id}, ten labels`, rows);
  print(`Kappa on ${id}, its first 95 minutes labelled`, [
    (await scoresOfRest(model, night, [...Array(190).keys()])).kappa,
  ]);
  print(`Kappa on ${id} in ten-minute stretches (alone, remembering the other half)`, [
    await kappasOfStretches(model, night),
  ]);
  for (const half of [0, 1] as const)
    print(`Kappa on ${id}'s other half, with half ${half + 1} labelled (frozen, on arrival, new profile, adapted)`, [
      await kappasOfOtherHalf(model, night, half),
    ]);
}
