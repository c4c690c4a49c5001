import { expect, test } from "vitest";
import * as replay from "../../src/entries/replay.ts";
import { browserDatabase } from "../../src/store/indexed-db.ts";
import { testComputing, testStorage } from "../support/replay.ts";
import { SHAPE } from "../support/replay-examples.ts";

testComputing(replay, "wasm");
testComputing(replay, "webgpu");
testStorage(replay, {}, browserDatabase);

test("a folder is refused", async () => {
  const options = { ...SHAPE, budget: { true: { bytes: 1 } }, name: "a", folder: "b" };
  await expect(replay.openBuffer(options)).rejects.toThrow(/folder is for Node/);
});
