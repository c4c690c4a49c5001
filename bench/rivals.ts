// The peers of a case. They take turns with Spindle, so that a machine whose speed drifts slows both alike.
import { type Remote, wrap } from "comlink";
import { messageOf } from "../src/errors.ts";
import { median } from "../src/signal/statistics.ts";
import type { Selected } from "./catalogue.ts";
import type { PeerName, PeerRunner } from "./peers/worker.ts";
import type { Case } from "./timing.ts";

/** Peers that are not in the browser. */
export interface OutsidePeers {
  of(name: string): Promise<string[]>;
  /** The milliseconds of each run in one turn. */
  turn(peer: string, name: string): Promise<number[]>;
}

export interface RivalOptions {
  readonly outside?: OutsidePeers;
  readonly isSoftware: boolean;
  /** When peers must have finished, by `performance.now`. */
  readonly deadline: number;
  readonly signal: AbortSignal;
}

/** A peer takes no more turns once it has had this long, and has timed out if it finished none. */
const PEER_MS = 40_000;

const IN_BROWSER: Readonly<Record<string, readonly PeerName[]>> = {
  "train-probe wasm": ["jax-js"],
  "train-probe webgpu": ["tfjs", "jax-js"],
  "train-workload webgpu": ["tfjs"],
  "train-probe-threads wasm": ["one-thread"],
  "train-paper-threads wasm": ["one-thread"],
  "infer-compact wasm": ["ort"],
  "infer-compact webgpu": ["ort"],
  "infer-paper wasm": ["ort"],
  "infer-paper webgpu": ["ort"],
};

/** The outcome of `work`; or a rejection if the worker fails to load or `signal` aborts. */
export function unlessStopped<T>(worker: Worker | undefined, signal: AbortSignal, work: () => Promise<T>): Promise<T> {
  return new Promise<T>((resolve, reject) => {
    signal.throwIfAborted();
    signal.addEventListener("abort", () => reject(signal.reason));
    if (worker) worker.onerror = (event) => reject(new Error(event.message ?? "Its script could not be loaded."));
    work().then(resolve, reject);
  });
}

class Rival {
  readonly times: number[] = [];
  failure: string | undefined;
  isStillOnGpu = false;
  private spentMs = 0;
  /** A worker is started at the first turn, and can be stopped if it does not answer. */
  private worker: Worker | undefined;
  private runner: Remote<PeerRunner> | undefined;

  constructor(
    readonly peer: string,
    private readonly selected: Selected,
    private readonly options: RivalOptions,
    private readonly outside?: OutsidePeers,
  ) {}

  async takeTurn(expected: readonly Float32Array[]): Promise<void> {
    const { deadline, signal } = this.options;
    const leftMs = Math.max(0, Math.min(PEER_MS - this.spentMs, deadline - performance.now()));
    if (this.failure || leftMs < 1.5 * (this.times.at(-1) ?? 0)) return;
    const start = performance.now();
    const timeout = AbortSignal.timeout(Math.round(leftMs));
    try {
      if (!this.outside) this.worker ??= new Worker(new URL("./peers/worker.ts", import.meta.url), { type: "module" });
      this.times.push(
        ...(await unlessStopped(this.worker, AbortSignal.any([signal, timeout]), () => this.run(expected))),
      );
    } catch (error) {
      this.stop();
      if (signal.aborted) return;
      this.isStillOnGpu = timeout.aborted && !this.outside && this.selected.backend === "webgpu";
      if (!timeout.aborted) this.times.length = 0;
      this.failure = timeout.aborted
        ? `did not finish in ${Math.round((this.spentMs + leftMs) / 1000)} s`
        : `failed: ${messageOf(error).slice(0, 200)}`;
    }
    this.spentMs += performance.now() - start;
  }

  stop(): void {
    this.worker?.terminate();
  }

  private run(expected: readonly Float32Array[]): Promise<number[]> {
    if (this.outside) return this.outside.turn(this.peer, this.selected.name);
    this.runner ??= wrap<PeerRunner>(this.worker as Worker);
    return this.runner.turn(this.peer as PeerName, this.selected, expected);
  }
}

export class Rivals {
  private constructor(private readonly all: readonly Rival[]) {}

  static async of(selected: Selected, options: RivalOptions): Promise<Rivals> {
    const { outside, isSoftware } = options;
    const inBrowser = (IN_BROWSER[`${selected.name} ${selected.backend}`] ?? []).map((peer) => {
      const rival = new Rival(peer, selected, options);
      if (peer === "jax-js" && selected.backend === "webgpu" && isSoftware)
        rival.failure = "was not run: on a software adapter it freezes the browser for minutes";
      return rival;
    });
    const others = (await outside?.of(selected.name)) ?? [];
    return new Rivals([...inBrowser, ...others.map((peer) => new Rival(peer, selected, options, outside))]);
  }

  /**
   * `expected` is Spindle's output, where a peer's can be compared with it. False if there should be no more turns: a
   * GPU carries on with the work of a peer that was cut off.
   */
  async takeTurns(expected: readonly Float32Array[] = []): Promise<boolean> {
    for (const rival of this.all) {
      await rival.takeTurn(expected);
      if (rival.isStillOnGpu) return false;
    }
    return true;
  }

  stop(): Pick<Case, "peers" | "failures"> {
    for (const rival of this.all) rival.stop();
    const untimed = this.all.filter(({ times }) => times.length === 0);
    return {
      peers: Object.fromEntries(this.all.map(({ peer, times }) => [peer, times.length > 0 ? median(times) : null])),
      failures: Object.fromEntries(untimed.map(({ peer, failure = "was not run" }) => [peer, failure])),
    };
  }
}
