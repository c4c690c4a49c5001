// Each kernel under its device's ceilings: as a roofline plot, and as the table that numbers its points.
import type { JSX } from "preact";
import type uPlot from "uplot";
import { entryOf } from "../../bench/catalogue.ts";
import { rateText, short } from "../../bench/report.ts";
import { type Ceilings, ceilingsOf, gigaflopsOf, roofAt, shareOfCeiling } from "../../bench/roofline.ts";
import type { Run } from "../../bench/suite.ts";
import type { Case } from "../../bench/timing.ts";
import { percent } from "../logic/text.ts";
import { axis, colour, type Options, Plot } from "../plots/plot.tsx";
import { placeOf } from "./summary.ts";

const KERNELS = entryOf("conv-forward").group;
const RADIUS = 9;

type Range = [least: number, most: number];

interface Point {
  readonly number: number;
  readonly intensity: number;
  readonly gigaflops: number;
}

interface Roofline {
  readonly backend: Case["backend"];
  readonly ceilings: Ceilings;
  readonly kernels: readonly Case[];
  readonly points: readonly Point[];
}

function rooflineOf(run: Run, backend: Case["backend"]): Roofline[] {
  const ceilings = ceilingsOf(run, backend);
  const kernels = run.cases.filter(
    (each) => each.backend === backend && entryOf(each.name).group === KERNELS && shareOfCeiling(run, each) > 0,
  );
  const hasRoof = Number.isFinite(ceilings.arithmetic * ceilings.memory) && roofAt(ceilings, 1) > 0;
  const points = kernels
    .map((each, index) => ({ number: index + 1, intensity: each.intensity ?? 0, gigaflops: gigaflopsOf(each) }))
    .filter(({ intensity, gigaflops }) => hasRoof && intensity > 0 && Number.isFinite(gigaflops));
  return kernels.length > 0 ? [{ backend, ceilings, kernels, points }] : [];
}

/** Whole decades, with room for a marker at each end. */
const decadesAround = (values: readonly number[]): Range => [
  10 ** Math.floor(Math.log10(Math.min(...values) / 1.3)),
  10 ** Math.ceil(Math.log10(Math.max(...values) * 1.3)),
];

const decadeAxis = (label: string, size: number): uPlot.Axis =>
  axis({
    label,
    size,
    labelFont: "12px system-ui, sans-serif",
    labelSize: 20,
    splits: (_plot, _axis, least, most) =>
      Array.from({ length: Math.round(Math.log10(most / least)) + 1 }, (_, decade) => least * 10 ** decade),
    filter: (_, splits) => splits,
    values: (_, splits) => splits.map(short),
  });

/** A dot at each kernel's place. Its number goes beside it, further out if another's is in the way. */
function paintPoints(plot: uPlot, points: readonly Point[]): void {
  const { ctx } = plot;
  const unit = devicePixelRatio;
  const dots = points.map(({ intensity, gigaflops }) => ({
    x: plot.valToPos(intensity, "x", true),
    y: plot.valToPos(gigaflops, "y", true),
  }));
  const taken = [...dots];
  const step = 2 * RADIUS * unit;
  ctx.font = `600 ${12 * unit}px system-ui, sans-serif`;
  ctx.textAlign = "center";
  ctx.textBaseline = "middle";
  ctx.lineWidth = unit;
  ctx.strokeStyle = colour("faint")();
  for (const [index, { x, y }] of dots.entries()) {
    const places = [0.8, 1.8].flatMap((reach) =>
      [0, 180, 90, 45, 135, 270].map((degrees) => ({
        x: x + reach * step * Math.cos((degrees * Math.PI) / 180),
        y: y + reach * step * Math.sin((degrees * Math.PI) / 180),
      })),
    );
    const place =
      places.find((each) => taken.every((other) => Math.hypot(each.x - other.x, each.y - other.y) > 0.75 * step)) ??
      places[0];
    taken.push(place);
    ctx.beginPath();
    ctx.moveTo(x, y);
    ctx.lineTo(x + 0.7 * (place.x - x), y + 0.7 * (place.y - y));
    ctx.stroke();
    ctx.fillStyle = colour("text")();
    ctx.fillText(String(points[index].number), place.x, place.y);
    ctx.fillStyle = colour("accent")();
    ctx.beginPath();
    ctx.arc(x, y, 4 * unit, 0, 2 * Math.PI);
    ctx.fill();
  }
}

