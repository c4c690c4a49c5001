import type { JSX } from "preact";
import { entryOf } from "../../bench/catalogue.ts";
import { failureOf, rateText } from "../../bench/report.ts";
import { shareOfCeiling } from "../../bench/roofline.ts";
import type { Run } from "../../bench/suite.ts";
import type { Case } from "../../bench/timing.ts";
import { count, percent } from "../logic/text.ts";
import { type Bar, barsOf, duration, placeOf, type Race, type Summary } from "./summary.ts";

function Bars({ bars }: { bars: readonly Bar[] }): JSX.Element {
  return (
    <ul class="bars">
      {bars.map(({ who, isOurs, share, caption }) => (
        <li key={who} class={isOurs ? "ours" : undefined}>
          <span>{who}</span>
          {share > 0 && (
            <span class="track">
              <i style={{ width: `${100 * share}%` }} />
            </span>
          )}
          <span class={share > 0 ? undefined : "untimed quiet"}>{caption}</span>
        </li>
      ))}
    </ul>
  );
}

export function Jobs({ summary: { verdict, jobs, gpu } }: { summary: Summary }): JSX.Element {
  return (
    <>
      {verdict && <p class="callout verdict">{verdict}</p>}
      <div class="headlines">
        {jobs.map(({ time, what, where, standing }) => (
          <p key={what}>
            <strong>{time}</strong> {what}
            {where.map((line) => (
              <small key={line}>{line}</small>
            ))}
            <small>{standing}</small>
          </p>
        ))}
      </div>
      {gpu && <p>{gpu}</p>}
    </>
  );
}

export function Races({ races }: { races: readonly Race[] }): JSX.Element | null {
  return races.length === 0 ? null : (
    <section class="card" aria-label="Beside other libraries">
      <h2>Beside other libraries</h2>
      <p class="limits">
        The time for one training step of the same network. Shorter is better. The libraries take turns, so a busy
        moment slows them alike.
      </p>
      {races.map(({ title, bars }) => (
        <div key={title}>
          <h3>{title}</h3>
          <Bars bars={bars} />
        </div>
      ))}
    </section>
  );
}

function factsOf(run: Run, each: Case): string {
  const { name, details: { dispatches, waits } = {} } = each;
  const share = shareOfCeiling(run, each);
  return [
    rateText(each),
    share > 0 && !name.startsWith("ceiling") && `${percent(share)} of its ceiling`,
    dispatches && `${dispatches} launches on the GPU`,
    waits && `${count(waits, "wait")} for the GPU`,
  ]
    .filter(Boolean)
    .join(" · ");
}

function CaseRow({ run, each }: { run: Run; each: Case }): JSX.Element {
  const { name, ms, fastest = 0, slowest = 0, checked, peers } = each;
  return (
    <li title={checked && `Checked against ${checked}`}>
      <span>
        {entryOf(name).title}: <strong>{ms === null ? `failed. ${failureOf(each)}` : duration(ms)}</strong>{" "}
        {slowest > fastest && (
          <small>
            ({duration(fastest)} to {duration(slowest)})
          </small>
        )}
      </span>
      <small>{factsOf(run, each)}</small>
      {ms !== null && Object.keys(peers).length > 0 && (
        <div class="wide">
          <Bars bars={barsOf(each)} />
        </div>
      )}
    </li>
  );
}

export function EveryCase({ run, isOpen }: { run: Run; isOpen: boolean }): JSX.Element {
  const groupOf = ({ name, backend }: Case): string => `${entryOf(name).group}, on ${placeOf(run, backend)}`;
  return (
    <details class="card" open={isOpen}>
      <summary>Every time that was taken</summary>
      <p class="limits">Each is the median of its runs, with their range.</p>
      {[...new Set(run.cases.map(groupOf))].map((group) => (
        <div key={group}>
          <h2>{group}</h2>
          <ul class="results">
            {run.cases
              .filter((each) => groupOf(each) === group)
              .map((each) => (
                <CaseRow key={each.name} run={run} each={each} />
              ))}
          </ul>
        </div>
      ))}
    </details>
  );
}
