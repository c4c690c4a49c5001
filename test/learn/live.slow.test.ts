// Floors for the figures in docs/live.md, on one seed and fewer people. Those of ssvep and bci2b are in floors.slow.test.ts.
import { expect } from "vitest";
import { accuracyOf, calibrationError, filesOf, inTurns, onMuse } from "../../bench/live/protocols.ts";
import { mean } from "../../src/signal/statistics.ts";
import { realData } from "../support/real.ts";

realData("eegmat").test("turns of 8 s are followed, with honest probabilities, also after a long stay", async () => {
  const people = [...filesOf("eegmat").values()];
  const [live, afterStay] = [[], []];
  for (const [index, files] of people.slice(0, 8).entries()) {
    const outcomes = await inTurns(files, 0, index < 3 ? ["live", "afterStay"] : ["live"]);
    live.push(...outcomes[0]);
    afterStay.push(...(outcomes[1] ?? []));
  }
  expect(accuracyOf(live)).toBeGreaterThan(0.9);
  expect(accuracyOf(afterStay)).toBeGreaterThan(0.85);
  expect(calibrationError(live)).toBeLessThan(0.06);
});

realData("muse").test("a Muse's takes are answered live, and are as right as when they are stored", async () => {
  const takes = [...(await onMuse("a", 1, 30)), ...(await onMuse("c", 2, 30))];
  for (const { name, answered } of takes) expect(answered, name).toBeGreaterThan(0.9);
  const [live, stored] = ["live", "stored"].map((way) => mean(takes.map((take) => take[way])));
  expect(live).toBeGreaterThan(Math.max(0.85, stored - 0.05));
});
