// Limits hold before memory is taken. A reader that hangs fails by the test's timeout.
import { expect, test } from "vitest";
import { runNode, scratchFolder } from "../support/cli.ts";
import { compressedMatFile, matrix } from "../support/matlab.ts";

const file = scratchFolder();

test("damaged and overblown MATLAB, XDF, GDF and zip files are read or refused within a cap on memory", async () => {
  const cells = 4_000_000;
  const emptyCells = matrix("EEG", 1, [1, cells], Buffer.alloc(8 * cells, Buffer.of(14, 0, 0, 0, 0, 0, 0, 0)));
  const pastTheLimit = matrix("data", 6, [1, 1], Buffer.alloc(64));
  pastTheLimit.writeUInt32LE(2 ** 29, 4);
  const bombs = [emptyCells, pastTheLimit].map((content, index) => file(`${index}.set`, compressedMatFile(content)));
  const trials = process.env.SPINDLE_MUTATIONS ?? 300;
  const { status, stdout, stderr } = await runNode(
    "--max-old-space-size=128",
    "--import",
    "tsx",
    "test/formats/fuzz.ts",
    trials,
    1,
    ...bombs,
  );
  expect(status, stderr).toBe(0);
  const { refused, messages, megabytes } = JSON.parse(stdout);
  expect(refused).toBeGreaterThan(trials);
  expect(messages).toEqual([
    expect.stringMatching(/over the limit|no EEGLAB/),
    expect.stringMatching(/over the limit/),
  ]);
  expect(megabytes).toBeLessThan(400);
});
