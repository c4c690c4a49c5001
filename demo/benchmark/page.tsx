// The benchmark page.
import "../locale.ts";
import { type JSX, render } from "preact";
import { useState } from "preact/hooks";
import { SpindleError } from "spindle-eeg";
import { BACKEND_NAMES, CATALOGUE, type Selected } from "../../bench/catalogue.ts";
import { type Device, describeDevice } from "../../bench/device.ts";
import type { OutsidePeers } from "../../bench/rivals.ts";
import { type Run, runSuite, type SuiteProgress } from "../../bench/suite.ts";
import { count, lasting } from "../logic/text.ts";
import { useWork, type Work } from "../logic/work.ts";
import { useDrop } from "../parts/files.tsx";
import { Warnings } from "../parts/warnings.tsx";
import { WorkBar } from "../parts/work-bar.tsx";
import { Chooser } from "./chooser.tsx";
import { Comparison } from "./comparison.tsx";
import { EveryCase, Jobs, Races } from "./results.tsx";
import { Rooflines } from "./roofline.tsx";
import { type Listed, NO_RUNS, withOwn, without, withSaved } from "./runs.ts";
import { readRun } from "./saved.ts";
import { Saving } from "./saving.tsx";
import { QUICK_SECONDS, quickSelection, SOFTWARE_CAUTION, summaryOf } from "./summary.ts";

/** `npm run bench` lends the page its peers in Python. */
const { outsidePeers } = globalThis as { outsidePeers?: OutsidePeers };

function DeviceFacts({ device: { gpu, cores, threads } }: { device: Device }): JSX.Element {
  return (
    <div class="headlines">
      <p>
        <small>GPU</small> <b>{gpu?.name ?? "None that this browser offers"}</b>{" "}
        <small>{gpu ? gpu.isSoftware && SOFTWARE_CAUTION : "Without WebGPU, only the processor is tested."}</small>
      </p>
      <p>
        <small>Processor</small> <b>{count(cores, "core")}</b>{" "}
        {threads < cores && (
          <small>
            Spindle uses {threads} here.{threads === 1 && " Except in Safari, a second visit lets it use more."}
          </small>
        )}
      </p>
    </div>
  );
}

function stageOf({ next: { name, backend }, secondsLeft }: SuiteProgress): string {
  const { group, title } = CATALOGUE[name];
  return `About ${lasting(Math.max(1, secondsLeft))} left. ${group}: ${title}, on ${BACKEND_NAMES[backend]}`;
}

function Result({ listed: { title, run }, work, busy }: { listed: Listed; work: Work; busy: boolean }): JSX.Element {
  const summary = summaryOf(run);
  return (
    <>
      <section class="card" aria-label="Result">
        <div>
          <h2>{title}</h2>
          <small>{summary.device}</small>
        </div>
        <Warnings of={busy ? run.notes : [...summary.cautions, ...run.notes]} />
        <Jobs summary={busy ? { ...summary, verdict: undefined } : summary} />
        <p class="limits">The EEG is simulated. Each answer is checked before it is timed.</p>
        {!busy && <Saving run={run} work={work} />}
      </section>
      <Rooflines run={run} />
      <Races races={summary.races} />
      <EveryCase run={run} isOpen={summary.jobs.length === 0 || run.cases.some(({ ms }) => ms === null)} />
    </>
  );
}

function Page({ device }: { device: Device }): JSX.Element {
  const [work, state] = useWork();
  const [runs, setRuns] = useState(NO_RUNS);
  const [running, setRunning] = useState<Run>();
  const start = (selection: Selected[], mostSeconds?: number): Promise<void> =>
    work.run("Starting", async ({ signal, onProgress }) => {
      const report = (progress: SuiteProgress): void => {
        setRunning({ ...progress.run });
        onProgress({ stage: stageOf(progress), fraction: progress.fraction });
      };
      const options = { device, mostSeconds, outside: outsidePeers, signal, onProgress: report };
      const run = await runSuite(selection, options).finally(() => setRunning(undefined));
      if (run.cases.length === 0 && !signal.aborted)
        throw new SpindleError(`Nothing was timed. ${run.notes.join(" ")}`);
      if (run.cases.length === 0) return "Cancelled before anything was timed.";
      setRuns((before) => withOwn(before, run));
      if (!run.partial) return "The benchmark has finished.";
      return `Stopped after ${run.cases.length} of ${count(selection.length, "test")}. They are listed as a partial run.`;
    });
  const open = async (files: File[]): Promise<void> => {
    work.dismiss();
    for (const file of files)
      await readRun(file).then((run) => setRuns((before) => withSaved(before, file.name, run)), work.fail);
  };
  const isDragging = useDrop(open);
  const busy = state.stage !== undefined;
  const shown = running ? { title: "This device, so far", run: running } : runs.shown;
  return (
    <div class="page" aria-busy={busy}>
      <header>
        <h1>
          <img src="icon.svg" alt="" width="28" height="28" /> Spindle benchmark
        </h1>
        <a href="./">Back to the app</a>
      </header>
      <main>
        <section class="card" aria-label="This device">
          <h2>Is this device good enough, and how good is its GPU?</h2>
          <DeviceFacts device={device} />
          <div class="row">
            <button
              type="button"
              class="primary"
              disabled={busy}
              onClick={() => start(quickSelection(device), QUICK_SECONDS)}
            >
              Run the benchmark
            </button>
            <small>Two minutes at most. Keep this tab in front. Nothing is sent anywhere.</small>
          </div>
        </section>
        {shown && shown.run.cases.length > 0 && <Result listed={shown} work={work} busy={running !== undefined} />}
        <Comparison
          runs={runs}
          busy={busy}
          isDragging={isDragging}
          onFiles={open}
          onShow={(listed) => {
            setRuns({ ...runs, shown: listed });
            scrollTo(0, 0);
          }}
          onRemove={(listed) => setRuns(without(runs, listed))}
        />
        <Chooser device={device} busy={busy} onStart={start} />
      </main>
      <footer />
      <WorkBar work={work} state={state} />
    </div>
  );
}

render(<Page device={await describeDevice()} />, document.getElementById("app") as HTMLElement);
