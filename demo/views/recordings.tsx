import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import type { LabelSpan, Night, ProfileStatus, StoredRecording } from "spindle-eeg";
import { nameOf } from "../logic/classes.ts";
import { addressOf } from "../logic/place.ts";
import type { ViewProps } from "../logic/session.ts";
import { nightsIn } from "../logic/sleep.ts";
import { secondsIn } from "../logic/spans.ts";
import { limitsOf } from "../logic/tasks.ts";
import { count, date, lasting, percent } from "../logic/text.ts";
import { amountIn, classesIn, examplesIn, isOfTrials, NEEDS_MARKERS, needsMarkers } from "../logic/trials.ts";
import { FileButton } from "../parts/files.tsx";
import { importFiles } from "../parts/importing.tsx";
import { Shares } from "../parts/shares.tsx";
import { Responses } from "./responses.tsx";
import { Teaching } from "./teaching.tsx";
import { TrendsView } from "./trends.tsx";

/** A bar of the classes in `spans`, and whose they are. */
function Classes({
  title,
  spans,
  classes,
}: {
  title: string;
  spans: readonly LabelSpan[];
  classes: readonly string[];
}): JSX.Element {
  const shares = classes
    .filter((label) => secondsIn(spans, label) > 0)
    .map((label) => `${percent(secondsIn(spans, label) / secondsIn(spans))} ${nameOf(classes, label)}`);
  return (
    <>
      <Shares classes={classes} amountOf={(label) => secondsIn(spans, label)} />
      <small>
        <b>{title}</b> {shares.join(", ")}
      </small>
    </>
  );
}

function Entry({
  recording,
  profile,
  status,
  night,
}: {
  night: Night | undefined;
  recording: StoredRecording;
  profile: string;
  status: ProfileStatus;
}): JSX.Element {
  const { id, name, start, duration, warnings, isRunning, tags = [] } = recording;
  const { classes } = status;
  const { areTrials, labelled, predicted } = useMemo(() => {
    const areTrials = isOfTrials(status, recording);
    const predicted = night ? [] : classesIn({ ...recording, labels: [] }, areTrials);
    return { areTrials, labelled: examplesIn(recording, areTrials), predicted };
  }, [recording, status]);
  const doubts = warnings.length + (night?.flags.length ?? 0);
  const ownLabels = `You labelled ${amountIn(labelled, areTrials)}`;
  return (
    <li>
      <a href={addressOf({ profile, recording: id })}>
        <span>
          <strong>{name}</strong>
          <small>
            {[
              start && date(start, "short"),
              isRunning ? "being recorded" : lasting(duration),
              areTrials && count(classesIn(recording, true).length, "trial"),
              night?.isClip && "a clip",
              night?.headsetChange && "another headset",
              doubts > 0 && count(doubts, "warning"),
              ...tags,
            ]
              .filter(Boolean)
              .join(" · ")}
          </small>
        </span>
        {night ? (
          <span>
            <Shares classes={classes} amountOf={(label) => night.statistics.stageTime[label] ?? 0} />
            <small>
              {lasting(night.statistics.sleepTime)} asleep, {percent(night.statistics.efficiency ?? Number.NaN)}{" "}
              efficiency
              {labelled.length > 0 && `. ${ownLabels}.`}
            </small>
          </span>
        ) : (
          <span>
            {labelled.length > 0 && <Classes title={`${ownLabels}:`} spans={labelled} classes={classes} />}
            {predicted.length > 0 ? (
              <Classes title="The model says:" spans={predicted} classes={classes} />
            ) : (
              <small>Not classified</small>
            )}
          </span>
        )}
      </a>
    </li>
  );
}

export function RecordingsView(props: ViewProps & { isLive: boolean }): JSX.Element {
  const { session, work, busy } = props;
  const { profile, status, recordings } = session;
  const { model, taught } = status;
  const nights = useMemo(() => nightsIn(session), [recordings, model]);
  return (
    <>
      {taught && <Teaching {...props} />}
      {(model || !taught) && (
        <section class="card drop">
          <h2>Add recordings</h2>
          <p>
            Drop files anywhere on this page. Spindle classifies them, then learns from them without labels where it
            safely can.
            {needsMarkers(model) && ` ${NEEDS_MARKERS}, so the files must have markers.`}
            {model &&
              model.channels.length > 1 &&
              ` They need the channels ${model.channels.map((name) => name.replace(/^EEG /, "")).join(", ")}.`}
          </p>
          <div class="row">
            <FileButton
              primary
              multiple
              disabled={busy}
              onFiles={(files) => work.run("Reading", (job) => importFiles(session, work, files, job))}
            >
              Choose files
            </FileButton>
            <small>
              EDF, BDF, GDF, BrainVision, EEGLAB, XDF, Mind Monitor, muse-lsl, OpenBCI, BrainFlow, Emotiv, Neurosity or
              CSV
            </small>
          </div>
        </section>
      )}
      {nights.filter((night) => night?.isClip === false).length > 1 && <TrendsView {...props} />}
      {recordings.length > 0 && (
        <section class="card">
          <h2>{count(recordings.length, "recording")}</h2>
          <ul class="entries">
            {recordings
              .map((recording, index) => (
                <Entry
                  key={recording.id}
                  recording={recording}
                  night={nights[index]}
                  profile={profile.name}
                  status={status}
                />
              ))
              .toReversed()}
          </ul>
        </section>
      )}
      <Responses session={session} recordings={recordings} />
      <p class="limits">{limitsOf(model)}</p>
    </>
  );
}
