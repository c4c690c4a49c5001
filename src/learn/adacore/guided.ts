// The loop that ADaCoRe takes from BrainUICL (ADaCoRe, section III-B): a teacher labels, the model trains with replay
// and cross-epoch alignment, and sure examples are kept. Probabilities are [windows, classes].
import type { Weights } from "../../nn/parameters.ts";
import { UNLABELLED } from "../../replay/exemplar.ts";
import { fineTune } from "../consolidate/fine-tune.ts";
import type { Context, LearnerState } from "../method.ts";
import { rememberConfident, rememberLabelled } from "./buffer.ts";
import { examplesWithLabels, pseudoLabels } from "./teacher.ts";

/**
 * `judge` says whose labels and confidences go into the buffer. Neither paper has labels from the new person; any that
 * are given take the place of the teacher's, and are kept as the source people's are.
 */
export async function learnFromTeacher(
  teacher: Weights,
  judge: "teacher" | "student",
  state: LearnerState,
  context: Context,
): Promise<LearnerState> {
  const { runner, person, known } = context;
  const isKnown = (window: number): boolean => (known?.[window] ?? UNLABELLED) !== UNLABELLED;
  const taught = await runner.probabilities(teacher, person);
  const labels = pseudoLabels(taught).map((guess, window) => (known && isKnown(window) ? known[window] : guess));
  const weights = await fineTune(runner, state.weights, examplesWithLabels(person, labels, runner.classes), {
    replay: state.buffer,
    crossEpochWeight: 1,
  });

  const buffer = known ? await rememberLabelled(state.buffer, context, known) : state.buffer;
  const unlabelled = { ...person, examples: person.examples.filter(({ members }) => !members.some(isKnown)) };
  const judged = judge === "teacher" ? taught : await runner.probabilities(weights, person);
  return { weights, buffer: await rememberConfident(buffer, { ...context, person: unlabelled }, judged) };
}
