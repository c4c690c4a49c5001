// The learner during a session. Each window is answered, and then joins the evidence: the offset follows every one, the
// whitening follows those that hold a mix of classes, and the head is fitted again at each correction.
import type { Arena } from "../../compute/backend.ts";
import { UNLABELLED } from "../../replay/exemplar.ts";
import { type AlignmentStatistics, accumulate, powerChange } from "../../signal/alignment.ts";
import { standingIn } from "../../signal/bad-channels.ts";
import type { LabelSpan } from "../../signal/spans.ts";
import { argMax, softmax } from "../../signal/statistics.ts";
import { minus, totalVariance, weightedMean } from "../../signal/vectors.ts";
import type { Window } from "../../signal/windows.ts";
import type { Encoded, Head } from "../encoder.ts";
import type { Evidence } from "../head/fit.ts";
import { VAGUE } from "../head/offset.ts";
import { follow, offsetIn, startTrack, type Track } from "../head/tracker.ts";
import { evidenceIn, recallUsable } from "../lesson.ts";
import { nextSession } from "../memory.ts";
import { type Prior, priorOf } from "../prior.ts";
import { blended, MOST_POWER_CHANGE } from "../profile/arrival.ts";
import type { OpenProfile } from "../profile/learner.ts";
import { strangeness, tempered } from "../profile/results.ts";
import { classAt } from "../windows/labels.ts";
import { compileReaders, type WindowReader } from "./reader.ts";
import { arrivingChange, refit, scoresUnder } from "./refit.ts";

/** Overlapping windows are no new evidence, so only those that tile the stream are kept. */
interface Tile {
  readonly window: Window;
  /** The class that it was answered with, and the wearer's. */
  readonly answer: number;
  label: number;
  encoded: Encoded;
  /** What encoded it. A new whitening has a new reader. */
  reader: WindowReader;
  /** By the tracker: the probability of each class, and that the wearer was staying in each. */
  membership: Float32Array;
  stays: Float32Array;
}

/** In tiles. These bound the memory, and the time of a fit, however long the session is. */
const MOST = { kept: 240, recent: 64, labelled: 64, recalled: 192 };
/** The whitening is looked at again when the session has grown by this share, or by half of the recent tiles. */
const GROWTH = 0.25;
/** The last session's whitening counts for this many of this one's windows. */
const PAST_WINDOWS = 2;
/** The recent tiles hold a mix unless this share of them is a stay in one class. */
const MOST_STAY = 0.6;
/** Their scores must also have this share of the variance that an even mix would give. */
const LEAST_SPREAD = 0.25;
/** Fewer windows than this do not show that a signal is unfamiliar. */
const FEWEST_TO_JUDGE = 8;
/** Seconds by which windows that follow each other may overlap, since each starts on a whole sample. */
const OVERLAP = 0.02;

export class LiveSession {
  warnings: string[] = [];
  private tiles: Tile[] = [];
  /** The latest recent tiles that held a mix. A long stay does not replace them. */
  private mix: readonly Tile[] = [];
  private latest: Tile | undefined;
  /** Corrections that reach into windows yet to come. */
  private spans: LabelSpan[] = [];
  private count = 0;
  private nextLook = 2;
  private hasNewLabels = false;
  private readonly prior: Prior;
  /** The last session's whitening, if it is of the same amplifier. */
  private past: AlignmentStatistics | undefined;
  private reader: WindowReader | undefined;
  private readonly arrived: Head;
  private change: Head;
  /** Of the offset, on arrival. */
  private readonly variance: number;
  private track: Track;

  private constructor(
    private readonly profile: OpenProfile,
    private readonly channels: readonly string[],
    private readonly learns: boolean,
    private readonly readerFor: (alignment: AlignmentStatistics) => WindowReader,
    private readonly remembered: readonly Evidence[],
  ) {
    const { runner, learned } = profile;
    const { variance = VAGUE } = learned.outlook ?? {};
    this.prior = priorOf(runner.model);
    this.past = learned.alignment;
    this.arrived = this.change = arrivingChange(runner, learned);
    this.variance = (variance < VAGUE ? variance : this.prior.variation) + this.prior.drift;
    this.track = startTrack(this.variance, this.prior);
  }

