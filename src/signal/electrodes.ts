// What a signal's label says: whether it is EEG, and between which electrodes.
import { microvoltsPer } from "./recording.ts";

/** The four sites that the 10-10 system renamed. */
const MODERN_NAMES = new Map(Object.entries({ T3: "T7", T4: "T8", T5: "P7", T6: "P8" }));
/** The 10-5 system, which includes the 10-10 and the 10-20. */
const SITE = "(?:FP|AF[PF]?|FF[CT]|F[CT]?|FCC|FTT|T|C|CCP|TTP|[TC]PP?|P|PP?O|POO|OI?|I|N)(?:Z|10|[1-9])H?";
const EAR = "[AM][12]";
/** A common reference, as opposed to the second electrode of a bipolar pair. */
const REFERENCE = `(?:(?:${EAR}){1,2}|[AM]12|C?LE|LER|LM|LINKED|EARS?|AVG?R?|AVE|AVERAGE|C?AR)`;
/** The amplifier's own reference, which is where a bare name is measured from too. */
const AMPLIFIER = "(?:REF\\d?|RF|GND|G2|CMS)";
const whole = (pattern: string): RegExp => new RegExp(`^${pattern}$`);
const [IS_SITE, IS_EAR, IS_REFERENCE] = [SITE, EAR, REFERENCE].map(whole);
const RUN_TOGETHER = whole(`(?:EEG)?(${SITE})(${SITE}|${REFERENCE}|${AMPLIFIER})?`);
const DECORATION = whole(`(?:EEG|RAW|PSG|POL|[UM]V|${AMPLIFIER})`);

/** Other organs, and what recorders log beside the signals. */
const OTHER_WORDS = [
  "[VHLR]?EOG.*|[LR]OC|EYES?|E[CK]G.*|EMG.*|CHIN.*|SUBM.*|MENT.*|LEGS?|TIB.*|[LR]AT|RESP.*|(AIR)?FLOW|NASAL|THOR.*|ABD.*",
  "CHEST|SNOR.*|MIC|S[AP]|S[AP]O2|PLETH.*|PULSE|HR|HEART.*|PPG.*|GSR|EDA|TEMP.*|THERM.*|POS|POSITION|LIGHT|PHOTIC|OPTIC.*",
  "ACC.*|GYR.*|MAG.*|MOT|MOTION|AUX.*|BATT.*|RSSI|COUNT.*|CNT|INDEX|IDX|SAMPLES?|PACKET.*|PACKAGE.*|SEQ.*|UNNAMED|ID",
  "TIME.*|STATUS|STATE|FLAGS?|VALID.*|INTERPOLATED|TRIG.*|STIM?|MARK.*|EVENTS?|CLASS|LABEL|EPOCH|DC\\d*",
  "[CE]Q|HSI|QUALITY|CONTACT|IMP|IMPEDANCE|POOR.*|ATTENTION|MEDITATION|BLINK.*|PM|POW|POWER|PSD|FFT",
  "(LOW|MID|HIGH)?(DELTA|THETA|ALPHA|SIGMA|BETA|GAMMA)[LH12]?",
];
const OTHER = whole(`(?:${OTHER_WORDS.join("|")})`);
const NUMBERED = /^(CH(AN(NEL)?)?|E|ELECTRODE)?\d+$/;
/** Inputs that are EEG on a headband, but are spares beside a cap. */
const SPARE_INPUT = /^(HB|EXG)(CHANNEL)?\d*$/;
const UNCALIBRATED = /^(|adc|adu|a\.?u\.?|counts?|raw|lsb|bits?|digits?|n\/a|none|unknown|-|\?+)$/i;

function wordsOf(label: string): string[] {
  const spaced = label.replace(/[µμ]/g, "u").replace(/([a-z]{3})([A-Z])/g, "$1 $2");
  return spaced
    .toUpperCase()
    .split(/[^\p{L}\p{N}]+/u)
    .filter(Boolean)
    .flatMap((word) => RUN_TOGETHER.exec(word)?.slice(1).filter(Boolean) ?? [word])
    .map((word) => MODERN_NAMES.get(word) ?? word);
}

export interface Derivation {
  /** A site or a bipolar pair; or for any other label, its words. */
  readonly electrodes: readonly string[];
  readonly isScalp: boolean;
  /** Whether it is measured against the ears, the average or a second site. */
  readonly isReferenced: boolean;
  /** Whether it is named as an eye, a muscle, a sensor, a counter or a meter. */
  readonly isOther: boolean;
}

