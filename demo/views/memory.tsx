// The replay buffer: what it holds, and its limits.
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { ProfileStatus } from "spindle-eeg";
import type { ViewProps } from "../logic/session.ts";
import { count, size } from "../logic/text.ts";
import { Shares } from "../parts/shares.tsx";

const PARTITIONS = { true: "Labelled by you", pseudo: "Labelled by the model" } as const;
const PARTITION_NAMES = ["true", "pseudo"] as const;
/** The whole memory is read for every adaptation, so it must fit in a tab. */
const MOST_TIMEPOINTS = 100_000_000;

/** An example's mean size, or while there is none, that of a window that is not compressed. */
function exampleOf({ buffer, model }: ProfileStatus): { timepoints: number; bytes: number } {
  const mean = (unit: "timepoints" | "bytes"): number =>
    (buffer.true[unit] + buffer.pseudo[unit]) / (buffer.true.exemplars + buffer.pseudo.exemplars);
  const whole = model ? model.channels.length * model.rate * model.windowSeconds : 1;
  return { timepoints: Math.ceil(mean("timepoints") || whole), bytes: mean("bytes") || 4 * whole };
}

function Partition({ name, status }: { name: keyof typeof PARTITIONS; status: ProfileStatus }): JSX.Element {
  const { classes, buffer } = status;
  const { exemplars, windows, timepoints, bytes, budget } = buffer[name];
  const [limit, setLimit] = useState(budget.timepoints ?? Number.NaN);
  const example = exampleOf(status);
  // A limit that a program has stored may lie outside these, and must not block the form.
  const least = Math.min(example.timepoints, budget.timepoints ?? Infinity);
  const most = Math.max(MOST_TIMEPOINTS, budget.timepoints ?? 0);
  const room = limit / example.timepoints;
  return (
    <section aria-label={PARTITIONS[name]}>
      <h3>{PARTITIONS[name]}</h3>
      <label class="field">
        <small>
          {count(exemplars, "example")}, {count(timepoints, "value")}, {size(bytes)}
        </small>
        <progress value={timepoints / (budget.timepoints ?? Infinity) || 0} />
      </label>
      <Shares
        classes={classes}
        amountOf={(label) => windows[classes.indexOf(label)]}
        describe={(amount) => count(amount, "window")}
      />
      <label class="field">
        Most values to keep{" "}
        <input
          name={name}
          type="number"
          min={least}
          max={most}
          required
          defaultValue={budget.timepoints}
          onInput={({ currentTarget }) => setLimit(currentTarget.valueAsNumber)}
        />
      </label>
      <small aria-live="polite">
        {limit >= least && limit <= most
          ? `That is room for about ${count(Math.floor(room), "example")}, or ${size(room * example.bytes)}.`
          : `Give a number from ${least.toLocaleString("en")}, which is one example, to ${most.toLocaleString("en")}.`}
      </small>
    </section>
  );
}

export function Memory({ session: { profile, status, refresh }, work, busy }: ViewProps): JSX.Element {
  const setBudget = (form: FormData): Promise<void> =>
    work.run("Saving", async () => {
      await profile.setBudget(
        Object.fromEntries(PARTITION_NAMES.map((name) => [name, { timepoints: Number(form.get(name)) }])),
      );
      await refresh();
      return "The limits are saved.";
    });
  return (
    <form
      class="card"
      aria-label="Memory"
      onSubmit={(event) => {
        event.preventDefault();
        void setBudget(new FormData(event.currentTarget));
      }}
    >
      <h2>Memory</h2>
      <p>
        Compressed examples that the model rehearses so that it does not forget. Its limit counts the values that are
        kept, over all channels.
      </p>
      <div class="cards">
        {PARTITION_NAMES.map((name) => (
          <Partition key={`${name} ${status.buffer[name].budget.timepoints}`} name={name} status={status} />
        ))}
      </div>
      <div class="row">
        <button type="submit" disabled={busy}>
          Save the limits
        </button>
        <small>A lower limit deletes the least useful examples for good.</small>
      </div>
    </form>
  );
}
