import { test } from "vitest";
import { trainWithHostLoss } from "../../src/evaluate/baselines/host-training.ts";
import { hardTargets } from "../../src/learn/training/loop.ts";
import { Random } from "../../src/random.ts";
import { softmax } from "../../src/signal/statistics.ts";
import { model, newRunner, source } from "../support/adaptation.ts";
import { bothBackends, describeOn } from "../support/backends.ts";
import { expectClose } from "../support/numbers.ts";

describeOn(bothBackends, (backend) => {
  test("a cross-entropy on the host trains a network as the kernel's does", async () => {
    const runner = newRunner(new Random(0), backend());
    const plan = { steps: 5, batch: 24, learningRate: 1e-2, dropout: false };
    const wrong = source.labels.map((label) => 1 - label);
    const examplesAt = (weight) =>
      source.person.windows.map((window, i) => ({
        windows: [window],
        targets: hardTargets([wrong[i]], 2, [weight, weight]),
      }));
    const onDevice = await runner.train(model.weights, { ...plan, draw: () => examplesAt(1) });
    // Each side carries half of the loss, so that their gradients must also add up.
    const loss = ([logits]) => {
      for (const [i, { value, slope }] of logits.entries())
        slope.set(softmax(value).map((probability, c) => (probability - Number(c === wrong[i])) / 48));
      return 0;
    };
    const draw = () => ({ examples: examplesAt(0.5), loss });
    const shared = await trainWithHostLoss(runner, model.weights, { ...plan, layers: ["head"], draw });
    for (const name in onDevice) expectClose(shared[name], onDevice[name], 1e-5, name);
  });
});
