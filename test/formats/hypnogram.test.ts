// One night as many programs write it. Every spelling must give the same stage for each half minute.
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { openRecording } from "../../src/formats/open.ts";
import { labelsFrom } from "../../src/sleep/hypnogram/labels.ts";
import { edfBytes } from "../support/edf.ts";
import { stagesByEpoch } from "../support/nights.ts";

const STAGES = "W W W N1 N2 N2 N2 N3 N3 N3 N3 N2 N2 R R R R W N1 N2".split(" ");
const RUNS = STAGES.flatMap((stage, i) => {
  const next = STAGES.findIndex((other, j) => j > i && other !== stage);
  return stage === STAGES[i - 1] ? [] : [{ stage, onset: 30 * i, end: 30 * (next < 0 ? STAGES.length : next) }];
});
const START = new Date(2024, 2, 15, 23, 55).getTime();
const night = { name: "night.edf", start: START, spans: [{ onset: 0, duration: 600 }] };

const open = (content, hints) => openRecording(new Blob([content]), "h.txt", { hints });
const read = async (content, hints, target = night) => {
  const { labels, warnings } = labelsFrom(await open(content, hints), target, { hints: hints?.hypnogram });
  return { stages: stagesByEpoch(labels, 20), warnings: warnings.join(" ") };
};
const named = (names) => (stage) => names.split(",")[["W", "N1", "N2", "N3", "R"].indexOf(stage)];
const code = named("0,1,2,3,5");
const epochs = (line, head = "") => head + STAGES.map(line).join("\n");
const runs = (line, head = "") => head + RUNS.map(line).join("\n");
const time = (seconds) => new Date(START + 1000 * seconds).toTimeString().slice(0, 8);
const day = (seconds) => (seconds < 300 ? 15 : 16);
const twelve = (seconds) => `${seconds < 300 ? 11 : 12}${time(seconds).slice(2)}`;
const rem = named("SLEEP-S0,SLEEP-S1,SLEEP-S2,SLEEP-S3,SLEEP-REM");