  /** `channels` are the labels of the signals that are read. Unless it `learns`, only a first whitening is measured. */
  static async open(
    arena: Arena,
    profile: OpenProfile,
    channels: readonly string[],
    learns: boolean,
  ): Promise<LiveSession> {
    const { runner, learned } = profile;
    const { weights, buffer } = learned;
    const remembered = await evidenceIn(
      runner,
      weights,
      await recallUsable(runner, learns ? buffer : [], MOST.recalled),
    );
    return new LiveSession(profile, channels, learns, await compileReaders(arena, runner, weights, buffer), remembered);
  }

  /** The class probabilities of the next good window. */
  async answer(window: Window): Promise<number[]> {
    await this.settle();
    const { info } = this.profile.runner.model;
    const latestStart = window.onset - info.windowing.windowSeconds + OVERLAP;
    const before = this.tiles.map((tile) => tile.window).filter(({ onset }) => onset <= latestStart);
    this.reader ??= this.readerFor(this.firstWhitening(window));
    const { reader } = this;
    const encoded = await reader(window, before);
    const scores = minus(scoresUnder(this.change, encoded), offsetIn(this.track).mean);
    const membership = softmax(scores.map((score) => this.prior.sharpness * score));
    this.spans = this.spans.filter(({ onset, duration }) => onset + duration > window.onset);
    const label = classAt(this.spans, window.onset, info);
    const stays = new Float32Array(scores.length);
    this.latest = { window, answer: argMax(membership), label, encoded, reader, membership, stays };
    if (before.length === this.tiles.length) this.add(this.latest);
    return this.warnings.length > 0 ? tempered(membership) : [...membership];
  }

  /** Says whether most answers in the span had its label, if any is still kept. */
  async correct(span: LabelSpan): Promise<boolean | undefined> {
    await this.settle();
    const { info } = this.profile.runner.model;
    const { latest } = this;
    const isCovered = ({ window }: Tile): boolean => classAt([span], window.onset, info) !== UNLABELLED;
    if (latest && latest !== this.tiles.at(-1) && isCovered(latest)) this.add(latest);
    const covered = this.tiles.filter(isCovered);
    const label = info.classes.indexOf(span.label);
    this.spans.push(span);
    this.hasNewLabels ||= covered.some((tile) => tile.label !== label);
    for (const tile of covered) tile.label = label;
    await this.settle();
    const agreed = covered.filter(({ answer }) => answer === label).length;
    return covered.length > 0 ? 2 * agreed > covered.length : undefined;
  }

  /** Does the slower work that is due. The next answer would, so calling this in a pause only makes that quicker. */
  async settle(): Promise<void> {
    const [isDue, mustFit] = [this.count >= this.nextLook, this.hasNewLabels && this.learns];
    this.hasNewLabels = false;
    if (!isDue && !mustFit) return;
    const { info } = this.profile.runner.model;
    const recent = this.tiles.slice(-MOST.recent);
    const isMixed = this.learns && this.holdsMix(recent);
    if (isMixed && recent.length > 1) this.mix = recent;
    if (isDue) {
      this.nextLook = this.count + Math.min(MOST.recent / 2, Math.ceil(GROWTH * this.count));
      const windows = recent.map(({ window }) => window);
      const judged = { name: "The live signal", channels: this.channels, windows };
      const strange = recent.length >= FEWEST_TO_JUDGE && strangeness(judged, info);
      this.warnings = strange ? [strange] : [];
      this.whiten(recent, isMixed);
    }
    // A new state is bound to be unlike the training data, and the head is fitted to what the wearer labels.
    if (this.learns && this.labelled().length > 0) this.warnings = [];
    if (this.prior.isCalibrated && !mustFit) return;

    const labelled = this.labelled();
    const used = new Set([...recent, ...this.mix, ...labelled]);
    const tiles = this.tiles.filter((tile) => used.has(tile));
    const { reader } = this;
    const stale = this.prior.isCalibrated ? [] : tiles.filter((tile) => tile.reader !== reader);
    for (const tile of stale) Object.assign(tile, { encoded: await reader?.(tile.window, []), reader });
    const hasMoved = stale.length > 0;
    if (hasMoved) this.retrack(tiles);
    // The head was fitted under the old whitening, so it is fitted again too.
    if (mustFit || (hasMoved && this.learns && labelled.length > 0)) await this.fit(tiles, labelled);
  }

