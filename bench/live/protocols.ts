// How the figures of live learning are measured. All go through profile.stream, and no label reaches it unless it says so.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { findCohort } from "../../scripts/recordings.js";
import type { Answer } from "../../src/api/answers.ts";
import { loadModel } from "../../src/api/load-model.ts";
import { deleteProfile, openProfile, type Profile, type ProfileTask } from "../../src/api/profile.ts";
import type { Samples } from "../../src/formats/samples.ts";
import { openRecordingAt } from "../../src/node/files.ts";
import { useNode } from "../../src/node/platform.ts";
import { findChannels } from "../../src/signal/montage.ts";
import { microvoltsPer } from "../../src/signal/recording.ts";
import type { Annotation } from "../../src/signal/spans.ts";
import { mean } from "../../src/signal/statistics.ts";
import { joined } from "../../src/signal/vectors.ts";

useNode();

function pathIn(cohort: string, file: string): string {
  const folder = findCohort(cohort);
  if (!folder) throw new Error(`The real recordings "${cohort}" are not on this machine.`);
  return join(folder, file);
}

/** Each person's files, in the order of the cohort's table. */
export function filesOf(cohort: string): Map<string, string[]> {
  const people = new Map<string, string[]>();
  for (const line of readFileSync(pathIn(cohort, "cohort.csv"), "utf8").trim().split(/\r?\n/).slice(1)) {
    const [person, file] = line.split(",");
    people.set(person, [...(people.get(person) ?? []), pathIn(cohort, file)]);
  }
  return people;
}

async function read(
  path: string,
  channels: readonly string[],
): Promise<{ rate: number; rows: Float32Array[]; annotations: readonly Annotation[] }> {
  const recording = await openRecordingAt(path);
  const indices = findChannels(recording, channels);
  const { rate, samples, unit } = recording.signals[indices[0]];
  const rows = await recording.read(indices.map((signal) => ({ signal, from: 0, count: samples })));
  const scale = microvoltsPer(unit) ?? 1;
  return {
    rate,
    rows: rows.map((row) => Float32Array.from(row, (x) => x * scale)),
    annotations: recording.annotations,
  };
}

async function withProfile<T>(task: ProfileTask, seed: number, work: (profile: Profile) => Promise<T>): Promise<T> {
  const profile = await openProfile("live study", task, { seed });
  try {
    return await work(profile);
  } finally {
    profile.close();
    await deleteProfile(profile.name);
  }
}

/** For each scored answer: whether it was right, and its probability of the class that it named. */
export type Scored = { readonly isRight: boolean; readonly confidence: number };

const scored = ({ label, probabilities }: Answer, truth: string): Scored => ({
  isRight: label === truth,
  confidence: Math.max(0, ...probabilities),
});

export const accuracyOf = (answers: readonly Scored[]): number => mean(answers.map(({ isRight }) => Number(isRight)));

/** The mean gap between confidence and accuracy, in ten bins of confidence (Naeini et al., AAAI 2015). */
export function calibrationError(answers: readonly Scored[]): number {
  const gaps = new Array<number>(11).fill(0);
  for (const { isRight, confidence } of answers) gaps[Math.floor(10 * confidence)] += confidence - Number(isRight);
  return gaps.reduce((total, gap) => total + Math.abs(gap), 0) / answers.length;
}

const SITES = ["Fp1", "Fp2", "O1", "O2"];
const STATES = ["rest", "arithmetic"];
const SECONDS = { taught: 34, turn: 8, settling: 2.5, stay: 600 };

/**
 * Teaches one eegmat person, and streams three turns of each state. `afterStay` is the same after ten minutes of the
 * rest that is left over, played round and round.
 */