/** Leaves out what vendors add: "EEG Fp1-Ref", "PSG_Fp1" and "Fp1." all have the electrodes ["FP1"]. */
export function derivationOf(label: string): Derivation {
  const all = wordsOf(label);
  const words = all.filter((word) => !DECORATION.test(word));
  const isReferenced = words.some((word) => IS_REFERENCE.test(word));
  // E1 and E2 are the eyes in a sleep montage, where they are measured against an ear or the forehead.
  const isEye = /^E[12]([AM][12])?$/.test(words[0]) && words.join("").length > 2;
  const isOther = isEye || words.some((word) => OTHER.test(word));
  const sites = isOther ? [] : words.filter((word) => IS_SITE.test(word));
  if (sites.length > 0)
    return { electrodes: sites, isScalp: true, isReferenced: isReferenced || sites.length > 1, isOther };
  const named = words.filter((word, index) => index === 0 || !IS_REFERENCE.test(word));
  return { electrodes: named.length > 0 ? named : all, isScalp: false, isReferenced, isOther };
}

export const isScalpSite = (label: string): boolean => derivationOf(label).isScalp;

/** Equal for two labels of the same channel. */
export const channelKey = (label: string): string => derivationOf(label).electrodes.join("-");

/** The site against which all these pairs are measured, if there is one, as in Fp1-CPz and Fp2-CPz. */
export function commonReferenceOf(labels: readonly string[]): string | undefined {
  const pairs = labels.map(derivationOf).filter(({ isScalp, electrodes }) => isScalp && electrodes.length === 2);
  const seconds = pairs.map(({ electrodes }) => electrodes[1]);
  const shared = seconds.toSorted()[seconds.length >> 1];
  const count = seconds.filter((site) => site === shared).length;
  // A few other pairs, such as one for the eyes, may lie beside them.
  return count >= 2 && count > 0.75 * pairs.length ? shared.replace("Z", "z") : undefined;
}

/** As `channelKey`, but without a common reference. */
export function siteKeys(labels: readonly string[]): string[] {
  const suffix = `-${commonReferenceOf(labels)?.toUpperCase()}`;
  return labels.map(channelKey).map((key) => (key.endsWith(suffix) ? key.slice(0, -suffix.length) : key));
}

/** Whether channels are named for BioSemi's banks, A1 to H32. A1 is then no ear, and C3 no site. */
export const areInBanks = (labels: readonly string[]): boolean =>
  ["A3", "A4"].every((name) => labels.some((label) => channelKey(label) === name));

/** Whether a label says that it is EEG, by a site, a channel's number or the word itself. */
export function isNamedEeg(label: string): boolean {
  const { electrodes, isScalp, isOther } = derivationOf(label);
  // Some recorders put "EEG" before every input, the ear references included.
  if (isOther || IS_EAR.test(electrodes[0])) return false;
  return isScalp || NUMBERED.test(electrodes.join("")) || wordsOf(label).some((word) => /^EEG\d*$|^RAW$/.test(word));
}

interface Described {
  readonly label: string;
  readonly unit: string;
  /** The kind of signal, where the file states it. */
  readonly type?: string;
}

/** Which of a file's signals are EEG. Some names can be told only beside the others. */
export function eegAmong(signals: readonly Described[]): boolean[] {
  const derivations = signals.map(({ label }) => derivationOf(label));
  const names = derivations.map(({ electrodes }) => electrodes.join(""));
  const isVoltage = signals.map(({ unit }) => microvoltsPer(unit) !== undefined);
  if (areInBanks(signals.map(({ label }) => label)))
    return names.map((name, index) => isVoltage[index] && /^[A-H]\d\d?$/.test(name));
  const isNet = names.includes("E3");
  const named = signals.map(({ label, unit, type = "" }, index) => {
    const { isScalp, isOther } = derivations[index];
    const isTypedOther = /^misc$/i.test(type) || derivationOf(type).isOther;
    if (isOther || isTypedOther || IS_EAR.test(names[index]) || (/^E[12]$/.test(names[index]) && !isNet)) return false;
    if (isScalp) return isVoltage[index] || UNCALIBRATED.test(unit.trim());
    return isNamedEeg(label) && (isVoltage[index] || /EEG/i.test(label));
  });
  if (named.includes(true)) return named;
  return signals.map(
    ({ type = "" }, index) =>
      isVoltage[index] && !derivations[index].isOther && (SPARE_INPUT.test(names[index]) || /^eeg$/i.test(type)),
  );
}

/** The signals, each marked as EEG or not. */
export function withEegMarked<T extends Described>(signals: readonly T[]): (Omit<T, "type"> & { eeg: boolean })[] {
  const flags = eegAmong(signals);
  return signals.map(({ type: _, ...signal }, index) => ({ ...signal, eeg: flags[index] }));
}
