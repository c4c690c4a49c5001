// Sleep models and their peers on real nights. Usage: tsx bench/sleep/score.ts [--yasa] [--gssc] [--live] MODEL.onnx...
import { execFileSync } from "node:child_process";
import { parseArgs } from "node:util";
import { SLEEP_CONTEXT_EPOCHS } from "../../src/learn/live/reader.ts";
import { endOf } from "../../src/signal/recording.ts";
import { SLEEP_STAGES } from "../../src/signal/stages.ts";
import { sleepStatistics } from "../../src/sleep/statistics.ts";
import {
  excerptOf,
  inMicrovolts,
  kappaOf,
  NIGHTS,
  newProfile,
  openNight,
  recallOf,
  recordingOf,
  type ScoredNight,
  type Stages,
  spread,
  stagesOf,
} from "./nights.ts";

const { values: options, positionals: models } = parseArgs({
  options: { yasa: { type: "boolean" }, gssc: { type: "boolean" }, live: { type: "boolean" } },
  allowPositionals: true,
});

const EXCERPT_EPOCHS = 60;
const peers = (["yasa", "gssc"] as const).filter((peer) => options[peer]);

type Stager = (night: ScoredNight, model: string) => Promise<Stages>;

const whole: Stager = async ({ recording }, model) => stagesOf(await newProfile(model).predict([recording]));

const adapted: Stager = async ({ recording }, model) =>
  stagesOf((await newProfile(model).adapt([recording])).recordings);

const inExcerpts: Stager = async (night, model) => {
  const stages: (string | null)[] = [];
  while (stages.length < night.scoring.length) {
    const end = Math.min(night.scoring.length, stages.length + EXCERPT_EPOCHS);
    stages.push(...stagesOf(await newProfile(model).predict([excerptOf(night, stages.length, end)])));
  }
  return stages;
};

/** Each epoch as the last of what the live view holds. */
const live: Stager = async (night, model) => {
  const profile = newProfile(model);
  const stages: (string | null)[] = [];
  for (let end = 1; end <= night.scoring.length; end++)
    stages.push(
      stagesOf(await profile.predict([excerptOf(night, Math.max(0, end - SLEEP_CONTEXT_EPOCHS), end)])).at(-1) ?? null,
    );
  return stages;
};

/** By polarity: as stored, and inverted. */
function byPeer(peer: string, nights: readonly ScoredNight[]): Stages[][] {
  const output = execFileSync(
    process.env.PYTHON ?? "python3",
    ["bench/sleep/peer.py", peer, ...nights.map(({ path }) => path)],
    { encoding: "utf8" },
  );
  const byNight: Stages[][] = JSON.parse(output);
  return [0, 1].map((polarity) => byNight.map((both) => both[polarity]));
}

function figuresOf({ recording, scoring }: ScoredNight, runs: readonly Stages[]): Record<string, string> {
  const statistics = runs.map((stages) =>
    sleepStatistics(
      scoring.map((epoch, index) => ({ ...epoch, label: stages[index] })),
      { off: 0, on: endOf(recording) },
    ),
  );
  const recalls = SLEEP_STAGES.map((stage) => runs.map((stages) => 100 * recallOf(scoring, stages, stage)));
  return {
    kappa: spread(
      runs.map((stages) => kappaOf(scoring, stages)),
      3,
    ),
    "recall of W, N1, N2, N3, R": recalls.map((values) => spread(values, 0).split(" ")[0]).join(" "),
    "sleep, min": spread(
      statistics.map(({ sleepTime }) => sleepTime / 60),
      0,
    ),
    "efficiency, %": spread(
      statistics.map(({ efficiency }) => 100 * (efficiency ?? 0)),
      1,
    ),
    "latency, min": spread(
      statistics.map(({ latency }) => (latency ?? Number.NaN) / 60),
      1,
    ),
  };
}

async function byModel(stager: Stager, night: ScoredNight, some = models): Promise<Stages[]> {
  const runs: Stages[] = [];
  for (const model of some) runs.push(await stager(night, model));
  return runs;
}

for (const id of NIGHTS.scoring) {
  const night = await openNight(id);
  const scaled = { ...night, recording: recordingOf({ "C3-A2": await inMicrovolts(night) }) };
  const rows: Record<string, Stages[]> = {
    scoring: [night.scoring.map(({ label }) => label)],
    whole: await byModel(whole, night),
    adapted: await byModel(adapted, night),
    "half hours": await byModel(inExcerpts, night),
    "whole, in µV": await byModel(whole, scaled),
    "half hours, in µV": await byModel(inExcerpts, scaled),
  };
  if (options.live) rows["live, first model"] = await byModel(live, night, models.slice(0, 1));
  for (const peer of peers) [rows[peer], rows[`${peer}, inverted`]] = byPeer(peer, [night]);
  console.log(night.recording.name);
  console.table(Object.fromEntries(Object.entries(rows).map(([name, runs]) => [name, figuresOf(night, runs)])));
}

for (const group of ["heldOut", "tuning"] as const) {
  const nights = await Promise.all(NIGHTS[group].map(openNight));
  const rows: Record<string, Stages[][]> = { whole: [] };
  for (const model of models) {
    const stages: Stages[] = [];
    for (const night of nights) stages.push(await whole(night, model));
    rows.whole.push(stages);
  }
  for (const peer of peers) [rows[peer], rows[`${peer}, inverted`]] = byPeer(peer, nights).map((stages) => [stages]);
  const scoring = nights.flatMap((night) => night.scoring);
  const recalls = (runs: readonly Stages[][], stage: string): Record<string, string> => ({
    [`${stage} found, %`]: spread(
      runs.map((stages) => 100 * recallOf(scoring, stages.flat(), stage)),
      1,
    ),
    [`${stage} by night, first run`]: nights
      .map((night, index) => (100 * recallOf(night.scoring, runs[0][index], stage)).toFixed(0))
      .join(" "),
  });
  console.log(`Two-stage nights: ${group}`);
  console.table(
    Object.fromEntries(
      Object.entries(rows).map(([name, runs]) => [name, { ...recalls(runs, "W"), ...recalls(runs, "N3") }]),
    ),
  );
}
