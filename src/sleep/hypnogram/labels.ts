// A file's labels for a recording. A hypnogram is learned from as truth, so it is checked before it is believed.
import { type Choice, type HypnogramHints, SpindleError } from "../../errors.ts";
import { codesInWords, type Hypnogram, stagesOf } from "../../signal/hypnogram.ts";
import { classNamed } from "../../signal/labels.ts";
import { endOf, type Recording } from "../../signal/recording.ts";
import { type LabelSpan, type Span, timeInWords } from "../../signal/spans.ts";
import { isHypnogram, SLEEP_STAGES, scoreNamed, stageAnnotations } from "../../signal/stages.ts";
import { lasting } from "../words.ts";
import { placementOf, type Target } from "./placement.ts";
import { Comparison, EPOCH_LENGTHS, entriesUnder, type Reading, type Staging, TELLING_EPOCHS } from "./readings.ts";

export interface FileLabels {
  readonly labels: LabelSpan[];
  /** What was assumed, and what does not fit, as sentences. */
  readonly warnings: string[];
}

export interface LabelOptions {
  /** Labels of other classes are left out. Without this, all are kept. */
  readonly classes?: readonly string[];
  readonly hints?: HypnogramHints;
  /** The model's own staging of the recording. */
  readonly staging?: Staging;
  /** It will be learned from before anyone has read a warning, so one that seems to be another night's is asked about. */
  readonly isUnseen?: boolean;
}

const GOOD_KAPPA = 0.4;
/** A scoring may end with a partial epoch. */
const SLACK_SECONDS = 60;
/** A scorer may leave out this much of a recording without its being worth a word. */
const UNSCORED_SECONDS = 10 * 60;

const lastEnd = (spans: readonly Span[]): number =>
  spans.reduce((end, { onset, duration }) => Math.max(end, onset + duration), 0);
const seconds = (value: number): string => timeInWords(Math.round(value));

/** Annotations that score sleep, as a hypnogram. */
function hypnogramOf({ hypnogram, annotations }: Recording, { codes = {} }: HypnogramHints): Hypnogram | undefined {
  if (hypnogram || !(isHypnogram(annotations) || Object.keys(codes).length > 0)) return hypnogram;
  const scored = stageAnnotations(annotations, (text) => (Object.hasOwn(codes, text) ? codes[text] : scoreNamed(text)));
  return {
    entries: scored.flatMap(({ onset, duration, text }) => (duration ? [{ onset, duration, value: text }] : [])),
    codes: new Map(SLEEP_STAGES.map((stage) => [stage, stage])),
  };
}

/** Both choices settle all that they differ in, so that neither is asked about again. */
function choicesBetween(present: Reading, other: Reading, given: HypnogramHints): Choice[] {
  const differs = (key: keyof Reading): boolean => present[key] !== other[key];
  return [other, present].map((reading) => {
    const { codes, epochSeconds, offset, areEnds } = reading;
    const when = offset === 0 ? "with" : `${seconds(Math.abs(offset))} ${offset > 0 ? "after" : "before"}`;
    const parts: [boolean, string, HypnogramHints][] = [
      [differs("codes"), `its numbers mean ${codesInWords(codes)}`, { codes: Object.fromEntries(codes) }],
      [differs("epochSeconds"), `its epochs last ${epochSeconds} s`, { epochSeconds }],
      [
        differs("areEnds"),
        `its times are when stages ${areEnds ? "end" : "begin"}`,
        { times: areEnds ? "ends" : "onsets" },
      ],
      [differs("offset"), `it starts ${when} the recording`, { offset }],
    ];
    const changed = parts.filter(([isChanged]) => isChanged);
    return {
      title: changed.map(([, words]) => words).join(", and "),
      hints: { hypnogram: Object.assign({ ...given }, ...changed.map(([, , hints]) => hints)) },
    };
  });
}

/** The reading under which the hypnogram is as long as the recording, if the present one is not. */
function readingByLength(hypnogram: Hypnogram, present: Reading, duration: number): Reading | undefined {
  const { entries, assumedEpoch, assumesOnsets } = hypnogram;
  const room = duration - present.offset;
  if (assumesOnsets && Math.abs(entries[entries.length - 1].onset - room) < 1) return { ...present, areEnds: true };
  const share = lastEnd(entries) / room;
  if (!assumedEpoch || Math.abs(share - 1) < 0.1 || Math.abs(share - 1) * room <= SLACK_SECONDS) return undefined;
  // Scoring part of a night is common, so a hypnogram that is too short must fit exactly to be doubted.
  const least = share > 1 ? 0.75 : 0.98;
  const epochSeconds = EPOCH_LENGTHS.findLast((length) => {
    const scaled = (share * length) / assumedEpoch;
    return scaled >= least && scaled <= 1.02;
  });
  return epochSeconds === undefined ? undefined : { ...present, epochSeconds };
}

