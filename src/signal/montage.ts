// Choosing a recording's channels for a model.
import { SpindleError } from "../errors.ts";
import { areInBanks, channelKey, derivationOf, isScalpSite, siteKeys } from "./electrodes.ts";
import { microvoltsPer, type Recording, type Signal } from "./recording.ts";

const eegIndices = ({ signals }: Recording): number[] =>
  [...signals.keys()].filter((index) => signals[index].eeg && !signals[index].isBad);

export function eegChannels(recording: Recording): number[] {
  const indices = eegIndices(recording);
  if (indices.length > 0) return indices;
  const labels = recording.signals.map((signal) => signal.label);
  const contents = labels.length > 0 ? `its signals are ${listed(labels)}` : "it holds only annotations";
  throw new SpindleError(`${recording.name} has no EEG channel: ${contents}.`, {
    code: labels.length > 0 ? undefined : "only-annotations",
  });
}

/** As a wanted channel, this takes any one EEG channel. */
const ANY_CHANNEL = "EEG";
/** Central sites first, as sleep is scored from them. */
const PREFERRED_SITES = ["C4", "C3", "CZ", "FPZ", "F4", "F3", "FZ", "AF8", "AF7", "FP2", "FP1"];

/** Lower is better. A bare site may be measured against its neighbour, which cancels much of sleep's waves. */
function rankOf({ label, eeg }: Signal): number {
  const { electrodes, isScalp, isReferenced } = derivationOf(label);
  const position = PREFERRED_SITES.indexOf(electrodes[0]);
  const tier = (position < 0 ? 2 : 0) + Number(!isReferenced) + (isScalp ? 0 : 4) + (eeg ? 0 : 8);
  return tier * PREFERRED_SITES.length + Math.max(0, position);
}

const bestFirst = (indices: readonly number[], signals: readonly Signal[]): number[] =>
  indices.toSorted((a, b) => rankOf(signals[a]) - rankOf(signals[b]));

/** Among several channels that are not named for their sites, there is no telling which is best: that gives -1. */
function bestChannel(recording: Recording): number {
  const [best, another] = bestFirst(eegIndices(recording), recording.signals);
  return best !== undefined && (another === undefined || isScalpSite(recording.signals[best].label)) ? best : -1;
}

const mayBeEeg = ({ eeg, label, unit }: Signal): boolean =>
  eeg ||
  (microvoltsPer(unit) !== undefined && !derivationOf(label).isOther && !/^(E|A|M)[12]$/.test(channelKey(label)));

/** The index of each wanted channel. Where a label occurs twice, the first is taken. */
export function findChannels(recording: Recording, wanted: readonly string[]): number[] {
  const { name, signals, aliases = {} } = recording;
  const labels = signals.map((signal) => signal.label);
  const keys = labels.map(channelKey);
  const sites = siteKeys(labels);
  const ranked = bestFirst([...signals.keys()], signals);
  const needsAliases = areInBanks(labels) && !areInBanks(wanted);
  const indices = wanted.map((channel) => {
    const alias = Object.entries(aliases).find(([key]) => channelKey(key) === channelKey(channel))?.[1];
    if (alias === undefined && needsAliases && (channel === ANY_CHANNEL || isScalpSite(channel))) return -1;
    const label = alias ?? channel;
    if (labels.includes(label)) return labels.indexOf(label);
    if (label === ANY_CHANNEL && wanted.length === 1) return bestChannel(recording);
    const key = channelKey(label);
    return ranked.find((index) => keys[index] === key) ?? ranked.find((index) => sites[index] === key) ?? -1;
  });
  const missing = wanted.filter((_, position) => indices[position] < 0);
  if (missing.length === 0 && new Set(indices).size < indices.length)
    throw new SpindleError(`One channel of ${name} is given for two of the model's.`);
  if (missing.length === 0) return indices;

  // The first is offered for the first that is missing.
  const isAlike = (index: number): number => Number(keys[index].split("-")[0] === channelKey(missing[0]).split("-")[0]);
  const inOrder = [...signals.keys()].sort((a, b) => isAlike(b) - isAlike(a));
  const available = (missing[0] === ANY_CHANNEL && !needsAliases ? ranked : inOrder)
    .filter((index) => !indices.includes(index) && mayBeEeg(signals[index]))
    .map((index) => labels[index]);
  if (available.length === 0) eegChannels(recording);
  // Asking only helps if the file has enough channels to spare.
  const question =
    available.length >= missing.length ? ({ about: "channels", wanted: missing, available } as const) : undefined;
  if (missing[0] === ANY_CHANNEL)
    throw new SpindleError(`${name} does not say where its channels lie, so which one to use is not known.`, {
      question,
    });
  const what = `${missing.length > 1 ? "channels" : "channel"} ${listed(missing)}`;
  throw new SpindleError(`${name} is missing the ${what}, which the model needs; it has ${listed(labels)}.`, {
    question,
    code: eegIndices(recording).length <= wanted.length * OTHER_HEADSET_SHARE ? "other-headset" : undefined,
  });
}

/** With up to this share of the model's channels, a recording is from another kind of headset, not a damaged one. */
const OTHER_HEADSET_SHARE = 0.85;

/** Sites at which slow waves and spindles are too faint to add to a better site's evidence. */
const POSTERIOR_SITE = /^(O|PO|I|P[78]$)/;

/**
 * The channel `first` and the best others beside it, up to `most` in all, for staging sleep. If the person has said
 * which channel to use, it is used alone.
 */
export function sleepChannels(recording: Recording, first: number, most: number, leastRate = 0): number[] {
  const { signals, aliases = {} } = recording;
  if (Object.keys(aliases).some((key) => channelKey(key) === ANY_CHANNEL)) return [first];
  const chosen = new Map([[channelKey(signals[first].label), first]]);
  for (const index of bestFirst(eegIndices(recording), signals)) {
    const { label, rate } = signals[index];
    const key = channelKey(label);
    if (!chosen.has(key) && rate >= leastRate && isScalpSite(label) && !POSTERIOR_SITE.test(key))
      chosen.set(key, index);
  }
  return [...chosen.values()].slice(0, most);
}

/** A cap of more channels than this is often measured against its vertex or its average. */
const MOST_WITH_EAR_REFERENCE = 8;

/** Whether a signal is in microvolts and is central or frontal against an ear, as the rules for scoring sleep assume. */
export function isAsScored(recording: Recording, index: number): boolean {
  const { label, unit } = recording.signals[index];
  const { electrodes, isReferenced } = derivationOf(label);
  const isAgainstEar = isReferenced ? /[AM][12]/i.test(label) : eegIndices(recording).length <= MOST_WITH_EAR_REFERENCE;
  return microvoltsPer(unit) !== undefined && /^[CF][34Z]$/.test(electrodes.join()) && isAgainstEar;
}

function listed(names: readonly string[], most = 20): string {
  return names.slice(0, most).join(", ") + (names.length > most ? ` and ${names.length - most} more` : "");
}