  /** Windows that all lie between the classes fit no stay, but are no mix either. */
  private holdsMix(tiles: readonly Tile[]): boolean {
    const { separation, usualMix } = this.prior;
    const spread = totalVariance(tiles.map(({ encoded }) => scoresUnder(this.change, encoded)));
    return (
      Math.max(...weightedMean(tiles.map(({ stays }) => stays))) < MOST_STAY &&
      spread > LEAST_SPREAD * separation ** 2 * (1 - 1 / usualMix.length)
    );
  }

  private statisticsOf(windows: readonly Window[]): AlignmentStatistics {
    const filled = this.past ? windows.map(standingIn(this.past)) : windows.map(({ data }) => data);
    return accumulate(undefined, filled, this.profile.runner.model.info.channels.length);
  }

  private firstWhitening(window: Window): AlignmentStatistics {
    const own = this.statisticsOf([window]);
    if (this.past && !this.prior.isCalibrated && powerChange(own, this.past) > MOST_POWER_CHANGE) this.past = undefined;
    return this.past ?? own;
  }

  /** Whitening by one class would erase it, so no class counts for much more than the next, and a stay changes nothing. */
  private whiten(recent: readonly Tile[], isMixed: boolean): void {
    const { past, prior } = this;
    if (past ? !isMixed || prior.isCalibrated : !isMixed && this.mix.length > 0) return;
    const byClass = prior.usualMix.map((_, c) => recent.filter(({ membership }) => argMax(membership) === c));
    const [, second] = byClass.map(({ length }) => length).sort((a, b) => b - a);
    const even = isMixed ? byClass.flatMap((tiles) => tiles.slice(-second - Math.ceil(prior.mixStrength))) : recent;
    const own = this.statisticsOf(even.map(({ window }) => window));
    this.reader = this.readerFor(past ? blended(own, past, own.windows / (own.windows + PAST_WINDOWS)) : own);
  }

  private async fit(tiles: readonly Tile[], labelled: readonly Tile[]): Promise<void> {
    const { mix, remembered, arrived, variance } = this;
    const { stored, runner } = this.profile;
    const hasNewClass = labelled.some(({ label }) => stored?.added?.includes(runner.model.info.classes[label]));
    const shown = tiles.filter((tile) => labelled.includes(tile) || mix.includes(tile));
    const session = nextSession(this.profile.learned.buffer);
    const present = shown.map(({ window, encoded, label, membership }) => ({
      ...encoded,
      session,
      example: `:${window.onset}`,
      label,
      isTrue: label !== UNLABELLED,
      confidence: 1,
      membership,
    }));
    const hasMix = mix.length > 0;
    const anchors =
      hasMix || remembered.length === 0 ? (hasMix ? mix : tiles).map(({ encoded }) => encoded) : remembered;
    const fitted = await refit(runner, { present, remembered, anchors, hasMix, hasNewClass, arrived, variance });
    this.change = fitted?.change ?? arrived;
    this.retrack(tiles, new Map(fitted?.heldOut.map((scores, index) => [shown[index], scores])));
  }

  private labelled(): Tile[] {
    return this.tiles.filter(({ label }) => label !== UNLABELLED).slice(-MOST.labelled);
  }

  private add(tile: Tile): void {
    this.follow(tile, this.tiles.at(-1));
    this.count++;
    this.hasNewLabels ||= tile.label !== UNLABELLED;
    const lasting = new Set([...this.labelled(), ...this.mix]);
    this.tiles = [...this.tiles, tile].filter((each, i, { length }) => length - i <= MOST.kept || lasting.has(each));
  }

  private follow(tile: Tile, before: Tile | undefined, scores = scoresUnder(this.change, tile.encoded)): void {
    if (!this.learns || this.prior.isCalibrated) return;
    const seconds = tile.window.onset - (before ?? tile).window.onset;
    const { track, membership } = follow(this.track, { scores, label: tile.label, seconds }, this.prior);
    this.track = track;
    Object.assign(tile, { membership, stays: Float32Array.from(track.slice(1), ({ chance }) => chance) });
  }

  /** Follows the offset afresh, since the scores or the labels have changed. */
  private retrack(tiles: readonly Tile[], heldOut?: ReadonlyMap<Tile, Float32Array>): void {
    this.track = startTrack(this.variance, this.prior);
    for (const [index, tile] of tiles.entries()) this.follow(tile, tiles[index - 1], heldOut?.get(tile));
  }
}
