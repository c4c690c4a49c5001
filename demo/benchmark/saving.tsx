import type { JSX } from "preact";
import { asMarkdown } from "../../bench/report.ts";
import type { Run } from "../../bench/suite.ts";
import { download } from "../logic/browser.ts";
import type { Work } from "../logic/work.ts";
import { cardOf } from "./card.ts";
import { summaryOf } from "./summary.ts";

export function Saving({ run, work }: { run: Run; work: Work }): JSX.Element {
  // A partial run must not replace a whole one on the disk either.
  const stem = run.partial ? "spindle-benchmark-partial" : "spindle-benchmark";
  const summary = summaryOf(run);
  const card = async (): Promise<File> => new File([await cardOf(summary)], `${stem}.png`, { type: "image/png" });
  const share = async (): Promise<void> => {
    // Closing the sheet without choosing is an AbortError.
    await navigator.share({ files: [await card()] }).catch((error: Error) => {
      if (error.name !== "AbortError") throw error;
    });
  };
  const hasCard = summary.jobs.length > 0;
  const canShare = navigator.canShare?.({ files: [new File([], "card.png", { type: "image/png" })] });
  const button = (title: string, action: () => Promise<void>): JSX.Element => (
    <button type="button" onClick={() => action().catch(work.fail)}>
      {title}
    </button>
  );
  const saveText = (extension: string, text: string): void => download(`${stem}.${extension}`, new Blob([text]));
  return (
    <div class="row">
      {button("Export JSON", async () => saveText("json", JSON.stringify(run, null, 2)))}
      {button("Export Markdown", async () => saveText("md", asMarkdown(run, { withTargets: false })))}
      {hasCard && button("Save as a picture", async () => download(`${stem}.png`, await card()))}
      {hasCard && canShare && button("Share", share)}
    </div>
  );
}