const SPELLINGS = {
  "a name a line": epochs(named("Wake,N1,N2,N3,REM")),
  "the old codes": epochs(named("0,1,2,4,5")),
  "codes as NumPy saves them": epochs((stage) => `${code(stage)}.000000000000000000e+00`),
  "heights under zero": epochs(named("1,-1,-2,-3,0")),
  "codes beside flags for artefacts": epochs((stage, i) => `${code(stage)}\t${i % 7 ? 0 : 1}`),
  "codes with pandas's index": epochs((stage, i) => `${i},${code(stage)}`, ",0\n"),
  "one line": STAGES.join(" "),
  "one line of codes": STAGES.map(code).join(),
  "double spacing": epochs((stage) => `${stage}\r\n`),
  German: epochs(named("Wach,Stadium 1,Stadium 2,Tiefschlaf,REM"), "Schlafstadium\n"),
  "Roman numerals": epochs(named("Veille,Stade I,Stade II,Stade III,SP")),
  Luna: runs(
    ({ stage, onset, end }) => `${named("wake,NREM1,NREM2,NREM3,REM")(stage)}\t.\t.\t${onset}\t${end}\t.`,
    "class\tinstance\tchannel\tstart\tstop\tmeta\n",
  ),
  "epochs' numbers": epochs((stage, i) => `${i + 1};${stage}`, "Epoch;Stage\r\n"),
  "only the epochs that change": runs(({ stage, onset }) => `${onset / 30 + 1},${stage}`, "Epoch,Stage\n"),
  "a stager's confidence": epochs((stage, i) => `${i},${stage},${0.5 + i / 50}`, "Epoch,Stage,Confidence\n"),
  "a preamble with numbers in it": epochs(
    (stage, i) => `${30 * i},${code(stage)}`,
    "Subject,3\nNight,1\n\nTime,Stage\n",
  ),
  "onsets and durations": runs(
    ({ stage, onset, end }) => `${onset},${end - onset}.0,Sleep stage ${stage}`,
    "onset,duration,description\n",
  ),
  "a row of units": runs(({ stage, onset, end }) => `${onset},${end - onset},${stage}`, "onset,duration,stage\n-,-,\n"),
  "onsets alone": runs(({ stage, onset }) => `${onset} ${stage}`),
  "untitled onsets and ends": runs(({ stage, onset, end }) => `${onset}\t${end}\t${stage}`),
  "untitled onsets and durations": runs(({ stage, onset, end }) => `${onset} ${end - onset} Sleep stage ${stage}`),
  "ends alone": runs(({ stage, end }) => `${end},${stage}`, "end,stage\n"),
  "Visbrain's ends": runs(({ stage, end }) => `${stage}\t${end}.0`, "*Duration_sec\t600.0\n*Datafile\tUnspecified\n"),
  "Visbrain's ends, titled as durations": runs(({ stage, end }) => `${stage}\t${end}`, "Stage\tDuration\n"),
  "durations alone": runs(({ stage, onset, end }) => `${stage},${end - onset}`, "stage,duration\n"),
  minutes: runs(({ stage, onset }) => `${String(onset / 60).replace(".", ",")};${stage}`, "Time (min);Stage\n"),
  milliseconds: runs(
    ({ stage, onset, end }) => `${1000 * onset},${1000 * (end - onset)},${stage}`,
    "start_ms,duration_ms,stage\n",
  ),
  "sorted by stage": `onset,duration,stage\n${RUNS.map(({ stage, onset, end }) => [
    stage,
    `${onset},${end - onset},${stage}`,
  ])
    .sort()
    .map(([, line]) => line)
    .join("\n")}`,
  "clock times": epochs((stage, i) => `${time(30 * i)}\t${stage}`),
  "clock times with dots": epochs(
    (stage, i) => `${stage}\tSupine\t${time(30 * i).replaceAll(":", ".")}\t${rem(stage)}\t30`,
  ),
  "AM and PM": epochs((stage, i) => `${i + 1},${twelve(30 * i)} ${i < 10 ? "PM" : "a.m."},${stage}`),
  "twelve hours and no more": epochs((stage, i) => `${twelve(30 * i)} ${stage}`),
  "hidden seconds": epochs((stage, i) => `3/${day(30 * i)}/2024 ${time(30 * i).slice(0, 5)},${stage}`, "Time,Stage\n"),
  "minutes and seconds": epochs((stage, i) => `${i >> 1}:${i % 2 ? 30 : "00"},${stage}`),
  "hours from the start": epochs((stage, i) => `00:0${i >> 1}:${i % 2 ? 30 : "00"},${stage}`),
  "a spreadsheet's fractions of a day": epochs(
    (stage, i) => `${(((86100 + 30 * i) % 86400) / 86400).toFixed(8)},${stage}`,
    "Time,Stage\n",
  ),
  "ISO dates": runs(
    ({ stage, onset, end }) => `2024-03-${day(onset)}T${time(onset)}.000,2024-03-${day(end)}T${time(end)}.000,${stage}`,
    "Start,End,Stage\n",
  ),
  "dates in a column of their own": epochs(
    (stage, i) => `${day(30 * i)}/03/2024,${time(30 * i)},${stage}`,
    "Date,Time,Stage\n",
  ),
  "Unix times": epochs((stage, i) => `${START + 30_000 * i},${stage}`, "timestamp,stage\n"),
  "durations as times": runs(
    ({ stage, onset, end }) =>
      `${time(onset)};00:0${Math.floor((end - onset) / 60)}:${(end - onset) % 60 || "00"};${stage}`,
    "Zeit;Dauer;Stadium\n",
  ),
  Somnomedics: epochs(
    (stage, i) => `${day(30 * i)}.03.2024 ${time(30 * i)},000; ${stage}`,
    "Signal ID: SchlafProfil\\profil\nStart Time: 15.03.2024 23:55:00\nEvents list: N4,N3,N2,N1,REM,Wake\nRate: 30 s\n\n",
  ),
  RemLogic: epochs(
    (stage, i) => `${time(30 * i)}\t${rem(stage)}\t30`,
    "RemLogic Event Export\nRecording Date:\t15/03/2024\n\nTime [hh:mm:ss]\tEvent\tDuration[s]\n",
  ),
  "RemLogic with other events": epochs(
    (stage, i) =>
      `${stage}\tUnknown Position\t${time(30 * i)}\t${rem(stage)}\t30\tROC-LOC\n${stage}\tUnknown Position\t${time(30 * i + 21)}\tMCAP-A1\t14\tC4-A1`,
    "RemLogic Event Export\n\nEvents Included:\nSLEEP-REM\nSLEEP-S0\nSLEEP-S1\n\nSleep Stage\tPosition\tTime [hh:mm:ss]\tEvent\tDuration[s]\tLocation\n",
  ),
  "French in UTF-16": Buffer.from(
    epochs(
      (stage, i) =>
        `${day(30 * i)}/03/2024 ${time(30 * i)},${day(30 * i + 30)}/03/2024 ${time(30 * i + 30)},${stage.replace("W", "Éveil")},30,`,
      "\ufeffHeure de début,Heure de fin,Événement,Durée,\n[],[],[],[s],\n",
    ),
    "utf16le",
  ),
  "BIDS with two scorers": epochs(
    (stage, i) => [30 * i, 30, 3000 * i + 1, 3000 * i + 3000, 0, 2, code(stage)].join("\t"),
    "onset\tduration\tbegsample\tendsample\toffset\tstage_ai\tstage_hum\n",
  ),
  "a stated epoch length": `Epoch length: 15 s\n${STAGES.flatMap((stage) => [stage, stage]).join("\n")}`,
  DREAMS: `[Hypnogram]\n${STAGES.flatMap((stage) => Array(6).fill(named("5,3,2,1,4")(stage))).join("\n")}`,
  NSRR: `<?xml version="1.0"?><PSGAnnotation><ScoredEvents><ScoredEvent><EventType/><EventConcept>Recording Start Time</EventConcept><Start>0</Start><Duration>600</Duration></ScoredEvent>
<ScoredEvent><EventType>Arousals|Arousals</EventType><EventConcept>Arousal|Arousal ()</EventConcept><Start>150</Start><Duration>30</Duration></ScoredEvent>${runs(
    ({ stage, onset, end }) =>
      `<ScoredEvent><EventType>Stages|Stages</EventType><EventConcept>${named("Wake|0,Stage 1 sleep|1,Stage 2 sleep|2,Stage 4 sleep|4,REM sleep|5")(stage)}</EventConcept><Start>${onset}.0</Start><Duration>${end - onset}.0</Duration></ScoredEvent>`,
  )}</ScoredEvents></PSGAnnotation>`,
  Profusion: `<CMPStudyConfig><EpochLength>30</EpochLength><SleepStages>${epochs((stage) => `<SleepStage>${code(stage)}</SleepStage>`)}</SleepStages></CMPStudyConfig>`,
  Philips: `<PatientStudy><UserStaging>${runs(({ stage, onset }) => `<Stage Type="${named("Wake,NonREM1,NonREM2,NonREM3,REM")(stage)}" Start="${onset}"/>`)}</UserStaging></PatientStudy>`,
  "a JSON list": JSON.stringify(
    STAGES.map((stage) => Number(code(stage))),
    null,
    2,
  ),
  "a JSON list in an object": JSON.stringify({ channels: ["C4"], epoch_length: 30, hypnogram: STAGES }),
  "JSON records": JSON.stringify({
    sleep: [
      {
        levels: {
          data: RUNS.map(({ stage, onset, end }) => ({
            dateTime: `2024-03-${day(onset)}T${time(onset)}.000`,
            level: stage,
            seconds: end - onset,
          })),
        },
      },
    ],
  }),
  "EDF+ with no durations": edfBytes(
    { rate: 1, channels: { x: [0] } },
    { annotations: RUNS.map(({ stage, onset }) => [onset, "", `Sleep stage ${stage}`]) },
  ),
};

