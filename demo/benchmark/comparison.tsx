// This device's runs, beside those that were saved on others.
import type { JSX } from "preact";
import { FileButton } from "../parts/files.tsx";
import { rowsOf } from "./rows.ts";
import type { Listed, Runs } from "./runs.ts";
import { deviceOf } from "./summary.ts";

interface ComparisonProps {
  readonly runs: Runs;
  readonly busy: boolean;
  readonly isDragging: boolean;
  onFiles(files: File[]): void;
  onShow(listed: Listed): void;
  onRemove(listed: Listed): void;
}

function Table({ runs: { all, shown }, busy, onShow, onRemove }: ComparisonProps): JSX.Element {
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: a region that scrolls must be in reach of the keyboard.
    <section class="sideways" tabIndex={0} aria-label="Runs side by side">
      <table>
        <thead>
          <tr>
            <th scope="col">Test</th>
            {all.map((listed) => (
              <th key={listed.title} scope="col">
                {listed.title}
                <small>{deviceOf(listed.run)}</small>
                {listed.run.version === undefined && <small>From an earlier release</small>}
                <span class="row">
                  <button
                    type="button"
                    disabled={busy || listed === shown}
                    aria-label={`Show ${listed.title}`}
                    onClick={() => onShow(listed)}
                  >
                    Show
                  </button>
                  <button type="button" aria-label={`Remove ${listed.title}`} onClick={() => onRemove(listed)}>
                    Remove
                  </button>
                </span>
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rowsOf(all).map(({ title, cells }) => (
            <tr key={title}>
              <th scope="row">{title}</th>
              {cells.map(({ text, note, isBest }, column) => (
                <td key={all[column].title}>
                  {isBest ? <strong>{text}</strong> : text} <small>{note}</small>
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </section>
  );
}

export function Comparison(props: ComparisonProps): JSX.Element {
  const { runs, isDragging, onFiles } = props;
  return (
    <section class={isDragging ? "card drop over" : "card drop"} aria-label="Compare devices">
      <h2>Compare devices</h2>
      <p>Press "Export JSON" after a run on each device, and drop the files on this page.</p>
      <div class="row">
        <FileButton multiple onFiles={onFiles}>
          Open saved results
        </FileButton>
      </div>
      {runs.all.length > 1 && <Table {...props} />}
    </section>
  );
}
