// What a model for the wearer's own task will be, before it is trained: its channels and its windows.
import { SpindleError } from "../../errors.ts";
import type { ModelData, ModelInfo } from "../../model/model.ts";
import { decodeModel } from "../../onnx/file.ts";
import { channelKey } from "../../signal/electrodes.ts";
import { eegChannels } from "../../signal/montage.ts";
import type { Recording } from "../../signal/recording.ts";
import type { Settings } from "../../store/profiles.ts";
import { type Preset, presets } from "../models/presets.ts";
import { infoFor } from "../models/untrained.ts";
import { withClasses } from "../models/with-classes.ts";

/** A window at each marker, in place of windows that tile the recordings. */
export interface TrialOptions {
  /** Seconds from the marker to the window. By default 0. */
  readonly delay?: number;
  /** The window's length. By default 0.8. */
  readonly seconds?: number;
}

export type OwnTask = Pick<Settings, "classes" | "windowSeconds" | "encoder">;

/** A new network of a preset, or a given encoder under a head of zeros. */
export type Design = { readonly info: ModelInfo } & ({ readonly preset: Preset } | { readonly encoder: ModelData });

/** A trial up to this long is taken for an evoked response, and a longer one for a change in the rhythms. */
const LONGEST_RESPONSE_SECONDS = 1.5;

export function checkTask({ classes, windowSeconds, encoder }: OwnTask): void {
  if (!Array.isArray(classes) || classes.some((name) => typeof name !== "string" || name.trim() === ""))
    throw new SpindleError("Every class needs a name.");
  if (classes.length < 2 || classes.length > 16)
    throw new SpindleError(`A task has from 2 to 16 classes, not ${classes.length}.`);
  const twice = classes.find((name, index) => classes.indexOf(name) < index);
  if (twice) throw new SpindleError(`The class "${twice}" is named twice.`);
  if (windowSeconds !== undefined && !(typeof windowSeconds === "number" && windowSeconds >= 1 && windowSeconds <= 8))
    throw new SpindleError(`A window lasts 1 to 8 s, not ${windowSeconds}.`);
  const fixed = encoder && encoderFor(encoder, classes).info.windowing.windowSeconds;
  if (fixed && windowSeconds && fixed !== windowSeconds)
    throw new SpindleError(`The encoder reads windows of ${fixed} s, not ${windowSeconds} s.`);
}

function encoderFor(file: Uint8Array, classes: readonly string[]): ModelData {
  const model = withClasses(decodeModel(file, "The encoder"), classes);
  if (model.architecture.sequence > 1)
    throw new SpindleError("The encoder reads sequences of windows; a task is taught on one that reads each alone.");
  // A head that is fitted to one wearer needs each session centred, whatever the network's own head did.
  return { ...model, info: { ...model.info, name: "taught", recipe: { personalStatistics: true } } };
}

const withWindows = (preset: Preset, windowSeconds = preset.windowing.windowSeconds): Preset => ({
  ...preset,
  windowing: { ...preset.windowing, windowSeconds },
});

function presetFor({ delay = 0, seconds = presets.erp.windowing.windowSeconds }: TrialOptions): Preset {
  if (!(seconds >= 0.3 && seconds <= 30 && Math.abs(delay) <= 60))
    throw new SpindleError(
      `A trial lasts 0.3 to 30 s and starts within a minute of its marker, not ${seconds} s from ${delay} s.`,
    );
  const preset = seconds <= LONGEST_RESPONSE_SECONDS ? presets.erp : presets.workload;
  return { ...withWindows(preset, seconds), trials: { delay } };
}

function commonChannels(recordings: readonly Recording[]): string[] {
  const [first, ...others] = recordings.map((recording) =>
    eegChannels(recording).map((index) => recording.signals[index].label),
  );
  const keys = first.map(channelKey);
  const channels = first.filter(
    (_, i) => keys.indexOf(keys[i]) === i && others.every((labels) => labels.map(channelKey).includes(keys[i])),
  );
  if (channels.length === 0)
    throw new SpindleError("The recordings have no EEG channel in common; a profile is for one headset.");
  return channels;
}

/** By default it reads the EEG channels that all of its recordings have. */
export function designOf(
  { classes = [], windowSeconds, encoder }: OwnTask,
  recordings: readonly Recording[],
  { trials, channels }: { readonly trials?: TrialOptions; readonly channels?: readonly string[] } = {},
): Design {
  if (recordings.length === 0) throw new SpindleError("No recording was given.");
  if (encoder) {
    const model = encoderFor(encoder, classes);
    const { delay = model.info.trials?.delay ?? 0 } = trials ?? {};
    return { info: { ...model.info, ...(trials && { trials: { delay } }) }, encoder: model };
  }
  const preset = trials ? presetFor(trials) : withWindows(presets.workload, windowSeconds);
  const task = { classes, channels: channels ?? commonChannels(recordings) };
  return { info: infoFor({ name: "taught", preset, alignment: "regularised" }, task), preset };
}
