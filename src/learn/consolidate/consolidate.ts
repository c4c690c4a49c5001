// Whether to train the encoder on a session, and whether to keep what comes of it.
import type { Weights } from "../../nn/parameters.ts";
import { type Exemplar, UNLABELLED } from "../../replay/exemplar.ts";
import { headIn } from "../encoder.ts";
import { judge, SIGNIFICANT } from "../guard.ts";
import { type Fit, fitHead, type Start } from "../head/fit.ts";
import { spansClasses } from "../head/offset.ts";
import { byWindow, type Lesson } from "../lesson.ts";
import { hasTrainableEncoder, heldOutExamples, trainEncoder, worthReplaying } from "./train-encoder.ts";

/** With a smaller share of labels, a session is judged as one that has none. */
const MOSTLY_GUESSED = 0.25;

/** A model with its head fitted. */
interface Candidate {
  readonly encoder: Weights;
  readonly fit: Fit;
}

/** Trains the encoder where that can be shown to pay, and fits the head again. Returns the model to keep, and why. */
export async function consolidate(
  lesson: Lesson,
  buffer: readonly Exemplar[],
  start: Start,
  taught: Candidate,
): Promise<{ kept: Candidate; step: string }> {
  const { context, prior, known, examples, windows } = lesson;
  const { runner, person, policy } = context;
  const untrained = (reason: string) => ({ kept: taught, step: `The network was not trained: ${reason}.` });
  if (!hasTrainableEncoder(runner)) return untrained("this model has fixed features under its head");
  if (policy.withoutTraining) return untrained("that step was switched off");
  if (!taught.fit.hasContrast) return untrained("all that it has seen is of one class");

  const heldOut = heldOutExamples(examples, known);
  const tests = new Set(heldOut.flatMap(({ members }) => members));
  const labels = windows.map((window) => (tests.has(window) ? known[window] : UNLABELLED));
  const testCount = spansClasses(labels) ? labels.filter((label) => label !== UNLABELLED).length : 0;
  const labelledShare = windows.filter((window) => known[window] !== UNLABELLED).length / windows.length;
  // What pays with guesses pays with labels too. A gain within one standard error is as likely luck.
  const presumption = (labelledShare < MOSTLY_GUESSED ? prior.trainingGain[0] : Math.max(...prior.trainingGain)) - 1;
  if (Math.sqrt(testCount) + Math.max(-SIGNIFICANT, presumption) <= 0)
    return untrained("that has not been shown to help this model, and there are too few labels here to show it");

  const shown = { ...person, examples: examples.filter(({ members }) => !members.some((window) => tests.has(window))) };
  const replay = worthReplaying(buffer);
  const material = { person: shown, taught: byWindow(lesson, taught.fit.targets), replay };
  const encoder = await trainEncoder(runner, taught.encoder, material, prior);
  // The encoder has learned the guesses, so guessing again would only confirm them.
  const settled = { ...start, targets: taught.fit.targets };
  const fit = await fitHead(runner.backend, headIn(runner.model), await lesson.evidenceUnder(encoder), settled, prior);
  const [candidate, incumbent] = [fit, taught.fit].map((each) => each.heldOut.slice(0, windows.length));
  const { isKept, because } = judge({ candidate, incumbent }, labels, { candidate, incumbent }, presumption);
  const reason = isKept && testCount === 0 ? "that helped the people whom the model was made from" : because;
  const on = `${shown.examples.length} new examples and ${replay.length} from memory`;
  return {
    kept: isKept ? { encoder, fit } : taught,
    step: `The network was trained on ${on}, and ${isKept ? "kept" : "put back as it was"}: ${reason}.`,
  };
}