test.each(Object.keys(SPELLINGS))("%s", async (name) => {
  const { stages, warnings } = await read(SPELLINGS[name]);
  expect(stages).toEqual(STAGES);
  expect(warnings).not.toMatch(/where a stage should be|left out|another day/);
});

test("a hypnogram by itself starts at its first epoch", async () => {
  expect((await open(SPELLINGS.RemLogic)).annotations).toEqual(
    STAGES.map((stage, i) => ({ onset: 30 * i, duration: 30, text: `Sleep stage ${stage}` })),
  );
});

test("a bad row never shifts the others, and is named", () =>
  fc.assert(
    fc.asyncProperty(
      fc.integer({ min: 0, max: 18 }),
      fc.constantFrom("#N/A", "Xyz", "", "99", "--"),
      fc.constantFrom(
        (stage) => stage,
        (stage, i) => `${i + 1},${stage}`,
        (stage, i) => `${30 * i};${stage}`,
        (stage, i) => `${time(30 * i)}\t${stage}\t30`,
      ),
      async (bad, word, line) => {
        fc.pre(bad > 0 || word !== "");
        const { stages, warnings } = await read(epochs((stage, i) => line(i === bad ? word : stage, i)));
        expect(stages).toEqual(STAGES.with(bad, null));
        expect(warnings).toContain(`line ${bad + 1} `);
      },
    ),
    { seed: 1, numRuns: 300 },
  ));

