// Each peer runs in a worker of its own, a turn at a time.
import { expose } from "comlink";
import type { Selected } from "../catalogue.ts";
import type { INFERENCE } from "../networks.ts";
import { type Contender, timeTurn, warmUp } from "../timing.ts";

const peers = {
  tfjs: async ({ name }) => (await import("./tfjs.ts")).tfjsTraining(name),
  "jax-js": async ({ backend }) => (await import("./jax.ts")).jaxProbe(backend),
  ort: async ({ name, backend }, expected) =>
    (await import("./ort.ts")).ortInference(name as keyof typeof INFERENCE, backend, expected),
  "one-thread": async ({ name }) => (await import("../cases/networks.ts")).onOneThread(name),
} satisfies Record<string, (selected: Selected, expected: readonly Float32Array[]) => Promise<Contender>>;

export type PeerName = keyof typeof peers;

let contender: Contender | undefined;

const runner = {
  async turn(peer: PeerName, selected: Selected, expected: readonly Float32Array[]): Promise<number[]> {
    if (!contender) {
      contender = await peers[peer](selected, expected);
      await warmUp(contender.work);
    }
    const times = await timeTurn(contender.work);
    contender.check?.();
    return times;
  },
};

export type PeerRunner = typeof runner;

expose(runner);
