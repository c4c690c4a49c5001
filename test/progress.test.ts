import { afterEach, expect, test, vi } from "vitest";
import { ProgressReporter } from "../src/progress.ts";

afterEach(() => vi.restoreAllMocks());

test("steps of 3 ms let other work in at every second one, and are reported far less often", async () => {
  let now = 0;
  vi.spyOn(performance, "now").mockImplementation(() => now);
  const onProgress = vi.fn();
  const reporter = new ProgressReporter({ onProgress });
  const waits = [];
  for (let step = 0; step < 100; step++) {
    const asked = now;
    setImmediate(() => waits.push(now - asked));
    now += 3;
    await reporter.tick("Training", (step + 1) / 100);
  }
  expect(waits.length).toBeGreaterThan(95);
  expect(Math.max(...waits)).toBeLessThanOrEqual(6);
  expect(onProgress.mock.calls.length).toBeLessThan(10);
  expect(onProgress).toHaveBeenLastCalledWith({ stage: "Training", fraction: 1 });
});
