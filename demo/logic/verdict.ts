// What came of learning, in the wearer's words.
import type { ProfileStatus, Verdict } from "spindle-eeg";
import { count, percent } from "./text.ts";
import { needsMarkers } from "./trials.ts";

/** One for the head, and one for the network. */
const STEPS_OF_A_SESSION = 2;

const WHAT_TO_TRY =
  'Make sure that every channel is good and that you sit still, make the states more different, or record for longer. "Eyes open and closed" works for most people, and so tests the headset.';

function ofTeaching({ validation, blocks }: Verdict, classes: readonly string[]): string {
  if (validation === undefined) return "The model has been taught.";
  if (!blocks)
    return `The model has been taught. A trial model got ${percent(validation)} of the last quarter of each recording right, but with one stretch of each state it may have learned only which came first. A guided recording gives a fair score.`;
  const score = `On blocks that it had not seen it was right ${percent(validation)} of the time (${blocks.right} of ${blocks.count} blocks), where guessing gives ${percent(1 / classes.length)}.`;
  return {
    apart: `The model has been taught, and tells your states apart. ${score} Another day will be harder.`,
    unsure: `The model has been taught. ${score} With so few blocks that could be luck; add a guided recording to be sure.`,
    alike: `The model cannot tell these states apart, so do not trust its answers. ${score} ${WHAT_TO_TRY}`,
  }[blocks.finding];
}

function ofTeachingTrials({ validation, blocks }: Verdict, classes: readonly string[]): string {
  if (validation === undefined || !blocks) return "The model has been taught.";
  const score = `On trials that it had not seen it was right ${percent(validation)} of the time, counting every class alike, where guessing gives ${percent(1 / classes.length)}.`;
  return {
    apart: `The model has been taught, and tells your classes apart. ${score} Another day will be harder.`,
    unsure: `The model has been taught. ${score} With so few trials that could be luck; add more to be sure.`,
    alike: `The model cannot tell these classes apart, so do not trust its answers. ${score} Check each marker's class and the average response, or add more trials.`,
  }[blocks.finding];
}

function ofAdapting({ accepted, reason, trained, changes, warnings = [] }: Verdict): string {
  const changed = changes.reduce((total, change) => total + change.changed, 0);
  const windows = count(changed, "window");
  if (!accepted)
    return [
      "The model was left as it was.",
      reason && !warnings.includes(reason) && reason,
      changed > 0 && `Classified again, ${windows} changed from what was last shown.`,
    ]
      .filter(Boolean)
      .join(" ");
  if (changed > 0) return `The model has adapted, and changed its mind about ${windows}.`;
  // Earlier releases accepted adaptations that changed nothing, and did not store what was trained.
  return trained ? "The model has adapted. None of these answers changed, but later ones can." : "No answer changed.";
}

export function verdictOf(verdict: Verdict, { classes, model }: ProfileStatus): string {
  if (!verdict.accepted || verdict.changes.some(({ before }) => before)) return ofAdapting(verdict);
  return (needsMarkers(model) ? ofTeachingTrials : ofTeaching)(verdict, classes);
}

/** The outcome of an adaptation, short enough for a notice. */
export function noticeOf(verdict: Verdict): string {
  const { steps = [], warnings = [], trained = [] } = verdict;
  const parts = trained.length > 0 ? `Training changed its ${trained.join(" and its ")}. ` : "";
  const account = steps.length > STEPS_OF_A_SESSION ? [`${parts}The Learning tab gives each session's steps.`] : steps;
  const news = account.filter((step) => !warnings.some((warning) => step.endsWith(warning)));
  return [ofAdapting(verdict), ...warnings, ...news].join(" ");
}
