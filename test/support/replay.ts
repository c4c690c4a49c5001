// What "spindle-eeg/replay" must do, wherever it runs.
import { expect, test } from "vitest";
import { compress, reconstruct } from "../../src/entries/codec.ts";
import { expectClose } from "./numbers.ts";
import { rhythmOf, SHAPE } from "./replay-examples.ts";

const WINDOW = SHAPE.channels * SHAPE.samples;
/** With no keyframes but the two ends, every example costs about this much. */
const COST = WINDOW / 2;
const room = (examples) => ({ timepoints: (examples + 0.5) * COST });
const idsOf = ({ examples }) => examples.map(({ id }) => id).sort();
const labelled = (id, label, feature) => ({ id, label, features: [feature], signal: rhythmOf(5 + 5 * label, feature) });
const guessed = (id, ...probabilities) => ({ id, probabilities, signal: rhythmOf(7, probabilities[0]) });

export function testComputing({ openBuffer }, backend) {
  const open = (options) => openBuffer({ ...SHAPE, backend, ...options });

  test(`on ${backend}, a batch is the new examples as they are, then old ones as the codec restores them`, async () => {
    const buffer = await open({ budget: { true: room(9) } });
    const fresh = [{ signal: rhythmOf(3).flatMap((row) => [...row]), label: 4 }, guessed("g", 0.4, 0.6)];
    expect((await buffer.mix(fresh)).shape).toEqual([2, 2, 200]);
    await buffer.add([{ signal: rhythmOf(10), label: 2 }]);
    const { signals, shape, labels, sources } = await buffer.mix(fresh);
    expect([shape, [...labels], sources]).toEqual([
      [4, 2, 200],
      [4, 1, 2, 2],
      ["new", "new", "true", "true"],
    ]);
    expect([...signals.subarray(0, WINDOW)]).toEqual(fresh[0].signal);
    const flat = (rows) => rows.flatMap((row) => [...row]);
    expectClose(signals.subarray(3 * WINDOW), flat(await reconstruct(await compress(rhythmOf(10), SHAPE))), 1e-4);
    expectClose(signals.subarray(3 * WINDOW + 20, 3 * WINDOW + 180), rhythmOf(10)[0].subarray(20, 180), 0.02);
    await buffer.close();
    await expect(buffer.sample(1)).rejects.toThrow(/closed/);
  });
}

