// A whole recording at a glance: the classes, the confidence and the spectrogram on one time axis.
import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import type { Prediction, Spectrogram, StoredRecording } from "spindle-eeg";
import uPlot from "uplot";
import { colourOf, inOrder } from "../logic/classes.ts";
import { isSleep, OFF_THE_HEAD } from "../logic/sleep.ts";
import { DROPOUT_SECONDS, labelAt, overlay } from "../logic/spans.ts";
import { count, lasting, percent } from "../logic/text.ts";
import { classesIn, momentsIn } from "../logic/trials.ts";
import { useZoom } from "../logic/zoom.ts";
import { paintMarkers } from "./markers.ts";
import { axis, band, colour, LONGEST_ROW_NAME, type Options, Plot, rowAxis, timeAxis } from "./plot.tsx";
import { imageOf } from "./spectrogram.ts";

interface OverviewProps {
  readonly recording: StoredRecording;
  readonly classes: readonly string[];
  readonly windows: readonly Prediction[];
  readonly windowSeconds: number;
  /** Whether the windows are at markers. The recording's classes and labels must then be one for each. */
  readonly areTrials?: boolean;
  /** Undefined while it is on its way. */
  readonly spectrogram: Spectrogram | "none" | undefined;
  /** From and to, in seconds. */
  readonly selection: readonly [number, number];
  onSelect(from: number, to: number): void;
}

const FEWEST_WINDOWS = 10;
const ZOOM_STEP = 3;
const TICK_SECONDS = 0.1;

/** A step lasts until the next point, so the end and every gap get a point with no value. */
function steps(
  windows: readonly Prediction[],
  seconds: number,
  value: (window: Prediction) => number,
): uPlot.AlignedData {
  const points = windows.flatMap((window, index) => {
    const height = window.label === null ? null : value(window);
    const end = window.onset + seconds;
    return windows[index + 1]?.onset <= end + 1e-3
      ? [[window.onset, height]]
      : [
          [window.onset, height],
          [end - 1e-4, height],
          [end, null],
        ];
  });
  return [points.map(([time]) => time as number), points.map(([, height]) => height)];
}