/** A sentence, if the labels outlast their recording or leave much of it out. */
function misfitOf(name: string, labels: readonly LabelSpan[], target: Target): string | undefined {
  const duration = endOf(target);
  const from = labels.reduce((first, { onset }) => Math.min(first, onset), Infinity);
  const to = lastEnd(labels);
  const extent = `${name} scores from ${seconds(from)} to ${seconds(to)} of ${target.name}, which lasts ${seconds(duration)}`;
  if (from < -SLACK_SECONDS || to > duration + SLACK_SECONDS) return `${extent}; what lies outside is left out.`;
  const rest = duration - (to - from);
  const allowed = Math.min(UNSCORED_SECONDS, 0.2 * duration + SLACK_SECONDS);
  return rest > allowed ? `${extent}; the rest has no label (${lasting(rest)}).` : undefined;
}

function checkedStages(source: Recording, hypnogram: Hypnogram, target: Target, options: LabelOptions): FileLabels {
  const { name } = source;
  const { hints = {}, staging } = options;
  const length = lastEnd(hypnogram.entries);
  const { offset, warning } =
    hints.offset === undefined ? placementOf(source, length, target) : { offset: hints.offset };
  const present: Reading = { codes: hypnogram.codes, offset, epochSeconds: hypnogram.assumedEpoch };
  const asking = (doubt: string, other: Reading): SpindleError => {
    const choices = choicesBetween(present, other, hints);
    return new SpindleError(`${doubt} if ${choices[0].title}.`, { question: { about: "hypnogram", choices } });
  };
  const lengths = `${name} lasts ${seconds(length)} and ${target.name} ${seconds(endOf(target))}`;

  const comparison = staging && new Comparison(hypnogram, staging);
  const fit = comparison?.fitOf(present);
  const better = fit && comparison?.better(fit, hints.offset === undefined);
  if (fit && better) {
    const kappas = `kappa ${better.kappa.toFixed(2)} against ${fit.kappa.toFixed(2)}`;
    throw asking(`${lengths}, and it agrees far better with the model's own staging (${kappas})`, better.reading);
  }
  const isConfirmed = fit !== undefined && fit.epochs >= TELLING_EPOCHS && fit.kappa >= GOOD_KAPPA;
  const fitting =
    isConfirmed && offset + length < endOf(target) ? undefined : readingByLength(hypnogram, present, endOf(target));
  if (fitting) throw asking(`${lengths}, which would fit`, fitting);

  const labels = stagesOf({ entries: entriesUnder(hypnogram, present), codes: present.codes }, offset);
  const inside = labels.filter(({ onset, duration }) => onset < endOf(target) && onset + duration > 0);
  if (inside.length === 0 && labels.length > 0 && offset !== 0 && hints.offset === undefined) {
    const [together] = choicesBetween(present, { ...present, offset: 0 }, hints);
    throw new SpindleError(`By its clock, ${name} lies outside ${target.name}; it would fit if ${together.title}.`, {
      question: { about: "hypnogram", choices: [together] },
    });
  }
  if (inside.length === 0) throw new SpindleError(`${name} scores no part of ${target.name}.`);
  const misfit = misfitOf(name, labels, target);
  const varies = new Set(labels.map(({ label }) => label)).size > 1;
  const discord =
    fit && fit.epochs >= TELLING_EPOCHS && !isConfirmed && varies
      ? `${name} agrees poorly with the model's staging of ${target.name} (kappa ${fit.kappa.toFixed(2)})`
      : undefined;
  if (discord && misfit && options.isUnseen && hints.offset === undefined) {
    const choice = { title: "it is of this night", hints: { hypnogram: { ...hints, offset } } };
    throw new SpindleError(`${lengths}, and ${discord}, so it is learned from only if ${choice.title}.`, {
      question: { about: "hypnogram", choices: [choice] },
    });
  }
  const warnings = [warning, misfit, discord && `${discord}; check that it is of this night.`];
  return { labels: inside, warnings: warnings.filter((each) => each !== undefined) };
}

/** The labels that `source` gives to `target`, which may be the same recording. It asks where they do not fit. */
export function labelsFrom(source: Recording, target: Target, options: LabelOptions = {}): FileLabels {
  const { classes, hints = {} } = options;
  const isOwn = source === target;
  const hypnogram = (classes?.some((name) => SLEEP_STAGES.includes(name)) ?? true) && hypnogramOf(source, hints);
  const offset = isOwn ? 0 : (hints.offset ?? placementOf(source, lastEnd(source.spans), target).offset);
  const found = hypnogram
    ? checkedStages(source, hypnogram, target, isOwn ? { hints: { offset: 0 } } : options)
    : {
        labels: source.annotations.flatMap(({ onset, duration, text }) =>
          duration ? [{ onset: onset + offset, duration, label: text }] : [],
        ),
        warnings: [],
      };
  const labels = found.labels.flatMap((span) => {
    const label = classes ? classNamed(span.label, classes) : span.label;
    return label === undefined ? [] : [{ ...span, label }];
  });
  if (labels.length > 0) return { labels, warnings: isOwn ? [] : [...(source.notes ?? []), ...found.warnings] };
  const wanted = classes ? `one of the classes ${classes.join(", ")}` : "a label";
  throw new SpindleError(`${source.name} has no annotation that gives ${wanted} and a duration.`);
}
