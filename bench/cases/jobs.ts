// The main job, on simulated people, and the database.

import sleepUrl from "../../models/sleep.onnx?url";
import workloadUrl from "../../models/workload.onnx?url";
import { download } from "../../src/api/download.ts";
import type { Backend } from "../../src/compute/backend.ts";
import { openBackend } from "../../src/compute/open.ts";
import { fromSamples } from "../../src/formats/samples.ts";
import { Learner } from "../../src/learn/profile/learner.ts";
import { simulatedStages, simulateNight } from "../../src/simulate/night.ts";
import { simulate } from "../../src/simulate/waking.ts";
import { importRecording } from "../../src/store/import.ts";
import { browserDatabase } from "../../src/store/indexed-db.ts";
import { DatabaseStore } from "../../src/store/learned.ts";
import { MemoryStore } from "../../src/store/memory.ts";
import { findProfile, removeProfile } from "../../src/store/profiles.ts";
import { RecordingStore } from "../../src/store/recordings.ts";
import type { ProfileHandle } from "../../src/store/records.ts";
import type { ProfileState } from "../../src/store/state.ts";
import { SPARE_PROFILE } from "../catalogue.ts";
import { requireClose } from "../check.ts";
import { countWaits } from "../gpu.ts";
import { type Measurement, type Turns, time, timingOf } from "../timing.ts";
import { BY_AGREEMENT, requireAgreement } from "./agreement.ts";

/** In a brief run, a job this long is not repeated. Its time then includes compiling, as a wearer's first does. */
const LONG_JOB_MS = 3000;
const STATES = ["rest", "arithmetic"] as const;
const STATE_SECONDS = [180, 60];

/** Gives a function that adapts to one sitting of four minutes, from the state `before` each time. */
async function adaptation(
  backend: Backend,
  { isLabelled = false, before }: { isLabelled?: boolean; before?: ProfileState } = {},
): Promise<() => Promise<ProfileState>> {
  const model = await download(workloadUrl);
  const seed = before ? 4 : 1;
  const recordings = STATES.map((state, index) => fromSamples(simulate(state, STATE_SECONDS[index], seed)));
  const labels = isLabelled ? recordings.map(({ name }, index) => ({ recording: name, label: STATES[index] })) : [];
  return async () => {
    const store = new MemoryStore();
    if (before) await store.commit(undefined, before);
    const outcome = await new Learner(backend, store, { model }).adapt(recordings, { labels });
    if (!outcome.accepted) throw new Error(outcome.reason);
    for (const [index, { windows }] of outcome.recordings.entries())
      requireAgreement(
        windows.map(({ label }) => label),
        windows.map(() => STATES[index]),
      );
    return (await store.load()) as ProfileState;
  };
}

let adapted: Promise<ProfileState> | undefined;

/** A profile after one sitting. It is made on the processor, so that both back ends start from the same. */
function firstSitting(): Promise<ProfileState> {
  adapted ??= openBackend("wasm").then(async (backend) => (await adaptation(backend))());
  return adapted;
}

async function timeAdaptation(backend: Backend, turns: Turns, adapt: () => Promise<unknown>): Promise<Measurement> {
  const start = performance.now();
  const waits = backend.info.name === "webgpu" ? await countWaits(adapt) : void (await adapt());
  const firstMs = performance.now() - start;
  const isEnough = turns.isBrief && firstMs > LONG_JOB_MS;
  const timing = isEnough ? timingOf([firstMs]) : await time(adapt, { ...turns, isWarm: true });
  return { ...timing, checked: BY_AGREEMENT, details: waits === undefined ? {} : { waits } };
}

async function inSpareProfile(work: (handle: ProfileHandle) => Promise<Measurement>): Promise<Measurement> {
  await removeProfile(browserDatabase, SPARE_PROFILE);
  const handle = (await findProfile(browserDatabase, SPARE_PROFILE, { settings: {} })) as ProfileHandle;
  return work(handle).finally(() => removeProfile(browserDatabase, SPARE_PROFILE));
}

const night = () => fromSamples(simulateNight(8));
const importing = { needed: [], labels: [], onProgress: async () => {} };

export const jobCases = {
  /** Four minutes of 19 channels, from samples to a committed state. */
  adapt: async (backend: Backend, turns: Turns): Promise<Measurement> =>
    timeAdaptation(backend, turns, await adaptation(backend)),

  /** A second sitting, with labels. That trains the network, on batches that are half replay from the first. */
  async "adapt-train"(backend: Backend, turns: Turns): Promise<Measurement> {
    const before = await firstSitting();
    const adapt = await adaptation(backend, { isLabelled: true, before });
    return timeAdaptation(backend, turns, async () => {
      // The guard may put the network back, but the work is the same.
      const steps = (await adapt()).last?.steps?.join(" ") ?? "";
      if (!/network was trained on .* [1-9]\d* from memory/.test(steps))
        throw new Error(`It did not train the network with replay. ${steps}`);
    });
  },

  /** Eight hours of one channel, from samples to stages. */
  async night(backend: Backend, turns: Turns): Promise<Measurement> {
    const learner = new Learner(backend, new MemoryStore(), { model: await download(sleepUrl) });
    const recording = night();
    const [{ windows }] = await learner.predict([recording]);
    requireAgreement(
      windows.map(({ label }) => label),
      simulatedStages(8),
    );
    return { ...(await time(() => learner.predict([recording]), { ...turns, isWarm: true })), checked: BY_AGREEMENT };
  },
};

/** These use no back end. */
export const storeCases = {
  /** A checkpoint and a full buffer, all of it new, then read back. */
  "indexeddb-commit": () =>
    inSpareProfile(async (handle) => {
      const store = new DatabaseStore(handle);
      const state = await firstSitting();
      const commit = async (): Promise<void> => store.commit(await store.load(), state);
      await commit();
      requireClose(Object.values((await store.load())?.weights ?? {}), Object.values(state.weights ?? {}), 0);
      return { ...(await time(commit)), checked: "what was written" };
    }),

  "indexeddb-write-night": () =>
    inSpareProfile(async (handle) => {
      const store = new RecordingStore(handle);
      const recording = night();
      const range = [{ signal: 0, from: 0, count: recording.signals[0].samples }];
      const id = await importRecording(handle, recording, importing);
      requireClose(await (await store.open(id)).read(range), await recording.read(range), 0);
      await store.remove(id);
      return {
        ...(await time(async () => store.remove(await importRecording(handle, recording, importing)))),
        bytes: 4 * range[0].count,
        checked: "what was written",
      };
    }),

  "indexeddb-read-night": () =>
    inSpareProfile(async (handle) => {
      const recording = night();
      const id = await importRecording(handle, recording, importing);
      const range = [{ signal: 0, from: 0, count: recording.signals[0].samples }];
      const read = async (): Promise<Float64Array[]> => (await new RecordingStore(handle).open(id)).read(range);
      requireClose(await read(), await recording.read(range), 0);
      return { ...(await time(read)), bytes: 4 * range[0].count, checked: "what was written" };
    }),
};
