// A profile's update rule with a personal head. Each session is aligned and centred by itself. Recordings of one state
// cannot be, so they borrow the last session's statistics, and wait in the buffer until the other states have come.
import { reconstruct } from "../../codec/batch.ts";
import { type Exemplar, UNLABELLED } from "../../replay/exemplar.ts";
import { type AlignmentStatistics, accumulate, aligner, unaligner } from "../../signal/alignment.ts";
import { argMax, softmax } from "../../signal/statistics.ts";
import { nextSession, remember } from "../memory.ts";
import type { ReplayPolicy } from "../method.ts";
import { adaptHead } from "../methods/personal.ts";
import type { Classifier } from "../profile/classifier.ts";
import {
  type Advance,
  type Classifiers,
  type DatedWindowSet,
  type Learned,
  type UpdateRule,
  unlearned,
} from "../profile/update-rule.ts";
import type { ModelRunner } from "../training/runner.ts";
import { examplesOf, type Person, recordingIdOf } from "../windows/person.ts";
import { sessionsAmong } from "../windows/sessions.ts";
import { goodWindows, samplesOf } from "../windows/window-set.ts";
import { anchored } from "./baseline.ts";
import { centredOnSession, featuresOf, headIn, populationOf, scoresFor, withHead } from "./head.ts";
import { lacksContrast, type Placement, place } from "./placement.ts";

/** Windows before alignment, with the ids of their examples and the wearer's labels. */
interface Material {
  readonly windows: readonly Float32Array[];
  readonly ids: readonly string[];
  readonly known: readonly number[];
}

const NO_MATERIAL: Material = { windows: [], ids: [], known: [] };

const joined = (a: Material, b: Material): Material => ({
  windows: [...a.windows, ...b.windows],
  ids: [...a.ids, ...b.ids],
  known: [...a.known, ...b.known],
});

const union = <T>(...lists: (readonly T[] | undefined)[]): T[] => [...new Set(lists.flatMap((list) => list ?? []))];

const areAmong = (windowSets: readonly DatedWindowSet[], ids: readonly string[] = []): boolean =>
  windowSets.every(({ id }) => ids.includes(id));

/** A file keeps the labels that it was given before. A stored recording brings all of its own. */
function materialOf(windowSets: readonly DatedWindowSet[], buffer: readonly Exemplar[]): Material {
  const earlier = new Map(
    buffer.filter(({ partition }) => partition === "true").map(({ id, labels }) => [id, labels[0]]),
  );
  const parts = windowSets.map((windowSet): Material => {
    const onsets = goodWindows(windowSet).map(({ onset }) => onset);
    const ids = examplesOf(windowSet.id, onsets, 1).map(({ id }) => id);
    const known = windowSet.known.map((label, i) =>
      label !== UNLABELLED || windowSet.kept ? label : (earlier.get(ids[i]) ?? label),
    );
    return { windows: samplesOf([windowSet]), ids, known };
  });
  return parts.reduce(joined, NO_MATERIAL);
}

export class SessionUpdateRule implements UpdateRule {
  constructor(
    private readonly runner: ModelRunner,
    private readonly policy: ReplayPolicy,
  ) {}

  async classifiers(learned: Learned, windowSets: readonly DatedWindowSet[]): Promise<Classifiers> {
    const { weights, alignment, sessions } = learned;
    const found = new Map<string, Classifier>();
    for (const session of this.sessionsAmong(windowSets)) {
      const classifier =
        alignment && areAmong(session, union(sessions?.last?.takes, sessions?.waiting?.takes))
          ? { weights, alignment, lacksContrast: lacksContrast(learned) }
          : (await place(this.runner, learned, session)).classifier;
      for (const windowSet of session) found.set(windowSet.id, classifier);
    }
    return found;
  }

  async control(learned: Learned): Promise<Learned> {
    const { runner } = this;
    const last = learned.sessions?.last;
    const windows = learned.buffer.flatMap(({ session, windows }) => (last && session === last.id ? windows : []));
    if (windows.length === 0) return unlearned(runner.model);
    const population = populationOf(runner.model);
    const source = headIn(runner.model.weights, population);
    const centred = centredOnSession(source, await featuresOf(runner, windows), population);
    return { ...learned, weights: withHead(runner.model.weights, centred, population) };
  }

  adapt(before: Learned, windowSets: readonly DatedWindowSet[]): ReturnType<UpdateRule["adapt"]> {
    return this.adaptToSessions(before, this.sessionsAmong(windowSets));
  }

  async adaptToSessions(
    before: Learned,
    given: readonly (readonly DatedWindowSet[])[],
  ): ReturnType<UpdateRule["adapt"]> {
    const classifiers = new Map<string, Classifier>();
    const steps: Advance[] = [];
    for (const session of given) {
      const step = await this.advance(steps.at(-1)?.learned ?? before, session);
      const { weights, alignment, sessions } = step.learned;
      const classifier = { weights, alignment, lacksContrast: lacksContrast(step.learned) };
      for (const id of (sessions?.waiting ?? sessions?.last)?.takes ?? []) classifiers.set(id, classifier);
      steps.push(step);
    }
    const { learned, objection } = steps[steps.length - 1];
    const seen = union(
      before.seen,
      given.flat().map(({ id }) => id),
    );
    return {
      learned: { ...learned, seen },
      classifiers,
      objection: steps.every((step) => step.objection) ? objection : undefined,
    };
  }

  private sessionsAmong(windowSets: readonly DatedWindowSet[]): DatedWindowSet[][] {
    const usable = windowSets.filter((windowSet) => goodWindows(windowSet).length > 0);
    return sessionsAmong(usable, populationOf(this.runner.model), this.runner.classes);
  }

