// A live answer, as a page gets it: from `push`, through the library's own worker, and back. So it runs on the page.
import { deleteProfile, openProfile, simulateTask } from "../../src/index.ts";
import { SPARE_PROFILE } from "../catalogue.ts";
import { type Measurement, type Turns, time } from "../timing.ts";
import { BY_AGREEMENT, requireAgreement } from "./agreement.ts";

const STATES = ["rest", "arithmetic"] as const;
const CHANNELS = ["Fp1", "Fp2", "O1", "O2"];
const TAUGHT_SECONDS = 40;
/** A quarter of a second, to the nearest even number of samples. Each push of them completes one window. */
const HOP_SAMPLES = 32;
/** The states alternate, and each lasts this many pushes. */
const TURN_PUSHES = 40;
/** The first windows after a change hold both states. */
const SETTLING_PUSHES = 10;

function simulated(seconds: number, seed: number): ReturnType<typeof simulateTask>[] {
  return STATES.map((state) => {
    const { channels, ...rest } = simulateTask(state, seconds, seed);
    return { ...rest, channels: Object.fromEntries(CHANNELS.map((name) => [name, channels[name]])) };
  });
}

export async function liveAnswer(turns: Turns, signal: AbortSignal): Promise<Measurement> {
  await deleteProfile(SPARE_PROFILE);
  const profile = await openProfile(SPARE_PROFILE, { classes: STATES, windowSeconds: 2 }, { backend: "wasm" });
  signal.addEventListener("abort", profile.close);
  try {
    signal.throwIfAborted();
    const examples = simulated(TAUGHT_SECONDS, 1);
    await profile.teach(examples, { labels: examples.map(({ name }, i) => ({ recording: name, label: STATES[i] })) });
    const [{ rate }] = examples;
    const worn = simulated((TURN_PUSHES * HOP_SAMPLES) / rate, 4).map(({ channels }) =>
      CHANNELS.map((name) => Float32Array.from(channels[name])),
    );
    const stream = await profile.stream({ rate, channels: CHANNELS, hop: HOP_SAMPLES / rate, learn: "live" });
    const labels: (string | null)[] = [];
    const truth: string[] = [];
    let pushes = 0;
    const push = async (): Promise<void> => {
      const state = Math.floor(pushes / TURN_PUSHES) % STATES.length;
      const step = pushes++ % TURN_PUSHES;
      const answers = await stream.push(
        worn[state].map((row) => row.subarray(step * HOP_SAMPLES, (step + 1) * HOP_SAMPLES)),
      );
      if (step < SETTLING_PUSHES) return;
      if (answers.length !== 1) throw new Error(`A push gave ${answers.length} answers, not one.`);
      labels.push(answers[0].label);
      truth.push(STATES[state]);
    };
    while (pushes < STATES.length * TURN_PUSHES) await push();
    requireAgreement(labels, truth);
    return { ...(await time(push, { ...turns, isWarm: true })), checked: BY_AGREEMENT };
  } finally {
    signal.removeEventListener("abort", profile.close);
    profile.close();
    await deleteProfile(SPARE_PROFILE);
  }
}
