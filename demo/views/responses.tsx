import type { JSX } from "preact";
import { useMemo, useState } from "preact/hooks";
import type { StoredRecording } from "spindle-eeg";
import { type Session, useLoaded } from "../logic/session.ts";
import { count } from "../logic/text.ts";
import { needsMarkers } from "../logic/trials.ts";
import { Legend } from "../parts/shares.tsx";
import { ResponsePlots } from "../plots/responses.tsx";

const SOURCES = {
  wearer: { choice: "By your labels", note: "The classes are your labels." },
  model: {
    choice: "By the model's answers",
    note: "The classes are the model's answers for trials that you have not labelled. It sorts trials by their shape, so these averages would differ even if there were no response; only labels can show one.",
  },
} as const;

interface ResponsesProps {
  readonly session: Session;
  readonly recordings: readonly StoredRecording[];
}

/** Each class's average response in those recordings that a model of trials has classified. */
export function Responses({ session: { profile, status }, recordings }: ResponsesProps): JSX.Element | null {
  const { model, classes } = status;
  const classified = needsMarkers(model)
    ? recordings.filter(({ predicted, annotations }) => predicted && annotations.length > 0)
    : [];
  const key = JSON.stringify([model?.checksum, classified.map(({ id, labels, predicted }) => [id, labels, predicted])]);
  const { value: loaded, failure } = useLoaded(
    async () => ({ key, all: classified.length > 0 ? await profile.recordings.responses(classified) : [] }),
    [key],
  );
  const all = loaded?.all;
  const isAveraging = classified.length > 0 && loaded?.key !== key;
  const [chosen, choose] = useState<string>();
  const sources = [...new Set(all?.map(({ by }) => by))];
  const source = sources.find((by) => by === chosen) ?? sources[0];
  const responses = useMemo(() => all?.filter(({ by }) => by === source) ?? [], [all, source]);
  if (failure) return <p role="alert">{failure}</p>;
  if (!model || !source) return isAveraging ? <p aria-busy="true">Averaging the trials…</p> : null;
  const trialsOf = (label: string): number => responses.find((response) => response.label === label)?.trials ?? 0;
  return (
    <section class="card" aria-label="Average response" aria-busy={isAveraging}>
      <div class="row">
        <h2 class="wraps">Average response</h2>
        {sources.length > 1 &&
          sources.map((by) => (
            <button key={by} type="button" aria-pressed={by === source} onClick={() => choose(by)}>
              {SOURCES[by].choice}
            </button>
          ))}
      </div>
      <p>{SOURCES[source].note}</p>
      <Legend classes={classes} describe={(label) => count(trialsOf(label), "trial")} />
      <ResponsePlots responses={responses} model={model} />
      <p class="limits">
        Time is from the marker. The signal is filtered as the model reads it, and is in microvolts if the file is
        calibrated. Flat and railed trials are left out; blinks are not.
      </p>
    </section>
  );
}