function RooflinePlot({
  label,
  roofline,
  x,
  y,
}: {
  label: string;
  roofline: Roofline;
  x: Range;
  y: Range;
}): JSX.Element {
  const { ceilings, points } = roofline;
  const corners = [x[0], ceilings.arithmetic / ceilings.memory, x[1]];
  const options = (): Options => ({
    height: 300,
    cursor: { show: false },
    scales: { x: { time: false, distr: 3, range: () => x }, y: { distr: 3, range: () => y } },
    axes: [decadeAxis("Operations for each byte", 28), decadeAxis("GFLOP/s", 48)],
    series: [{}, { stroke: colour("class-1"), width: 2, points: { show: false } }],
  });
  return (
    <Plot
      label={label}
      options={options}
      layout={[...x, ...y]}
      data={[corners, corners.map((intensity) => roofAt(ceilings, intensity))]}
      paint={(plot) => paintPoints(plot, points)}
    />
  );
}

export function Rooflines({ run }: { run: Run }): JSX.Element | null {
  const rooflines = (["wasm", "webgpu"] as const).flatMap((backend) => rooflineOf(run, backend));
  if (rooflines.length === 0) return null;
  // The plots share their axes, so that they can be read against each other.
  const all = rooflines.flatMap(({ points, ceilings: { arithmetic, memory } }) =>
    points.length > 0 ? [...points, { intensity: arithmetic / memory, gigaflops: arithmetic }] : [],
  );
  const x = decadesAround(all.map(({ intensity }) => intensity));
  const y = decadesAround(all.map(({ gigaflops }) => gigaflops));
  return (
    <section class="card" aria-label="Against the ceiling">
      <h2>How near does Spindle come to the ceiling?</h2>
      <p class="limits">
        The ceiling is what bare loops reached on the same device, with none of Spindle's code. Memory limits an
        operation that does little with each byte (the slope), and arithmetic limits the rest (the level part). Nearer
        the line is better.
      </p>
      <div class="rooflines">
        {rooflines.map((roofline) => {
          const { backend, ceilings, kernels, points } = roofline;
          const place = backend === "wasm" ? "one processor core" : placeOf(run, backend);
          const limits = [
            ceilings.arithmetic > 0 && `${short(ceilings.arithmetic)} GFLOP/s`,
            ceilings.memory > 0 && `${short(ceilings.memory)} GB/s`,
          ];
          return (
            <div key={backend}>
              <h3>On {place}</h3>
              <small>At best {limits.filter(Boolean).join(" and ")}</small>
              {points.length > 0 && <RooflinePlot label={`Roofline on ${place}`} roofline={roofline} x={x} y={y} />}
              <table>
                <thead>
                  <tr>
                    <th scope="col">Operation</th>
                    <th scope="col">Speed</th>
                    <th scope="col">Reached</th>
                  </tr>
                </thead>
                <tbody>
                  {kernels.map((each, index) => (
                    <tr key={each.name}>
                      <th scope="row">
                        {points.some(({ number }) => number === index + 1) && <b>{index + 1} </b>}
                        {entryOf(each.name).title}
                      </th>
                      <td>{rateText(each)}</td>
                      <td>{percent(shareOfCeiling(run, each))}</td>
                    </tr>
                  ))}
                </tbody>
              </table>
            </div>
          );
        })}
      </div>
    </section>
  );
}
