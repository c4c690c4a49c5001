import type { JSX } from "preact";
import type { NightMeasure, TagComparison } from "spindle-eeg";
import { inWords, titleOf } from "../logic/diary.ts";
import { count } from "../logic/text.ts";

const signed = (measure: NightMeasure, value: number): string =>
  `${value < 0 ? "−" : "+"}${inWords(measure, Math.abs(value))}`;

function conclusionOf({ differences }: TagComparison): string {
  if (differences.every(({ finding }) => !finding))
    return "Too few nights to say: it takes five with and five without.";
  const clear = differences
    .filter(({ finding }) => finding === "more" || finding === "less")
    .map(({ measure, tagged, untagged }) => `${titleOf(measure)} ${signed(measure, tagged - untagged)}`);
  return clear.length > 0 ? `Beyond chance: ${clear.join(", ")}.` : "No difference stands out from chance.";
}

/** Nights with one tag against those without. */
export function TagTable({ comparison, isOpen }: { comparison: TagComparison; isOpen: boolean }): JSX.Element {
  const { tag, tagged, untagged, differences } = comparison;
  const hasIntervals = differences.some(({ interval }) => interval);
  return (
    <details class="change" open={isOpen && hasIntervals}>
      <summary>
        <strong>{tag}</strong>: {count(tagged, "night")} with, {untagged} without.{" "}
        <span class="quiet">{conclusionOf(comparison)}</span>
      </summary>
      {differences.length > 0 && (
        <table class="comparison">
          <thead>
            <tr>
              <th scope="col">Average</th>
              <th scope="col">With</th>
              <th scope="col">Without</th>
              {hasIntervals && <th scope="col">Difference lies within</th>}
            </tr>
          </thead>
          <tbody>
            {differences.map(({ measure, interval, finding, ...means }) => (
              <tr key={measure} class={finding === "more" || finding === "less" ? "clear" : undefined}>
                <th scope="row">{titleOf(measure)}</th>
                <td>{inWords(measure, means.tagged)}</td>
                <td>{inWords(measure, means.untagged)}</td>
                {hasIntervals && (
                  <td>{interval?.map((end) => signed(measure, end).replaceAll(" ", "\u00a0")).join(" to ") ?? "–"}</td>
                )}
              </tr>
            ))}
          </tbody>
        </table>
      )}
    </details>
  );
}
