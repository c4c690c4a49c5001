// Taking out of a night what is not EEG, channel by channel and epoch by epoch.

import type { ModelInfo } from "../../model/model.ts";
import { oddsOfAbsence } from "../../nn/presence.ts";
import { runsOf, runsWhere } from "../../signal/labels.ts";
import { type Recording, release } from "../../signal/recording.ts";
import type { LabelSpan } from "../../signal/spans.ts";
import { mean, sum } from "../../signal/statistics.ts";
import { cutWindows, type Window } from "../../signal/windows.ts";

/**
 * In log odds. A run of epochs that are each over `doubt` holds no EEG if they add up to `belief` for each epoch, and
 * `change` for each time that the electrode would have come off or gone back on.
 */
const ODDS = { doubt: -1, belief: 1, change: 2 };
/** So does an epoch if this share of those within `epochs` of it holds none. */
const SURROUNDED = { epochs: 4, share: 0.75 };

/** A headset stays off for a while, so a doubtful epoch goes the way of its neighbours. */
function absentAmong(odds: readonly number[]): boolean[] {
  const runs = runsWhere([...odds.keys()], (epoch) => odds[epoch] > ODDS.doubt);
  const marks = odds.map(() => 0);
  for (const run of runs) {
    const [first, end] = [run[0], run[0] + run.length];
    const changes = Number(first > 0) + Number(end < odds.length);
    if (sum(odds.slice(first, end)) > ODDS.belief * run.length + ODDS.change * changes) marks.fill(1, first, end);
  }
  const around = (epoch: number): number[] =>
    marks.slice(Math.max(0, epoch - SURROUNDED.epochs), epoch + SURROUNDED.epochs + 1);
  return marks.map((mark, epoch) => mark === 1 || mean(around(epoch)) >= SURROUNDED.share);
}

/** The onsets of a channel's windows that hold no EEG, by the model's detector or by the headset's own word. */
function absentOnsets(
  windows: readonly Window[],
  channel: number,
  unworn: Recording["spans"],
  { presence, windowing: { windowSeconds } }: Pick<ModelInfo, "presence" | "windowing">,
): number[] {
  const live = windows.filter(({ summaries }) => summaries?.[channel]);
  const summaries = live.flatMap(({ summaries }) => summaries?.[channel] ?? []);
  const found = absentAmong(presence && live.length > 0 ? oddsOfAbsence(presence, summaries) : []);
  const isUnworn = (start: number): boolean => {
    const end = start + windowSeconds;
    const overlaps = unworn.map(({ onset, duration }) => Math.min(end, onset + duration) - Math.max(start, onset));
    return sum(overlaps.filter((seconds) => seconds > 0)) > windowSeconds / 2;
  };
  return live.map(({ onset }) => onset).filter((onset, epoch) => found[epoch] || isUnworn(onset));
}

/**
 * Pooled windows without the channels that hold no EEG, and when each did so, under its label. A window whose samples
 * were those of such a channel gets the next one's.
 */
export async function withoutAbsent(
  recording: Recording,
  signals: readonly number[],
  pooled: readonly Window[],
  info: Pick<ModelInfo, "presence" | "windowing">,
): Promise<{ windows: Window[]; absent: LabelSpan[] }> {
  const onsets = signals.map(
    (signal, channel) => new Set(absentOnsets(pooled, channel, recording.signals[signal].unworn ?? [], info)),
  );
  const toRead = signals.map(() => new Map<number, Float32Array>());
  const windows = pooled.map((window): Window => {
    const { onset, data } = window;
    if (!window.summaries || !onsets.some((absent) => absent.has(onset))) return window;
    const summaries = window.summaries.map((summary, channel) => (onsets[channel].has(onset) ? undefined : summary));
    const [held, best] = [window.summaries, summaries].map((each) => each.findIndex(Boolean));
    if (best < 0) return { onset, data, quality: "absent", faults: [{ channel: 0, quality: "absent" }] };
    if (best !== held && data.length > 0) toRead[best].set(onset, data);
    return { ...window, summaries };
  });
  for (const [channel, wanted] of toRead.entries()) {
    if (wanted.size === 0) continue;
    for await (const block of cutWindows(recording, [signals[channel]], info.windowing, [...wanted.keys()])) {
      for (const { onset, data } of block) wanted.get(onset)?.set(data);
      release(block.map(({ data }) => data));
    }
  }
  const absent = signals.flatMap((signal, channel) => {
    const { label } = recording.signals[signal];
    const epochs = Array.from(onsets[channel], (onset) => ({ onset, label }));
    return runsOf(epochs, info.windowing.windowSeconds);
  });
  return { windows, absent };
}
