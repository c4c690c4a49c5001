import type { JSX } from "preact";
import type { ProfileStatus } from "spindle-eeg";
import { verdictOf } from "../logic/verdict.ts";
import { Warnings } from "./warnings.tsx";

/** How far the taught model can be trusted, as its last training found. */
export function TeachingVerdict({ status }: { status: ProfileStatus }): JSX.Element | null {
  if (!status.teaching) return null;
  const { verdict, isStale, warnings } = status.teaching;
  return (
    <section class="verdict" aria-label="Verdict of the last training">
      <p class={verdict.blocks?.finding === "alike" ? "warnings" : "callout"}>
        <span>
          {isStale && <strong>Out of date: your examples or states have changed since the last training. </strong>}
          {verdictOf(verdict, status)}
        </span>
      </p>
      <Warnings of={warnings} />
    </section>
  );
}
