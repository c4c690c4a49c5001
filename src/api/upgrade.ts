// Giving a profile another model. All the work is done aside, and one commit then replaces the model, what it had
// learned and its predictions, so that a kill or a refusal leaves the profile as it was, and undo takes it all back.
import type { Backend } from "../compute/backend.ts";
import { SpindleError } from "../errors.ts";
import { Learner, type LearnerOptions } from "../learn/profile/learner.ts";
import { decodeModel } from "../onnx/file.ts";
import { type JobOptions, ProgressReporter } from "../progress.ts";
import { DatabaseStore } from "../store/learned.ts";
import { MemoryStore } from "../store/memory.ts";
import { setupOf } from "../store/profiles.ts";
import { RecordingStore } from "../store/recordings.ts";
import type { ProfileHandle } from "../store/records.ts";

export async function upgrade(
  backend: Backend,
  handle: ProfileHandle,
  options: LearnerOptions,
  jobOptions: JobOptions,
): Promise<void> {
  const { model } = options;
  if (!(model instanceof Uint8Array)) throw new SpindleError("A profile is upgraded with a model from loadModel.");
  const { info, weights } = decodeModel(model, "The new model");
  const own = await setupOf(handle);
  if (own.settings.classes)
    throw new SpindleError("This profile's task is your own, so it takes no other model; teach it again instead.");
  const classes = own.model ? decodeModel(own.model, "The profile's model").info.classes : info.classes;
  if (JSON.stringify(classes.toSorted()) !== JSON.stringify(info.classes.toSorted()))
    throw new SpindleError(
      `The new model has the classes ${info.classes.join(", ")}, but this profile's labels are ${classes.join(", ")}.`,
    );

  const store = new DatabaseStore(handle);
  const before = await store.load();
  const recordings = new RecordingStore(handle);
  const classified = (await recordings.list()).filter(({ predicted }) => predicted);
  const draft = new MemoryStore();
  if (classified.length > 0) {
    const budget = { ...own.settings.budget, ...options.budget };
    const learner = new Learner(
      backend,
      draft,
      { ...options, budget, shown: (id) => recordings.result(id) },
      async (results) => {
        draft.results = results;
      },
    );
    await learner.adapt(await Promise.all(classified.map(({ id }) => recordings.open(id))), jobOptions);
  }
  await new ProgressReporter(jobOptions).tick("Saving", 0);
  const alignment = { windows: 0, covariance: new Float64Array(0) };
  const unadapted = { adaptations: 0, model, weights, alignment, seen: [], buffer: [] };
  await store.commit(before, draft.state ?? unadapted, draft.results);
}
