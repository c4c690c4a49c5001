// Runs cases beside their peers. The benchmark page and `npm run bench` both come here.
import { proxy, wrap } from "comlink";
import type { BackendInfo } from "../src/compute/backend.ts";
import { messageOf } from "../src/errors.ts";
import { sum } from "../src/signal/statistics.ts";
import { browserDatabase } from "../src/store/indexed-db.ts";
import { removeProfile } from "../src/store/profiles.ts";
import { type Selected, SPARE_PROFILE, secondsFor } from "./catalogue.ts";
import type { Device } from "./device.ts";
import { type OutsidePeers, Rivals, unlessStopped } from "./rivals.ts";
import type { Case } from "./timing.ts";
import type { Runner } from "./worker.ts";

/** Of `Run`, which is also the saved file. Those of the first two releases have none. */
export const RUN_VERSION = 1;

export interface Run {
  readonly version?: number;
  /** It is still going, was cancelled, or ran out of time. */
  readonly partial?: boolean;
  readonly machine: string;
  /** The GPU's model, which its back end may not know. */
  readonly gpu?: string;
  readonly browser: string;
  readonly devices: BackendInfo[];
  readonly cases: Case[];
  /** What could not be run at all. */
  readonly notes: string[];
}

export interface SuiteProgress {
  readonly run: Run;
  readonly next: Selected;
  readonly fraction: number;
  readonly secondsLeft: number;
}

export interface SuiteOptions {
  readonly device: Device;
  /** With this, there are fewer turns, and the run ends with what it has once the time is up. */
  readonly mostSeconds?: number;
  readonly outside?: OutsidePeers;
  readonly signal: AbortSignal;
  onProgress(progress: SuiteProgress): void;
}

/** Peers are stopped this long before a limited run ends, so that Spindle's own time is still reported. */
const MARGIN_SECONDS = 1;
/** About how long a case takes with fewer turns. */
const BRIEF_SHARE = 0.5;
/** The guesses at how long cases take count for this many seconds of evidence. */
const TRUST_IN_GUESSES = 20;

/** If `options.signal` aborts, it gives the cases that were finished, as a partial run. */
export async function runSuite(selection: readonly Selected[], options: SuiteOptions): Promise<Run> {
  const { device, mostSeconds, outside, onProgress } = options;
  const isSoftware = device.gpu?.isSoftware ?? false;
  const run: Run = {
    version: RUN_VERSION,
    partial: true,
    machine: `${device.cores} ${device.cores === 1 ? "core" : "cores"}`,
    gpu: device.gpu?.name,
    browser: navigator.userAgent,
    devices: [],
    cases: [],
    notes: [],
  };
  const start = performance.now();
  const elapsed = (): number => (performance.now() - start) / 1000;
  const guesses = selection.map((selected) => secondsFor(selected, isSoftware) * (mostSeconds ? BRIEF_SHARE : 1));
  const deadline = mostSeconds ? [AbortSignal.timeout(1000 * mostSeconds)] : [];
  const signal = AbortSignal.any([options.signal, ...deadline]);
  const worker = new Worker(new URL("./worker.ts", import.meta.url), { type: "module" });
  const runner = wrap<Runner>(worker);

  const runCase = async (selected: Selected): Promise<Case> => {
    const peersDeadline = start + 1000 * ((mostSeconds ?? Infinity) - MARGIN_SECONDS);
    const rivals = await Rivals.of(selected, { outside, isSoftware, signal, deadline: peersDeadline });
    const between = proxy((expected?: readonly Float32Array[]) => rivals.takeTurns(expected));
    const isBrief = mostSeconds !== undefined;
    const measuring =
      selected.name === "live"
        ? import("./cases/live.ts").then(({ liveAnswer }) => liveAnswer({ isBrief }, signal))
        : unlessStopped(worker, signal, () => runner.run(selected, isBrief, between));
    return measuring.then(
      (measurement) => ({ ...selected, ...measurement, ...rivals.stop() }),
      (error: unknown) => {
        const { peers, failures } = rivals.stop();
        signal.throwIfAborted();
        return { ...selected, ms: null, peers, failures: { ...failures, spindle: messageOf(error) } };
      },
    );
  };

  try {
    const unavailable = new Set<string>();
    for (const [index, next] of selection.entries()) {
      const slowness = (elapsed() + TRUST_IN_GUESSES) / (sum(guesses.slice(0, index)) + TRUST_IN_GUESSES);
      const secondsLeft = Math.min((mostSeconds ?? Infinity) - elapsed(), slowness * sum(guesses.slice(index)));
      onProgress({ run, next, secondsLeft, fraction: elapsed() / (elapsed() + secondsLeft) });
      if (unavailable.has(next.backend)) continue;
      try {
        if (!run.devices.some(({ name }) => name === next.backend))
          run.devices.push(await unlessStopped(worker, signal, () => runner.open(next.backend)));
      } catch (error) {
        signal.throwIfAborted();
        unavailable.add(next.backend);
        run.notes.push(messageOf(error));
        continue;
      }
      run.cases.push(await runCase(next));
    }
    return { ...run, partial: false };
  } catch (error) {
    if (!signal.aborted) throw error;
    if (!options.signal.aborted)
      run.notes.push("This device did not get through every test in the time. The full run has no limit.");
    return run;
  } finally {
    worker.terminate();
    // A worker that is stopped cannot clear up after itself.
    if (signal.aborted) await removeProfile(browserDatabase, SPARE_PROFILE).catch(() => {});
  }
}