export function testSelection({ openBuffer, SpindleError }) {
  const open = (budget, options) => openBuffer({ ...SHAPE, budget, ...options });

  test("each class keeps what is nearest to its prototype, within the budget", async () => {
    const buffer = await open({ true: room(4) });
    const common = [0, 9, 10, 11, 12, 21].map((feature) => labelled(`a${feature}`, 0, feature));
    expect(idsOf(await buffer.add(common))).toEqual(["a10", "a11", "a12", "a9"]);
    const contents = await buffer.add([0, 4, 5].map((feature) => labelled(`b${feature}`, 1, feature)));
    expect(idsOf(contents)).toEqual(["a10", "a11", "b4", "b5"]);
    expect(contents.true.timepoints / COST).toBeCloseTo(4, 0);
    expect(contents.true.timepoints).toBeLessThanOrEqual(room(4).timepoints);
  });

  test("only sure guesses get in, the surest stay, and none replaces a label", async () => {
    const buffer = await open({ true: room(9), pseudo: room(2) });
    expect(idsOf(await buffer.add([guessed("unsure", 0.85, 0.15)]))).toEqual([]);
    await buffer.add([labelled("known", 1, 0)]);
    const offers = [0.91, 0.99, 0.95].map((p) => guessed(`p${p}`, p, 1 - p));
    const { examples } = await buffer.add([...offers, guessed("known", 1, 0)]);
    expect(examples.map(({ id, label, partition }) => `${id} ${label} ${partition}`)).toEqual([
      "known 1 true",
      "p0.95 0 pseudo",
      "p0.99 0 pseudo",
    ]);
    expect((await buffer.sample(20)).sources.filter((source) => source === "true")).toHaveLength(16);
  });

  test("the same signal is kept once, a budget in bytes holds, and a seed fixes the draws", async () => {
    const examples = Array.from({ length: 12 }, (_, label) => ({ signal: rhythmOf(2 + label), label }));
    const drawn = async (seed) => {
      const buffer = await open({ true: { bytes: 8000 } }, { seed });
      const contents = await buffer.add([...examples, ...examples]);
      expect(contents.true.bytes).toBeLessThanOrEqual(8000);
      expect(contents.examples).toHaveLength(9);
      const { labels } = await buffer.sample(9);
      expect(new Set(labels).size).toBe(9);
      return [...labels];
    };
    expect(await drawn(1)).toEqual(await drawn(1));
    expect(await drawn(1)).not.toEqual(await drawn(2));
  });

  test("bad options and examples are refused by name, and nothing changes", async () => {
    const refuses = async (call, cause) => {
      const error = await call.catch((thrown) => thrown);
      expect(error).toBeInstanceOf(SpindleError);
      expect(error.message).toMatch(cause);
    };
    await refuses(openBuffer(), /rate must be/);
    for (const budget of [
      undefined,
      5,
      {},
      { true: 5 },
      { true: { points: 5 } },
      { truth: room(1) },
      { true: room(-2) },
    ])
      await refuses(open(budget), /budget must be like/);
    await refuses(open({ true: room(1) }, { channels: ["C3"] }), /whole number of channels/);
    await refuses(open({ true: room(1) }, { samples: 1e7 }), /too long/);
    await refuses(open({ true: room(1) }, { preset: "none" }), /no preset/);
    await refuses(open({ true: room(1) }, { keep: 2 }), /keep ratio/);

    const buffer = await open({ true: room(9) });
    const good = labelled("good", 0, 1);
    const before = await buffer.add([labelled("first", 0, 0)]);
    for (const [bad, cause] of [
      [null, /signal of example 1 is not 2 channels of 200/],
      [{ ...good, signal: [good.signal[0], null] }, /signal of example 1/],
      [{ ...good, signal: good.signal[0] }, /signal of example 1/],
      [{ ...good, signal: new Float32Array(WINDOW).fill(Number.NaN) }, /samples of example 1.*NaN/],
      [{ ...good, label: "left" }, /label of example 1/],
      [{ ...good, id: 3 }, /id of example 1/],
      [{ signal: good.signal }, /neither a label nor/],
      [guessed("logits", 3, -1), /add up to 1/],
      [guessed("sure", 1, 0), /no "pseudo" partition/],
      [{ ...good, id: "wide", features: [1, 2] }, /1 features and others 2/],
    ])
      await refuses(buffer.add([good, bad]), cause);
    await refuses(buffer.add(good), /must be a list/);
    for (const count of [undefined, -1, 1.5, 1e9]) await refuses(buffer.sample(count), /count must be/);
    expect(await buffer.contents()).toEqual(before);
  });
}

/** `database` is the one that `place` leads to. */
export function testStorage({ openBuffer, deleteBuffer }, place, database) {
  const open = (name, options) => openBuffer({ ...SHAPE, ...place, name, budget: { true: room(3) }, ...options });
  const examples = [1, 2, 3].map((feature) => labelled(`a${feature}`, 0, feature));
  const keysOf = (name) => database.transact("readonly", ({ records }) => records.keysUnder(["replay", name]));

  test("a stored buffer opens as it was, under a smaller budget too, and is deleted alone", async () => {
    const first = await open("life");
    await first.add(examples);
    await (await open("life2")).add(examples);
    const again = await open("life");
    expect(await again.contents()).toEqual(await first.contents());
    expect(await again.sample(3)).toEqual(await first.sample(3));
    await expect(open("life", { rate: 200 })).rejects.toThrow(/holds 2 channels of 200 samples at 100 Hz/);
    expect(idsOf(await (await open("life", { budget: { true: room(1) } })).contents())).toEqual(["a2"]);
    expect(await keysOf("life")).toHaveLength(2);
    await deleteBuffer("life", place);
    expect(await keysOf("life")).toEqual([]);
    expect(await keysOf("life2")).toHaveLength(4);
  });

  test("two writers lose nothing of each other's", async () => {
    const writers = [await open("shared"), await open("shared")];
    await Promise.all(writers.map((writer, label) => writer.add([labelled(`by${label}`, label, 0)])));
    expect(idsOf(await (await open("shared")).contents())).toEqual(["by0", "by1"]);
  });

  test("a damaged example is dropped with a warning, and a damaged head is mended", async () => {
    await (await open("hurt")).add(examples);
    await database.transact("readwrite", async ({ records }) => {
      for (const key of [["exemplar", "a1"], ["head"]])
        await records.put(["replay", "hurt", ...key], new Uint8Array(20));
    });
    await expect(open("hurt", { samples: 100 })).rejects.toThrow(/holds 2 channels of 200/);
    const contents = await (await open("hurt")).contents();
    expect([idsOf(contents), contents.warnings]).toEqual([["a2", "a3"], [expect.stringMatching(/^1 of .* damaged/)]]);
    expect(await keysOf("hurt")).toHaveLength(3);
    expect((await (await open("hurt")).contents()).warnings).toEqual([]);
  });
}
