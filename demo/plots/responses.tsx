import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import type { AverageResponse, ModelSummary } from "spindle-eeg";
import type uPlot from "uplot";
import { colourOf } from "../logic/classes.ts";
import { axis, colour, type Options, Plot } from "./plot.tsx";

interface ResponsePlotProps {
  readonly responses: readonly AverageResponse[];
  readonly model: ModelSummary;
  readonly channel: number;
  /** The least and the most of all channels, so that their sizes can be compared. */
  readonly extent: [number, number];
}

/** One channel's average for each class. */
function ResponsePlot({ responses, model, channel, extent }: ResponsePlotProps): JSX.Element {
  const { classes, rate, trialDelay = 0 } = model;
  const name = model.channels[channel].replace(/^EEG /, "");
  const data = useMemo((): uPlot.AlignedData => {
    const rows = responses.map(({ channels }) => channels[channel]);
    return [Array.from(rows[0], (_, t) => trialDelay + t / rate), ...rows];
  }, [responses]);
  const options = (): Options => ({
    height: 150,
    scales: { x: { time: false }, y: { range: extent } },
    axes: [
      axis({ size: 28, values: (_, ticks) => ticks.map((tick) => `${tick} s`) }),
      axis({ space: 24, values: (_, ticks) => ticks.map((tick) => `${tick} µV`) }),
    ],
    series: [
      {},
      ...responses.map(({ label }) => ({
        stroke: colour(colourOf(classes, label)),
        width: 2,
        points: { show: false },
      })),
    ],
    cursor: { show: false },
  });
  return (
    <section>
      <strong>{name}</strong>
      <Plot label={`Average response at ${name}`} layout={[responses]} options={options} data={data} />
    </section>
  );
}

export function ResponsePlots({ responses, model }: Pick<ResponsePlotProps, "responses" | "model">): JSX.Element {
  const rows = responses.flatMap(({ channels }) => channels);
  const reach = 1.1 * Math.max(...rows.map((row) => Math.max(...row.map(Math.abs))));
  return (
    <div class="cards">
      {model.channels.map((name, channel) => (
        <ResponsePlot key={name} responses={responses} model={model} channel={channel} extent={[-reach, reach]} />
      ))}
    </div>
  );
}
