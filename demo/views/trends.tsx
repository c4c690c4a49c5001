// What many nights say together.
import type { JSX } from "preact";
import { useMemo, useState } from "preact/hooks";
import type { DiaryNight, SleepDiary } from "spindle-eeg";
import { download } from "../logic/browser.ts";
import { eveningInWords, inMinutes, inWords, SHOWN_MEASURES, titleOf, useDiary } from "../logic/diary.ts";
import { goTo } from "../logic/place.ts";
import type { ViewProps } from "../logic/session.ts";
import { count } from "../logic/text.ts";
import { Warnings } from "../parts/warnings.tsx";
import { calendarOf, Trend } from "../plots/trends.tsx";
import { TagTable } from "./tag-comparison.tsx";

const PERIODS = { "All nights": undefined, "Last 7 days": 7, "Last 30 days": 30, "Last 90 days": 90 };

function extentOf({ nights, period }: SleepDiary): string {
  const countOf = (test: (night: DiaryNight) => unknown): number => nights.filter(test).length;
  const clips = countOf(({ leftOut }) => leftOut === "clip");
  const incomplete = countOf(({ leftOut }) => leftOut === "incomplete");
  const undated = period ? countOf(({ evening, leftOut }) => !evening && leftOut !== "clip") : 0;
  const dates = period && [period.first, period.last].map((evening) => eveningInWords(Date.parse(evening)));
  return [
    `${count(nights.length - clips, "night")}.`,
    clips && `Left out: ${count(clips, "clip")} of under 3 h.`,
    dates ? `From ${dates.join(" to ")}, each on the date of its evening.` : "Their files give no dates.",
    period?.missed && `Shaded: ${count(period.missed, "evening")} without one.`,
    incomplete && `Grey, and in no average: ${incomplete} with under three quarters of the time in bed staged.`,
    undated && `Not drawn: ${undated} without a date.`,
    countOf(({ isNewHeadset }) => isNewHeadset) &&
      "An upright line marks a change of headset; figures may not compare across it.",
  ]
    .filter(Boolean)
    .join(" ");
}

function Averages({ averages }: Pick<SleepDiary, "averages">): JSX.Element {
  return (
    <section aria-label="Averages">
      <dl class="averages">
        {SHOWN_MEASURES.map((measure) => (
          <div key={measure}>
            <dt>{titleOf(measure)}</dt>
            <dd>{inWords(measure, averages[measure]?.mean)}</dd>
          </div>
        ))}
      </dl>
    </section>
  );
}

function regularityOf({ averages: { bedtime, wakeTime } }: SleepDiary): string {
  if (typeof bedtime?.deviation !== "number" || typeof wakeTime?.deviation !== "number") return "";
  return `Regularity: your bedtime varies by ${inMinutes(bedtime.deviation)}, and your waking by ${inMinutes(wakeTime.deviation)} (standard deviations).`;
}

function Plots({
  diary,
  isMeasuring,
  profile,
}: {
  diary: SleepDiary;
  isMeasuring: boolean;
  profile: string;
}): JSX.Element {
  const calendar = useMemo(() => calendarOf(diary.nights.filter(({ leftOut }) => leftOut !== "clip")), [diary]);
  const shared = { calendar, onOpen: ({ id }: DiaryNight) => goTo({ profile, recording: id }) };
  const hasActivity = calendar.slots.some(({ night }) => night && night.measures.slowWaveActivity !== null);
  return (
    <div class="trends">
      <div>
        <h3>Sleep</h3>
        <small>Hours asleep, and of each kind.</small>
        <Trend
          {...shared}
          label="Hours of sleep by night"
          unit="hours"
          bar={["sleepTime"]}
          lines={{ sleepTime: "class-2", deep: "stage-N3", rem: "stage-R", wakeAfterOnset: "stage-W" }}
        />
      </div>
      {calendar.isDated && (
        <div>
          <h3>Bedtime and waking</h3>
          <small>From lights off to the end of sleep.</small>
          <Trend
            {...shared}
            label="Bedtime and waking by night"
            unit="clock"
            bar={["bedtime", "wakeTime"]}
            lines={{ bedtime: "class-0", wakeTime: "stage-W" }}
          />
        </div>
      )}
      <div>
        <h3>Spindle density</h3>
        <small>Spindles a minute of N2 sleep.</small>
        <Trend {...shared} label="Spindle density by night" unit="own" lines={{ spindleDensity: "spindle" }} />
      </div>
      <div>
        <h3>Slow-wave activity</h3>
        <small>
          {hasActivity || isMeasuring
            ? "Power from 0.5 to 4 Hz in N2 and N3, in µV²."
            : "It needs recordings that are calibrated in microvolts."}
        </small>
        {(hasActivity || isMeasuring) && (
          <Trend {...shared} label="Slow-wave activity by night" unit="own" lines={{ slowWaveActivity: "slow-wave" }} />
        )}
      </div>
    </div>
  );
}

/** For a profile with two whole nights or more. */
export function TrendsView({ session, work, busy }: ViewProps): JSX.Element {
  const { profile, recordings } = session;
  const [period, setPeriod] = useState<keyof typeof PERIODS>("All nights");
  // Nights that are being added or learned from are about to change.
  const {
    diary,
    isMeasuring,
    failure = "",
  } = useDiary(profile, { measures: !busy, days: PERIODS[period] }, [recordings]);
  const saveTable = (): Promise<void> =>
    work.run("Exporting", async (job) => {
      const { csv } = await profile.recordings.diary(job);
      // The mark tells spreadsheets that the text is UTF-8.
      download(`${profile.name}-nights.csv`, new Blob(["\ufeff", csv], { type: "text/csv" }));
      return undefined;
    });
  return (
    <section class="card" aria-label="Trends" aria-busy={!diary && !failure}>
      <div class="row">
        <h2 class="grow">Trends</h2>
        {diary?.period && (
          <select
            aria-label="Period"
            value={period}
            onChange={({ currentTarget }) => setPeriod(currentTarget.value as keyof typeof PERIODS)}
          >
            {Object.keys(PERIODS).map((name) => (
              <option key={name}>{name}</option>
            ))}
          </select>
        )}
        <button type="button" disabled={busy} onClick={saveTable}>
          All nights as CSV
        </button>
      </div>
      <Warnings of={[failure]} />
      {diary?.nights.some(({ leftOut }) => leftOut !== "clip") && (
        <>
          <p class="limits">{extentOf(diary)}</p>
          <h3>Averages</h3>
          <Averages averages={diary.averages} />
          <p>{regularityOf(diary)}</p>
          <Plots diary={diary} isMeasuring={isMeasuring} profile={profile.name} />
          <p class="limits">
            {isMeasuring &&
              diary.nights.some(({ measures, leftOut }) => !leftOut && measures.spindleDensity === null) &&
              "Spindles and slow waves are still to be measured in some nights…"}
          </p>
          <section aria-label="Tags compared">
            <h3>Tags</h3>
            {diary.tags.map((comparison, index) => (
              <TagTable key={comparison.tag} comparison={comparison} isOpen={index === 0} />
            ))}
            <p class="limits">
              {diary.tags.length > 0
                ? "All of a tag's intervals hold together at least 19 times in 20. A difference need not be the tag's doing: those days may differ in other ways too."
                : "Open a night and tag it, with coffee, exercise or a word of your own. Nights with and without each tag are then compared here."}
            </p>
          </section>
        </>
      )}
    </section>
  );
}
