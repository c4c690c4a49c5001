// What a profile has learned, to and from its stored state, of this release and of earlier ones.
import type { ModelData } from "../../model/model.ts";
import type { ProfileState, Teaching } from "../../store/state.ts";
import { headIn, tensorsOf } from "../encoder.ts";
import { priorOf } from "../prior.ts";
import { recordingIdOf } from "../windows/person.ts";
import { type Learned, learnedBy } from "./arrival.ts";

export function asStored({ last, alignment, ...rest }: Learned): Omit<ProfileState, "adaptations" | "model"> {
  return { ...rest, sessions: { last }, alignment: alignment ?? { windows: 0, covariance: new Float64Array(0) } };
}

export function learnedIn(stored: ProfileState, model: ModelData): Learned {
  const { seen, sessions } = stored;
  // Without the checkpoint, the centre that went with the alignment is lost too.
  if (!stored.weights) return { ...learnedBy(model), seen, buffer: stored.buffer };
  const weights = { ...model.weights, ...stored.weights };
  const alignment = stored.alignment.windows > 0 ? stored.alignment : undefined;
  if (!sessions) {
    // Before version 3, all that a profile without a personal head had seen was one session.
    const buffer = stored.buffer.map((each) =>
      seen.includes(recordingIdOf(each.id)) ? { ...each, session: 0 } : each,
    );
    return { weights, alignment, seen, buffer, last: { id: 0, takes: seen } };
  }
  const { last, waiting } = sessions;
  const session = waiting ? { id: waiting.id, takes: [...(last?.takes ?? []), ...waiting.takes] } : last;
  const { separation, scatter, variation } = priorOf(model);
  // Version 2 had no outlook, and so no digest either. It read the next session with the last one's head.
  const outlook =
    stored.outlook ??
    (alignment && session?.digest === undefined
      ? { head: tensorsOf(model, headIn(model, weights)), separation, scatter, variance: variation }
      : undefined);
  return { weights, alignment, seen, buffer: stored.buffer, last: session, outlook };
}

/** Earlier releases kept what teaching found only until the next adaptation. */
export const teachingIn = (stored: ProfileState | undefined): Teaching | undefined =>
  stored?.teaching ?? (stored?.last?.validation === undefined ? undefined : { verdict: stored.last });