export async function inTurns(
  files: readonly string[],
  seed: number,
  arms: readonly ("frozen" | "live" | "afterStay")[],
): Promise<Scored[][]> {
  const [rest, arithmetic] = await Promise.all(files.map((file) => read(file, SITES)));
  const { rate } = rest;
  const part = ({ rows }: typeof rest, from: number, seconds: number): Float32Array[] =>
    rows.map((row) => row.subarray(from * rate, (from + seconds) * rate));
  const lessons = [rest, arithmetic].map((state, index): Samples => {
    const rows = part(state, 0, SECONDS.taught);
    return { name: STATES[index], rate, channels: Object.fromEntries(SITES.map((site, c) => [site, rows[c]])) };
  });
  const turns = [0, 1, 2].flatMap((turn) =>
    [rest, arithmetic].map((state) => part(state, SECONDS.taught + turn * SECONDS.turn, SECONDS.turn)),
  );
  const spare = part(rest, SECONDS.taught + 3 * SECONDS.turn, SECONDS.stay);
  const stay = spare.map((row) => new Float32Array(SECONDS.stay * rate).map((_, t) => row[t % row.length]));

  return withProfile({ classes: STATES, windowSeconds: 2 }, seed, async (profile) => {
    await profile.teach(lessons, { labels: STATES.map((label) => ({ recording: label, label })) });
    const outcomes: Scored[][] = [];
    for (const arm of arms) {
      const hop = arm === "afterStay" ? 0.5 : 0.25;
      const stream = await profile.stream({ rate, channels: SITES, hop, learn: arm !== "frozen" && "live" });
      const start = arm === "afterStay" ? SECONDS.stay : 0;
      if (start > 0) await stream.push(stay);
      const answers = await stream.push(SITES.map((_, c) => joined(turns.map((rows) => rows[c]))));
      await stream.close();
      outcomes.push(
        answers.flatMap((answer) => {
          const end = answer.onset + answer.duration - start;
          const turn = Math.ceil(end / SECONDS.turn - 1e-3) - 1;
          return end - turn * SECONDS.turn > SECONDS.settling - 0.01 ? scored(answer, STATES[turn % 2]) : [];
        }),
      );
    }
    return outcomes;
  });
}

export const ARMS = ["frozen", "unlabelled", "corrected"] as const;
const CORRECTED_MISTAKE = 5;

/**
 * Streams a person's sessions in order, pauses and all, and scores the last answer within each trial before its label can
 * be given. `corrected` then gives that label for every fifth mistake. Returns the answers of each session.
 */
export async function inOrder(
  modelFile: Uint8Array,
  files: readonly string[],
  arm: (typeof ARMS)[number],
): Promise<Scored[][]> {
  const model = await loadModel(modelFile);
  return withProfile(model, 0, async (profile) => {
    const sessions: Scored[][] = [];
    let mistakes = 0;
    for (const file of files) {
      const { rate, rows, annotations } = await read(file, model.channels);
      const isLast = file === files.at(-1);
      const learn = arm !== "frozen" && (!isLast || "live");
      const isTiled = annotations.every(({ onset }) => onset % model.windowSeconds === 0);
      const hop = isTiled ? model.windowSeconds : 0.5;
      const stream = await profile.stream({ rate, channels: model.channels, hop, learn });
      const answers: Scored[] = [];
      let sent = 0;
      for (const { onset, duration, text } of annotations) {
        const end = Math.round((onset + (duration ?? 0)) * rate);
        const answer = (await stream.push(rows.map((row) => row.subarray(sent, end)))).at(-1);
        sent = end;
        if (!answer) throw new Error(`The trial at ${onset} s of ${file} got no answer.`);
        answers.push(scored(answer, text));
        if (arm === "corrected" && answer.label !== text && ++mistakes % CORRECTED_MISTAKE === 0)
          await stream.correct(text, { onset, duration: duration ?? 0 });
      }
      await stream.close();
      sessions.push(answers);
    }
    return sessions;
  });
}

const MUSE_STATES = ["relaxed", "concentrating"];

/**
 * Teaches a Muse wearer on one take of each state, and replays each of the other two through `record`, `speed` times as
 * fast as life. `answered` is the share of its updates, from the first whole window on, that show an answer. `stored`
 * is for the two takes classified together, and `alone` for each by itself.
 */
export function onMuse(person: string, taughtTake: number, speed: number) {
  const take = (number: number): File[] =>
    MUSE_STATES.map((state) => {
      const name = `subject${person}-${state}-${number}.csv`;
      return new File([readFileSync(pathIn("muse", name))], name);
    });
  return withProfile({ classes: MUSE_STATES, windowSeconds: 2 }, 0, async (profile) => {
    const lessons = take(taughtTake);
    await profile.teach(lessons, {
      labels: lessons.map(({ name }, i) => ({ recording: name, label: MUSE_STATES[i] })),
    });
    const stored = await profile.predict(take(3 - taughtTake));
    const outcomes = [];
    for (const [index, file] of take(3 - taughtTake).entries()) {
      const labels: (string | null | undefined)[] = [];
      await profile.record(await profile.recordings.replay(file, { speed }), {
        signal: new AbortController().signal,
        onUpdate: ({ seconds, prediction }) => seconds > 2 && labels.push(prediction?.label),
      });
      const [alone] = await profile.predict(file);
      const rightAmong = (given: typeof labels): number =>
        mean(given.flatMap((label) => (label ? Number(label === MUSE_STATES[index]) : [])));
      outcomes.push({
        name: file.name,
        answered: mean(labels.map((label) => Number(Boolean(label)))),
        live: rightAmong(labels),
        stored: rightAmong(stored[index].windows.map(({ label }) => label)),
        alone: rightAmong(alone.windows.map(({ label }) => label)),
      });
    }
    return outcomes;
  });
}
