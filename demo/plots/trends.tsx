// Nights on a calendar: each at its evening, so that a missed one leaves a hole.
import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import type { DiaryNight, NightMeasure } from "spindle-eeg";
import type uPlot from "uplot";
import { DAY_MS, eveningInWords, inWords, titleOf } from "../logic/diary.ts";
import { axis, band, colour, type Options, Plot } from "./plot.tsx";

/** A place on the axis: a night, or an evening without one. */
interface Slot {
  readonly at: number;
  readonly width: number;
  readonly night?: DiaryNight;
}

export interface Calendar {
  /** False if no night has a date. They then stand in their order. */
  readonly isDated: boolean;
  readonly slots: readonly Slot[];
}

export function calendarOf(nights: readonly DiaryNight[]): Calendar {
  const byDay = new Map<number, DiaryNight[]>();
  for (const night of nights.filter(({ evening }) => evening)) {
    const day = Date.parse(night.evening ?? "") / DAY_MS;
    byDay.set(day, [...(byDay.get(day) ?? []), night]);
  }
  if (byDay.size === 0) return { isDated: false, slots: nights.map((night, at) => ({ at: at + 1, width: 1, night })) };
  const days = [...byDay.keys()].sort((a, b) => a - b);
  const slots = days.flatMap((day, index): Slot[] => {
    const sharing = byDay.get(day) ?? [];
    const missed = (days[index + 1] ?? day + 1) - day - 1;
    return [
      ...sharing.map((night, place) => ({
        at: day - 0.5 + (place + 0.5) / sharing.length,
        width: 1 / sharing.length,
        night,
      })),
      ...(missed > 0 ? [{ at: day + 0.5 + missed / 2, width: missed }] : []),
    ];
  });
  return { isDated: true, slots };
}

interface TrendProps {
  readonly label: string;
  readonly calendar: Calendar;
  /** The colour of each measure. */
  readonly lines: Readonly<Partial<Record<NightMeasure, string>>>;
  /** A bar for each night: up to one measure, or between two. */
  readonly bar?: readonly [NightMeasure, NightMeasure?];
  readonly unit: "hours" | "clock" | "own";
  onOpen(night: DiaryNight): void;
}

const HOUR = 3600;
const WHOLE_HOURS = [1, 2, 3, 4, 6, 12].map((hours) => hours * HOUR);
const BAR_SHARE = 0.36;

const VERTICAL: Readonly<Record<TrendProps["unit"], { scale: uPlot.Scale; axis: uPlot.Axis }>> = {
  hours: {
    scale: { range: (_, __, most) => [0, HOUR * Math.ceil((most ?? 0) / HOUR + 0.1)] },
    axis: { incrs: WHOLE_HOURS, values: (_, ticks) => ticks.map((seconds) => `${seconds / HOUR} h`) },
  },
  clock: {
    scale: { dir: -1, range: (_, least, most) => [least - HOUR / 2, most + HOUR / 2] },
    axis: { incrs: WHOLE_HOURS, values: (_, ticks) => ticks.map((seconds) => inWords("bedtime", seconds)) },
  },
  own: { scale: { range: (_, __, most) => [0, 1.15 * most || 1] }, axis: {} },
};

export function Trend({ label, calendar, lines, bar, unit, onOpen }: TrendProps): JSX.Element {
  const { slots, isDated } = calendar;
  const measures = Object.keys(lines) as NightMeasure[];
  const data = useMemo(
    (): uPlot.AlignedData => [
      slots.map(({ at }) => at),
      ...measures.map((measure) => slots.map(({ night }) => night?.measures[measure] ?? null)),
    ],
    [calendar],
  );
  const nameOf = (at: number, weekday?: "short"): string =>
    isDated ? eveningInWords(Math.round(at) * DAY_MS, weekday) : `No. ${at}`;
  const options = (): Options => ({
    height: 190,
    legend: { show: true },
    scales: {
      x: { time: false, range: [Math.round(slots[0].at) - 0.5, Math.round(slots[slots.length - 1].at) + 0.5] },
      y: VERTICAL[unit].scale,
    },
    axes: [
      axis({
        size: 28,
        space: 60,
        grid: { show: false },
        incrs: [1, 2, 7, 14, 28, 91, 182, 364, 1820, 7280],
        values: (_, ticks) => ticks.map((at) => nameOf(at)),
      }),
      axis(VERTICAL[unit].axis),
    ],
    cursor: { y: false, drag: { x: false, y: false } },
    series: [
      {
        label: "Night",
        value: (_, at, __, index) => (index !== null && slots[index]?.night ? nameOf(at, "short") : "–"),
      },
      ...measures.map(
        (measure): uPlot.Series => ({
          label: titleOf(measure),
          stroke: colour(lines[measure] ?? ""),
          width: bar?.includes(measure) ? 0 : 2,
          points: { show: true, fill: colour(lines[measure] ?? ""), size: slots.length > 100 ? 3 : 6 },
          value: (_, value) => inWords(measure, value),
        }),
      ),
    ],
    hooks: {
      init: [
        (plot) =>
          // A tap is how a finger reads a night's figures, so only a mouse opens the night.
          plot.over.addEventListener("pointerup", ({ pointerType, button }) => {
            const night = slots[plot.cursor.idx ?? -1]?.night;
            if (night && pointerType === "mouse" && button === 0) onOpen(night);
          }),
      ],
    },
  });
  const paint = (plot: uPlot): void => {
    const { ctx, bbox } = plot;
    const pixel = plot.posToVal(1, "x") - plot.posToVal(0, "x");
    const heightOf = (value: number): number => plot.valToPos(value, "y", true);
    const [missed, ruled, counted, leftOut] = ["gap", "muted", lines[bar?.[0] ?? measures[0]] ?? "", "faint"].map(
      (name) => colour(name)(),
    );
    for (const { at, width, night } of slots) {
      Object.assign(ctx, { globalAlpha: night ? 1 : 0.5, fillStyle: night ? ruled : missed });
      if (!night) band(plot, at - width / 2, at + width / 2);
      else if (night.isNewHeadset) band(plot, at - width / 2, at - width / 2 + 2 * pixel);
      const [from, to] = bar ? [night?.measures[bar[0]], bar[1] ? night?.measures[bar[1]] : 0] : [];
      if (typeof from !== "number" || typeof to !== "number") continue;
      Object.assign(ctx, { globalAlpha: night?.leftOut ? 0.8 : 0.4, fillStyle: night?.leftOut ? leftOut : counted });
      const top = Math.max(bbox.top, heightOf(from));
      band(plot, at - BAR_SHARE * width, at + BAR_SHARE * width, top, heightOf(to) - top);
    }
  };
  return <Plot label={label} layout={[calendar]} options={options} data={data} paint={paint} />;
}
