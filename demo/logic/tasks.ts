import type { ProfileStatus } from "spindle-eeg";
import sleepUrl from "../../models/sleep.onnx?url";
import workloadUrl from "../../models/workload.onnx?url";

export const TASKS = {
  sleep: {
    title: "Stage my sleep",
    profile: "Sleep",
    url: sleepUrl,
    summary: "A report each morning: when you slept, how deeply, and your spindles. One EEG channel is enough.",
    limits:
      "The sleep model learned from simulated sleepers. It has been scored on a few sleep-clinic patients at a central electrode, and never on a real night from a headband. Expect some wrong stages, above all N1, and correct those you can.",
  },
  workload: {
    title: "Rest or mental arithmetic",
    profile: "Workload",
    url: workloadUrl,
    summary: "For a 19-channel cap. Add a recording of each state, and the model adapts to them.",
    limits:
      "The workload model learned from 28 people in one laboratory. It tells a person's two states apart by comparing them, so it needs recordings of both.",
  },
  taught: {
    title: "Teach my own task",
    profile: "My task",
    url: undefined,
    summary:
      "For a Muse, an OpenBCI or any other headset. Five guided minutes teach it eyes open and closed, calm and focus, or states of your own. Then correct it as you wear it.",
    limits:
      "This model knows only the recordings it was taught from. It may have learned the headset's fit or your blinking instead of your state; recordings from several days help.",
  },
  file: {
    title: "Use a model file",
    profile: "My model",
    url: undefined,
    summary: "An ONNX file from the spindle command, or one exported here.",
    limits: "",
  },
} as const;

/** The window of a newly taught task: short, so that Live follows a change of state within a few seconds. */
export const TAUGHT_WINDOW_SECONDS = 2;

/** What to do in each state. The two of a task differ in one thing, so that nothing else is learned in its place. */
export const READY_MADE: Readonly<Record<string, Readonly<Record<string, string>>>> = {
  "Eyes open and closed": {
    "eyes open": "Look at the cross, and blink as usual.",
    "eyes closed": "Close your eyes gently, and stay awake.",
  },
  "Calm and focus": {
    calm: "Look at the cross, breathe slowly and let your mind rest.",
    focus: "Look at the cross, and silently keep taking 17 from a large number, as fast as you can.",
  },
};

const INSTRUCTIONS = new Map(Object.values(READY_MADE).flatMap(Object.entries));

export const instructionFor = (state: string): string => INSTRUCTIONS.get(state) ?? "";

export type TaskName = keyof typeof TASKS;

interface EarlierRelease {
  readonly checksum: string;
  /** The URL of the model that has taken its place, and a sentence on it. */
  readonly successor: string;
  readonly news: string;
  /** Where they are not those of its successor. */
  readonly limits?: string;
}

/** They go by checksum, since a model that someone has trained from a preset has the same name. */
const EARLIER_RELEASES: readonly EarlierRelease[] = [
  {
    checksum: "d5b2a353",
    successor: sleepUrl,
    news: "It learned every stage from many simulated sleepers, where yours learned N1, N2 and REM from two people.",
    limits:
      "The sleep model is a preview. It learned N1, N2 and REM from just two sleep-clinic patients, at a central electrode, and has never been checked on a headband. Expect many wrong stages, above all N1 and REM, and correct those you can.",
  },
  {
    checksum: "21d2051d",
    successor: sleepUrl,
    news: "It knows when the headset is off the head or an electrode is loose, where yours takes that for sleep.",
  },
  {
    checksum: "2c74576b",
    successor: workloadUrl,
    news: "It centres each session by itself, copes with unequal amounts of each state, and can start from a labelled minute of rest.",
  },
  {
    checksum: "544d01c0",
    successor: workloadUrl,
    news: "Beside its fixed features it has a small network, which your labels can train further.",
  },
];

export const earlierReleaseOf = (model: ProfileStatus["model"]): EarlierRelease | undefined =>
  EARLIER_RELEASES.find(({ checksum }) => checksum === model?.checksum);

export function limitsOf(model: ProfileStatus["model"]): string {
  const name = model?.name ?? "";
  return earlierReleaseOf(model)?.limits ?? (Object.hasOwn(TASKS, name) ? TASKS[name as TaskName].limits : "");
}
