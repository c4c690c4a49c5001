import { expect, test } from "vitest";
import { adacore } from "../../src/learn/adacore/adacore.ts";
import { Random } from "../../src/random.ts";
import golden from "../fixtures/adacore.json";
import { model, newRunner, turnsOf, weightsIn } from "../support/adaptation.ts";
import { bothBackends, describeOn } from "../support/backends.ts";
import { expectClose } from "../support/numbers.ts";

class InOrder extends Random {
  shuffled(items) {
    return [...items];
  }
}

describeOn(bothBackends, (backend) => {
  test("adapting to two people in turn gives the weights and the buffer that SciPy and PyTorch give", async () => {
    const budget = { true: { timepoints: golden.budget.true }, pseudo: { timepoints: golden.budget.pseudo } };
    const turns = await turnsOf(adacore, { runner: newRunner(new InOrder(0), backend()), budget });
    for (const [index, { after }] of turns.entries()) {
      const expected = golden.people[index];
      expect(after.buffer.map(({ id, labels, confidence }) => [id, labels[0], confidence])).toEqual(
        expected.buffer.map(([id, label, confidence]) => [id, label, expect.closeTo(confidence, 5)]),
      );
      // An adaptation moves the weights little, so it is the movement that is compared.
      const moved = (weights, name) => weights[name].map((value, i) => value - model.weights[name][i]);
      for (const name in model.weights)
        expectClose(moved(after.weights, name), moved(weightsIn(expected), name), 2e-3, name);
    }
  });
});