  private async advance(before: Learned, windowSets: readonly DatedWindowSet[]): Promise<Advance> {
    const { last, waiting } = before.sessions ?? {};
    const ids = windowSets.map(({ id }) => id);
    const given = materialOf(windowSets, before.buffer);
    // The model's earlier guesses about these windows would only confirm themselves.
    const learned = { ...before, buffer: before.buffer.filter(({ id }) => !ids.includes(recordingIdOf(id))) };
    if (last && areAmong(windowSets, last.takes)) {
      const material = joined(await this.recalled(learned, last.id), given);
      return this.learnSession(learned, material, { ...last, resumes: true });
    }

    const placement = await place(this.runner, learned, windowSets, given.known);
    const fresh = nextSession(before.buffer);
    if (placement.isWhole) return this.learnSession(learned, given, { id: fresh, takes: ids });
    if (!waiting || !placement.borrows) return this.wait(learned, given, placement, { id: fresh, takes: ids });

    const pooled = { id: waiting.id, takes: union(waiting.takes, ids) };
    const earlier = await this.recalled(learned, waiting.id);
    // What was said of recordings that are given again no longer counts.
    const classes = union(earlier.windows.length > 0 ? waiting.classes : [], placement.classes);
    if (earlier.windows.length > 0 && (placement.contrasts || classes.length === this.runner.classes))
      return this.learnSession(learned, joined(earlier, given), pooled);
    return this.wait(learned, given, { ...placement, classes }, pooled, placement.classes);
  }

  /** The stored windows of the last session or the waiting one, both of which were read with the present alignment. */
  private async recalled({ buffer, alignment }: Learned, session: number): Promise<Material> {
    const exemplars = buffer.filter((exemplar) => exemplar.session === session);
    if (!alignment) return NO_MATERIAL;
    const coded = exemplars.map(({ windows }) => windows[0]);
    const windows = await reconstruct(this.runner.backend, coded);
    return {
      windows: windows.map(unaligner(this.runner.model.info.alignment, alignment)),
      ids: exemplars.map(({ id }) => id),
      known: exemplars.map(({ partition, labels }) => (partition === "true" ? labels[0] : UNLABELLED)),
    };
  }

  private personOf({ windows, ids }: Material, alignment: AlignmentStatistics): Person {
    return {
      windows: windows.map(aligner(this.runner.model.info.alignment, alignment)),
      examples: ids.map((id, window) => ({ id, members: [window] })),
    };
  }

  private async learnSession(
    before: Learned,
    material: Material,
    { id, takes, resumes }: { id: number; takes: readonly string[]; resumes?: boolean },
  ): Promise<Advance> {
    const { runner, policy } = this;
    const waiting = before.sessions?.waiting;
    const alignment =
      (resumes && before.alignment) || accumulate(undefined, material.windows, runner.model.info.channels.length);
    // Guesses at one state that nothing was pooled with hold no contrast to learn from.
    const isSpent = ({ session, partition }: Exemplar): boolean =>
      session === id || (!resumes && waiting !== undefined && session === waiting.id && partition === "pseudo");
    const start = { weights: before.weights, buffer: before.buffer.filter((exemplar) => !isSpent(exemplar)) };
    const person = this.personOf(material, alignment);
    const context = { runner, policy, person, known: material.known, novelty: 1, session: id, resumes };
    const { weights, buffer, objection } = await adaptHead(start, context);
    const sessions = { last: { id, takes }, ...(resumes && waiting && { waiting }) };
    return { learned: { ...before, weights, buffer, alignment, sessions }, objection };
  }

  /** Keeps recordings that lack some class. `own` are the classes of these, and `placement` has those of all that wait. */
  private async wait(
    before: Learned,
    material: Material,
    placement: Placement,
    { id, takes }: { id: number; takes: readonly string[] },
    own = placement.classes,
  ): Promise<Advance> {
    const { runner, policy } = this;
    const { classifier, classes, borrows } = placement;
    const population = populationOf(runner.model);
    const person = this.personOf(material, classifier.alignment);
    const features = await featuresOf(runner, person.windows);
    const isLabelled = material.known.some((label) => label !== UNLABELLED);
    let head = headIn(classifier.weights, population);
    const isAnchor = isLabelled && own.length === 1;
    if (isAnchor) head = anchored(head, features, own[0], population.separation);
    const memos = features.map((row, window) => {
      const probabilities = softmax(scoresFor(head, row).map((score) => population.sharpness * score));
      const isTrue = material.known[window] !== UNLABELLED;
      // The same confidence for all, so that what is kept is a fair sample of the state, and not its surest windows.
      return { session: id, isTrue, label: isTrue ? material.known[window] : argMax(probabilities), confidence: 0.5 };
    });
    const buffer = await remember(before.buffer, { runner, policy, person, novelty: 1 }, memos);
    const last = borrows ? before.sessions?.last : undefined;
    const sessions = { ...(last && { last }), waiting: { id, takes, classes } };
    const weights = isAnchor ? withHead(classifier.weights, head, population) : classifier.weights;
    const names = own.map((c) => `"${runner.model.info.classes[c]}"`).join(" and ");
    const objection = placement.isBrief
      ? "This is too short to learn from by itself, so it is kept, and learned from with the next recordings."
      : `This seems to be ${names ? `${names} only` : "the same state again"}, so it is kept until the other states come, and learned from with them.`;
    return {
      learned: { ...before, weights, buffer, alignment: classifier.alignment, sessions },
      objection: isAnchor || !borrows ? undefined : objection,
    };
  }
}
