import { expect, test } from "vitest";
import { decodeModel } from "../../src/onnx/file.ts";
import { simulate } from "../../src/simulate/waking.ts";
import { mapChannels } from "../support/edf.ts";
import { compactModel, newLearner } from "../support/learner.ts";

const rest = simulate("rest", 96);
const arithmetic = simulate("arithmetic", 32);
const source = decodeModel(compactModel, "model").weights;

test.each(["default", "adacore"])("%s changes a compact network, the same way for the same seed", async (method) => {
  const run = async (seed) => {
    const { adapt, store } = await newLearner({ model: compactModel, method, seed });
    await adapt([rest, arithmetic]);
    return store.load();
  };
  const first = await run(1);
  if (method === "default") expect(first.weights["spindle.personal.weight"].some(Boolean)).toBe(true);
  else expect(first.weights["head.weight"]).not.toEqual(source["head.weight"]);
  expect(first.buffer.length).toBeGreaterThan(10);
  expect(await run(1)).toEqual(first);
  if (method === "default") return;
  expect(first.buffer.every(({ confidence }) => confidence > 0.9)).toBe(true);
  expect((await run(2)).weights).not.toEqual(first.weights);
});

test.each([
  ["shipped", {}],
  ["compact", { model: compactModel }],
])("the %s network replays its exemplars: with none, the next adaptation ends elsewhere", async (_, options) => {
  const run = async (budget) => {
    const { adapt, store } = await newLearner({ ...options, budget });
    await adapt([rest, arithmetic]);
    const first = (await store.load()).weights;
    await adapt([simulate("rest", 48, 4), simulate("arithmetic", 16, 4)]);
    return [first, (await store.load()).weights];
  };
  const withReplay = await run(undefined);
  const without = await run({ pseudo: { timepoints: 0 } });
  expect(withReplay[0]).toEqual(without[0]);
  expect(withReplay[1]).not.toEqual(without[1]);
});

test("flat windows are marked, and reach neither the alignment nor the buffer", async () => {
  const { adapt, store } = await newLearner();
  const unplugged = mapChannels(rest, (values, name) => (name === "Pz" ? values.slice().fill(0, 0, 8 * 125) : values));
  const [{ windows, warnings }] = (await adapt([unplugged, arithmetic])).recordings;
  expect(windows.slice(0, 3)).toMatchObject([
    { quality: "flat", label: null },
    { quality: "flat" },
    { quality: "good" },
  ]);
  expect(warnings).toEqual([expect.stringMatching(/2 of 24 windows .* \(Pz\)/)]);
  const { alignment, buffer } = await store.load();
  expect(alignment.windows).toBe(30);
  expect(buffer.length).toBeLessThanOrEqual(30);
});

test("one dead channel is named and done without, and a recording of dead channels is refused", async () => {
  const { adapt } = await newLearner();
  const dead = (pattern) => mapChannels(rest, (values, name) => (pattern.test(name) ? values.map(() => 0) : values));
  const [{ windows, warnings }] = (await adapt([dead(/O1/), arithmetic])).recordings;
  expect(windows.every(({ label }) => label !== null)).toBe(true);
  expect(warnings).toContainEqual(expect.stringMatching(/Channel O1 .* often flat/));
  await expect(adapt([dead(/./)])).rejects.toThrow(/usable: channel Fp1 is flat/);
});

test("alignment accumulates across recordings, and counts each once under any name", async () => {
  const { adapt, store } = await newLearner();
  expect((await adapt([rest])).recordings[0].warnings).toEqual([expect.stringMatching(/seen one recording/)]);
  await adapt([arithmetic, { ...rest, name: "copy" }, { ...arithmetic, name: "twin" }]);
  const { alignment, buffer } = await store.load();
  expect(alignment.windows).toBe(32);
  expect(buffer.length).toBeLessThanOrEqual(32);
});