test("a bad number in the first row does not make it a title", async () => {
  const text = epochs((stage, i) => `${i > 0 ? i + 1 : "n/a"},${time(30 * i)},${stage}`, "Epoch,Time,Stage\n");
  expect((await open(text)).annotations[3]).toEqual({ onset: 90, duration: 30, text: "Sleep stage N1" });
});

test("grouped thousands and full-width digits are numbers", async () => {
  const { annotations } = await open('onset,duration,stage\n０,"1,200.5",W\n"1,200.5",30,N1');
  expect(annotations.map(({ onset, duration }) => [onset, duration])).toEqual([
    [0, 1200.5],
    [1200.5, 30],
  ]);
});

test("a missing row in a list of timed epochs stays unscored", async () => {
  const lines = STAGES.map((stage, i) => `${time(30 * i)},${stage}`);
  expect((await read(lines.toSpliced(4, 1).join("\n"))).stages).toEqual(STAGES.with(4, null));
});

test("a time that cannot be read is named", () =>
  expect(open('onset,stage\n0,W\n90,N1\n"1,320",N2\n1350,R')).rejects.toThrow(/Entry 3 .* "1,320"/));

test("the hour that summer time adds is no gap", async () => {
  const { annotations } = await open("01:59:00 N2\n01:59:30 N2\n03:00:00 N3\n03:00:30 N3");
  expect(annotations.map(({ onset }) => onset)).toEqual([0, 30, 60, 90]);
});

