import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import type { Annotation, SleepEvent, SleepEvents, Trace } from "spindle-eeg";
import uPlot from "uplot";
import { count } from "../logic/text.ts";
import { band, colour, type Options, Plot, rowAxis, timeAxis } from "./plot.tsx";

const MOST_CHANNELS = 32;
/** A channel this many times as large as most would flatten them on a common scale. */
const NOISY_RATIO = 5;
const SPINDLES_DESCRIBED = 3;

/** A round spacing that nearly all samples fit within. Round, so that a live trace does not keep changing its scale. */
function spacingOf(channels: Trace["channels"]): number {
  const sizes = Float32Array.from(
    channels.flatMap(({ values }) => [...values.filter((value, index) => index % 7 === 0 && value)]),
    Math.abs,
  ).sort();
  const wanted = 3 * (sizes[Math.floor(0.97 * sizes.length)] ?? 1);
  const power = 10 ** Math.floor(Math.log10(wanted));
  return power * ([1, 2, 5].find((step) => step * power >= wanted) ?? 10);
}

interface TracesProps {
  readonly trace: Trace;
  readonly selection?: readonly [number, number];
  readonly events?: SleepEvents;
  readonly markers?: readonly Annotation[];
  /** Gives each channel a scale of its own, even if none is noisy. */
  readonly scalesApart?: boolean;
}

/** A bar for each event, `offset` rows from the middle of its channel's row. */
function paintEvents(plot: uPlot, events: readonly SleepEvent[], rows: readonly string[], offset: number): void {
  for (const { onset, duration, channel } of events) {
    const row = rows.includes(channel) ? rows.indexOf(channel) : rows.length - 1;
    const top = plot.valToPos(row + offset, "y", true);
    // Slow waves come in trains, and the sliver keeps them apart.
    band(plot, onset, onset + 0.94 * duration, top - 2.5 * uPlot.pxRatio, 5 * uPlot.pxRatio);
  }
}

function describe({ duration, frequency, amplitude }: SleepEvent, calibrated: boolean): string {
  return `${duration.toFixed(1)} s at ${frequency.toFixed(1)} Hz${calibrated ? `, ${Math.round(amplitude)} µV` : ""}`;
}

/** Channels above each other. Dragging zooms in, and a double click zooms out again. */
export function Traces({ trace, selection, events, markers, scalesApart }: TracesProps): JSX.Element {
  const { onset, rate, salient } = trace;
  const end = onset + trace.channels[0].values.length / rate;
  const isShown = (event: SleepEvent): boolean => event.onset < end && event.onset + event.duration > onset;
  const spindles = events?.spindles.filter(isShown) ?? [];
  const slowWaves = events?.slowWaves.filter(isShown) ?? [];
  const channels = trace.channels.slice(0, MOST_CHANNELS).toReversed();
  const names = channels.map(({ label }) => label.replace(/^(EEG|RAW)[ ._]+/, ""));
  const [data, spacings] = useMemo((): [uPlot.AlignedData, number[]] => {
    const own = channels.map((channel) => spacingOf([channel]));
    const isApart =
      scalesApart || Math.max(...own) >= NOISY_RATIO * own.toSorted((a, b) => a - b)[(own.length - 1) >> 1];
    const apart = isApart ? own : own.fill(spacingOf(channels));
    const reach = isApart ? 0.55 : Infinity;
    const rows = channels.map(({ values }, row) =>
      Array.from(values, (value) =>
        Number.isNaN(value) ? null : row + Math.max(-reach, Math.min(reach, value / apart[row])),
      ),
    );
    return [[Array.from(channels[0].values, (_, t) => onset + t / rate), ...rows], apart];
  }, [trace]);
  const inMicrovolts = (row: number): string => `${Number(spacings[row].toPrecision(1))} µV`;
  const options = (): Options => ({
    height: Math.max(190, 40 + (names.length > 8 ? 22 : 48) * names.length),
    scales: { x: { time: false }, y: { range: [-0.7, names.length - 0.3] } },
    axes: [timeAxis(), rowAxis(names)],
    series: [{}, ...names.map(() => ({ stroke: colour("trace"), width: 1, points: { show: false } }))],
    cursor: { y: false, points: { show: false } },
  });
  const paint = (plot: uPlot): void => {
    plot.ctx.fillStyle = colour("wash")();
    if (selection) band(plot, ...selection, plot.bbox.top, 6);
    plot.ctx.fillStyle = colour("salient")();
    for (const moment of salient) band(plot, moment.onset, moment.onset + moment.duration);
    plot.ctx.fillStyle = colour("accent")();
    for (const marker of markers ?? []) band(plot, marker.onset, marker.onset + 1e-4);
    const rows = channels.map(({ label }) => label);
    plot.ctx.fillStyle = colour("spindle")();
    paintEvents(plot, spindles, rows, 0.45);
    plot.ctx.fillStyle = colour("slow-wave")();
    paintEvents(plot, slowWaves, rows, -0.45);
  };
  return (
    <div>
      <Plot label="EEG traces" layout={[names.join()]} options={options} data={data} paint={paint} />
      <ul class="legend quiet">
        {events && spindles.length > 0 && (
          <li>
            <i class="swatch spindle" /> {count(spindles.length, "spindle")}
            {spindles.length <= SPINDLES_DESCRIBED &&
              `: ${spindles.map((spindle) => describe(spindle, events.calibrated)).join("; ")}`}
          </li>
        )}
        {slowWaves.length > 0 && (
          <li>
            <i class="swatch slow-wave" /> {count(slowWaves.length, "slow wave")}
          </li>
        )}
        {markers && <li>Each upright line is a marker, and the bar above is the selection.</li>}
        {salient.length > 0 && (
          <li>
            <i class="swatch salient" /> moments that stand out
          </li>
        )}
        <li>
          {new Set(spacings).size > 1 || scalesApart
            ? `Each row has its own scale: ${names
                .map((name, row) => `${name} ${inMicrovolts(row)}`)
                .toReversed()
                .join(", ")}.`
            : `A row spans ${inMicrovolts(0)}, if the file is calibrated.`}
        </li>
        {trace.channels.length > MOST_CHANNELS && <li>The first {MOST_CHANNELS} channels are shown.</li>}
      </ul>
    </div>
  );
}
