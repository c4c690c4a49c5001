import { cpSync } from "node:fs";
import { expect, test } from "vitest";
import { deleteEverything, listProfiles } from "../../src/entries/node.ts";
import * as replay from "../../src/entries/node-replay.ts";
import { databaseAt } from "../../src/node/places.ts";
import { seal } from "../../src/store/records.ts";
import { scratchFolder } from "../support/cli.ts";
import { expectClose } from "../support/numbers.ts";
import { testComputing, testSelection, testStorage } from "../support/replay.ts";
import { rhythmOf, SHAPE } from "../support/replay-examples.ts";

const file = scratchFolder();
const place = { folder: file("buffers") };
const budget = { true: { bytes: 1e4 } };

testComputing(replay, "wasm");
testSelection(replay);
testStorage(replay, place, databaseAt(place));

test("a buffer of version 1 opens; it is no profile, and goes with everything else", async () => {
  const folder = file("first");
  cpSync("test/fixtures/replay-1", folder, { recursive: true });
  const open = () => replay.openBuffer({ ...SHAPE, budget, name: "stored", folder });
  const { signals, labels, sources } = await (await open()).sample(3);
  expect([[...labels], sources]).toEqual([
    [0, 0, 1],
    ["true", "true", "pseudo"],
  ]);
  expectClose(signals.subarray(820, 980), rhythmOf(5)[0].subarray(20, 180), 0.02);
  expect(await listProfiles({ folder })).toEqual([]);
  await deleteEverything({ folder });
  expect((await (await open()).contents()).examples).toEqual([]);
});

test("a newer version is refused, as is a folder without a name", async () => {
  await databaseAt(place).transact("readwrite", ({ records }) =>
    records.put(["replay", "newer", "head"], seal({ version: 2 })),
  );
  await expect(replay.openBuffer({ ...SHAPE, ...place, budget, name: "newer" })).rejects.toThrow(/newer Spindle/);
  await expect(replay.openBuffer({ ...SHAPE, ...place, budget })).rejects.toThrow(/needs a name/);
});
