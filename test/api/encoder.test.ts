// Teaching a wearer's own classes on a network from elsewhere.
import { expect, test } from "vitest";
import { importModel, loadModel, openProfile } from "../../src/entries/node.ts";
import { decodeModel } from "../../src/onnx/file.ts";
import { bothStatesOf, filterBank, STATES, statesOf } from "../support/foreign.ts";

const description = { preset: "workload", channels: ["O1", "O2"] };
const labels = STATES.map((label) => ({ recording: label, label }));
const later = bothStatesOf(2);
const accuracyOf = (windows) =>
  windows.filter(({ label, onset }) => label === STATES[Number(onset >= 40)]).length / windows.length;
/** Its own scores are the same for every window, so only its features can tell the states apart. */
const blind = { outputs: 3, change: (weights) => weights.classifier.fill(0) };

test.each([
  ["a trainable classifier", { ...blind, activation: "Sigmoid" }, ["a", "b", "c"], undefined],
  ["a frozen classifier", { ...blind, activation: "Selu", ending: "Softmax" }, ["a", "b", "c"], "Selu"],
  ["a frozen network that gives features", { activation: "Selu", outputs: 0 }, undefined, "Selu"],
])("%s is taught new classes, and serves as any model does", async (name, network, classes, frozenBecause) => {
  const encoder = await importModel(filterBank(network), { ...description, classes });
  expect(encoder.frozenBecause).toBe(frozenBecause);
  const pupil = await openProfile(name, { classes: STATES, encoder });
  expect(await pupil.teach(statesOf(1, 40), { labels })).toMatchObject({ accepted: true, trained: ["head"] });
  pupil.close();

  const profile = await openProfile(name);
  expect(accuracyOf((await profile.predict(later))[0].windows)).toBeGreaterThan(0.9);
  const exported = await profile.exportModel();
  const { weights, encoder: frozen } = decodeModel(exported, name);
  expect(Boolean(frozen)).toBe(Boolean(frozenBecause));
  if (!frozen) expect(weights["conv1.weight"]).toEqual(decodeModel(encoder.bytes, name).weights["conv1.weight"]);

  const stream = await profile.stream({ rate: later.rate, channels: description.channels, hop: 4, learn: "live" });
  expect(accuracyOf(await stream.push(Object.values(later.channels)))).toBeGreaterThan(0.85);
  await stream.close();
  const { recordings } = await profile.adapt(later);
  expect(accuracyOf(recordings[0].windows)).toBeGreaterThan(0.9);
  profile.close();

  const copy = await openProfile(`copy of ${name}`, await loadModel(exported));
  expect(accuracyOf((await copy.predict(later))[0].windows)).toBeGreaterThan(0.9);
  copy.close();
});

test("a network without classes is no task by itself", async () => {
  const encoder = await importModel(filterBank({ outputs: 0 }), description);
  await expect(openProfile("untaught", encoder)).rejects.toThrow(/give it as the encoder/);
});