describe("what a hypnogram leaves open", () => {
  test("4 is asked about where there is no 5", async () => {
    const text = epochs(named("0,1,2,3,4"));
    await expect(open(text)).rejects.toMatchObject({ question: { about: "stage4" } });
    expect((await read(text, { stage4: "R" })).stages).toEqual(STAGES);
  });

  test("the coding that is assumed is stated, and another can be given", async () => {
    const text = epochs(named("0,2,3,5,1"));
    expect((await read(text)).warnings).toMatch(/read as 0=W, 1=N1, 2=N2, 3=N3, 5=R/);
    const codes = { 0: "W", 1: "R", 2: "N1", 3: "N2", 5: "N3" };
    expect(await read(text, { hypnogram: { codes } })).toEqual({ stages: STAGES, warnings: "" });
  });

  test("words that are all unknown are asked about", async () => {
    const text = epochs(named("覚醒,一,二,三,レム"), "stage\n");
    const values = ["覚醒", "一", "二", "三", "レム"];
    await expect(open(text)).rejects.toMatchObject({ question: { about: "codes", values } });
    const codes = Object.fromEntries(values.map((value, i) => [value, ["W", "N1", "N2", "N3", "R"][i]]));
    expect((await read(text, { hypnogram: { codes } })).stages).toEqual(STAGES);
  });

  test("light sleep is N2, with a note, or can be left out", async () => {
    const text = epochs(named("AWAKE,LIGHT,LIGHT,DEEP,REM"));
    const { stages, warnings } = await read(text);
    expect([stages, warnings]).toEqual([
      STAGES.map((stage) => stage.replace("N1", "N2")),
      expect.stringMatching(/"LIGHT"/),
    ]);
    expect((await read(text, { hypnogram: { codes: { LIGHT: "?" } } })).stages).toEqual(
      STAGES.map((stage) => (/N[12]/.test(stage) ? null : stage)),
    );
  });

  test("another scorer can be chosen", async () => {
    const { stages } = await read(SPELLINGS["BIDS with two scorers"], { hypnogram: { scorer: "stage_ai" } });
    expect(stages).toEqual(Array(20).fill("N2"));
  });

  test.each([
    ["a value a second", STAGES.flatMap((stage) => Array(30).fill(code(stage))).join("\n"), /5 h and night.edf 10 min/],
    ["epochs of 15 s", STAGES.flatMap((stage) => [stage, stage]).join("\n"), /20 min and night.edf 10 min/],
    ["untitled ends", runs(({ stage, end }) => `${end},${stage}`), /when stages end/],
    ["another time zone", epochs((stage, i) => `${time(30 * i + 7200)},${stage}`), /outside night.edf/],
  ])("%s does not fit the recording, and the first choice mends it", async (_, text, message) => {
    const error = await read(text).catch((thrown) => thrown);
    expect(error.message).toMatch(message);
    expect((await read(text, error.question.choices[0].hints)).stages).toEqual(STAGES);
    await read(text, error.question.choices.at(-1).hints);
  });
});

describe("clock times are aligned to the recording", () => {
  const late = STAGES.map((stage, i) => (i < 10 ? null : stage));
  const lastHalf = (line, head = "") => head + STAGES.map(line).slice(10).join("\n");
  test.each([
    ["with dates", lastHalf((stage, i) => `16.03.2024 ${time(30 * i)},000; ${stage}`)],
    ["with American dates", lastHalf((stage, i) => `03/16/2024 ${twelve(30 * i)} AM,${stage}`)],
    ["with none", lastHalf((stage, i) => `${time(30 * i)} ${stage}`)],
    ["from a preamble", lastHalf((stage) => stage, "Start time: 16/03/2024 00:00:00\n")],
  ])("%s", async (_, text) => expect((await read(text)).stages).toEqual(late));

  test("by its time of day, if its date is withheld", async () => {
    const bytes = edfBytes({ rate: 1, channels: { C4: Array(600).fill(0) } }, { start: "01.01.8523.55.00" });
    const text = lastHalf((stage, i) => `16.03.2024 ${time(30 * i)};${stage}`);
    expect((await read(text, {}, await open(bytes))).stages).toEqual(late);
  });

  test("or else it is said that they could not be", async () => {
    const { stages, warnings } = await read(SPELLINGS["clock times"], {}, { ...night, start: undefined });
    expect([stages, warnings]).toEqual([STAGES, expect.stringMatching(/does not say when it began/)]);
  });
});

test("a table of samples with a column of stages or markers is still a recording", async () => {
  const samples = (line) =>
    Array.from({ length: 500 }, (_, i) => line(i, (30 * Math.sin(i * i)).toFixed(2))).join("\n");
  for (const text of [
    `time,C4,stage\n${samples((i, value) => `${i / 100},${value},N2`)}`,
    `Time;Raw\n${samples((i, value) => `${(i / 100).toFixed(2)};${value}`.replaceAll(".", ","))}`,
    `C4,label\n${samples((i, value) => `${value},${i >> 8}`)}`,
    samples((i, value) => `${value},${i >> 8}`),
  ])
    expect((await open(text, { rate: 100 })).signals.filter(({ eeg }) => eeg)).toMatchObject([{ samples: 500 }]);
});