export function Overview({
  recording,
  classes,
  windows,
  windowSeconds,
  areTrials,
  spectrogram: given,
  selection,
  onSelect,
}: OverviewProps): JSX.Element {
  const { id, duration, gaps, labels, predicted = [] } = recording;
  const spectrogram = given === "none" ? undefined : given;
  const rows = inOrder(classes).toReversed();
  const namesInside = rows.some((name) => name.length > LONGEST_ROW_NAME);
  const zoom = useZoom(duration, FEWEST_WINDOWS * windowSeconds, selection, onSelect);
  const { range } = zoom;
  const corrected = useMemo(() => classesIn(recording, areTrials ?? false), [predicted, labels]);
  // Trials are drawn as classes.
  const markers = useMemo(() => (areTrials ? [] : momentsIn(recording)), [recording.annotations, areTrials]);
  const stages = useMemo(() => {
    // Trials do not follow on from each other, so no line joins them.
    if (areTrials || windows.length === 0) return undefined;
    const shown = [...predicted, ...labels];
    return steps(windows, windowSeconds, ({ onset, label }) =>
      rows.indexOf(labelAt(shown, onset + windowSeconds / 2) ?? label ?? ""),
    );
  }, [windows, predicted, labels]);
  const offTheHead = useMemo(() => {
    const absent = windows.filter(({ quality }) => quality === "absent" && !areTrials);
    return overlay(
      [],
      absent.map(({ onset }) => ({ onset, duration: windowSeconds, label: OFF_THE_HEAD })),
    );
  }, [windows]);
  const confidence = useMemo(
    () => steps(windows, windowSeconds, ({ probabilities }) => Math.max(...probabilities)),
    [windows],
  );
  const image = useMemo(() => spectrogram && imageOf(spectrogram), [spectrogram]);
  const topHz = spectrogram && image ? spectrogram.hzPerBin * image.height : 30;
  const ends = useMemo(
    (): uPlot.AlignedData => [
      [0, duration],
      [null, null],
    ],
    [duration],
  );

  const options = (
    height: number,
    extent: [number, number],
    vertical: uPlot.Axis,
    series: uPlot.Series,
    isLowest = false,
  ): Options => ({
    height,
    scales: { x: { time: false }, y: { range: extent } },
    axes: [
      {
        ...timeAxis(isSleep(classes) && duration > 1800 ? recording.start : undefined),
        ...(!isLowest && { size: 6, values: () => [] }),
      },
      vertical,
    ],
    series: [{}, { paths: uPlot.paths.stepped?.({ align: 1 }), points: { show: false }, ...series }],
    cursor: { y: false, points: { show: false }, drag: { setScale: false, dist: 4 } },
    hooks: {
      init: [
        (plot) =>
          plot.over.addEventListener("pointerdown", ({ offsetX, pointerType }) => {
            if (pointerType !== "touch") onSelect(plot.posToVal(offsetX, "x"), plot.posToVal(offsetX, "x"));
          }),
      ],
      setSelect: [
        (plot) => {
          const { left, width } = plot.select;
          if (width > 0) onSelect(plot.posToVal(left, "x"), plot.posToVal(left + width, "x"));
          plot.setSelect({ left: 0, top: 0, width: 0, height: 0 }, false);
        },
      ],
    },
  });
  const paintMarks = (plot: uPlot): void => {
    const { ctx } = plot;
    ctx.fillStyle = colour("gap")();
    const pixel = plot.posToVal(1, "x") - plot.posToVal(0, "x");
    // Drawn a pixel wide each, frequent dropouts would hide the night.
    for (const { from, to } of gaps) if (to - from >= Math.min(pixel, DROPOUT_SECONDS)) band(plot, from, to);
    ctx.fillStyle = colour("absent")();
    for (const { onset, duration } of offTheHead) band(plot, onset, onset + duration);
    Object.assign(ctx, { fillStyle: colour("selection")() });
    if (selection[1] > selection[0]) band(plot, selection[0], Math.max(selection[1], selection[0] + 3 * pixel));
  };
  const paintClasses = (plot: uPlot): void => {
    const { ctx } = plot;
    const draw = (spans: StoredRecording["labels"], offset: number, thickness: number, fill?: string): void => {
      // A trial is a tick, since its window would hide the next.
      const least = areTrials ? TICK_SECONDS : 0;
      const fills = new Map(classes.map((label) => [label, colour(fill ?? colourOf(classes, label))()]));
      for (const { onset, duration, label } of spans) {
        ctx.fillStyle = fills.get(label) ?? "";
        band(
          plot,
          onset,
          onset + Math.max(duration, least),
          plot.valToPos(rows.indexOf(label), "y", true) + offset * uPlot.pxRatio,
          thickness * uPlot.pxRatio,
        );
      }
    };
    paintMarks(plot);
    // Where it has been corrected, the model's own guess shows through faintly.
    if (labels.length > 0) draw(predicted, -2, 4, "gap");
    draw(corrected, -5, 10);
    draw(labels, 7, 3, "text");
    if (!namesInside) return;
    Object.assign(ctx, {
      fillStyle: colour("text")(),
      font: `${12 * uPlot.pxRatio}px system-ui, sans-serif`,
      textAlign: "left",
      textBaseline: "bottom",
    });
    for (const [row, name] of rows.entries())
      ctx.fillText(name, plot.bbox.left + 4, plot.valToPos(row, "y", true) - 7 * uPlot.pxRatio, plot.bbox.width - 8);
  };
  const paintSpectrogram = (plot: uPlot): void => {
    spectrogram?.columns.forEach(({ onset, duration }, index) => {
      const [left, right] = [onset, onset + duration].map((time) => Math.round(plot.valToPos(time, "x", true)));
      if (image && right > left)
        plot.ctx.drawImage(image, index, 0, 1, image.height, left, plot.bbox.top, right - left, plot.bbox.height);
    });
    paintMarks(plot);
  };

  const layout = [id, duration, onSelect];
  return (
    <div class="pinchable" {...zoom.gestures}>
      {markers.length > 0 && (
        <Plot
          label="Markers over time"
          layout={layout}
          range={range}
          data={ends}
          paint={(plot) => paintMarkers(plot, markers)}
          options={() => options(36, [0, 1], { ...rowAxis([]), grid: { show: false } }, {})}
        />
      )}
      {(windows.length > 0 || labels.length > 0) && (
        <Plot
          label={isSleep(classes) ? "Hypnogram" : "Classes over time"}
          layout={layout}
          range={range}
          data={stages ?? ends}
          paint={paintClasses}
          options={() =>
            options(
              20 + (namesInside ? 42 : 28) * rows.length,
              [-0.6, rows.length - (namesInside ? 0.3 : 0.5)],
              rowAxis(namesInside ? rows.map(() => "") : rows),
              {
                stroke: colour("hairline"),
                width: 1,
              },
            )
          }
        />
      )}
      {windows.length > 0 && (
        <Plot
          label="Confidence over time"
          layout={layout}
          range={range}
          data={confidence}
          paint={paintMarks}
          options={() =>
            options(
              given === "none" ? 90 : 62,
              [0, 1],
              axis({ splits: [0, 1], values: (_, ticks) => ticks.map(percent) }),
              {
                stroke: colour("accent"),
                fill: colour("wash"),
                width: 1,
              },
              given === "none",
            )
          }
        />
      )}
      {given !== "none" && (
        <Plot
          label="Spectrogram"
          layout={[...layout, topHz]}
          range={range}
          data={ends}
          paint={paintSpectrogram}
          options={() =>
            options(170, [0, topHz], axis({ values: (_, ticks) => ticks.map((hz) => `${hz} Hz`) }), {}, true)
          }
        />
      )}
      <fieldset class="row" aria-label="Zoom the overview">
        <button type="button" onClick={() => zoom.by(1 / ZOOM_STEP)}>
          Closer
        </button>
        <button type="button" disabled={zoom.isWhole} onClick={() => zoom.by(ZOOM_STEP)}>
          Wider
        </button>
        <small>
          {zoom.isWhole ? "All" : lasting(range[1] - range[0])} shown
          <span class="for-touch">. Drag to select; two fingers zoom and move.</span>
        </small>
      </fieldset>
      <ul class="legend quiet">
        {windows.length > 0 && (
          <li>
            <i class="swatch confidence" /> confidence
          </li>
        )}
        {labels.length > 0 && (
          <li>
            <i class="swatch own" /> your labels, with <i class="swatch overruled" /> the model's guess
          </li>
        )}
        {markers.length > 0 && (
          <li>
            <i class="swatch marker" /> {count(markers.length, "marker")}
          </li>
        )}
        {gaps.length > 0 && (
          <li>
            <i class="swatch gap" /> {gaps.length === 1 ? "a gap" : `${gaps.length} gaps`}
          </li>
        )}
        {offTheHead.length > 0 && (
          <li>
            <i class="swatch absent" /> {OFF_THE_HEAD}
          </li>
        )}
        {spectrogram && (
          <li>
            <i class="swatch power" /> power in {spectrogram.channel}
          </li>
        )}
      </ul>
    </div>
  );
}
