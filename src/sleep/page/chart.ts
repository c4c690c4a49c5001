// The hypnogram, with strips under it on the same time axis. Times are percentages of the width and heights are
// pixels, so it fills any width without a script, and its text keeps its size.
import { runsOf } from "../../signal/labels.ts";
import type { Span } from "../../signal/spans.ts";
import { DEEP, LIGHT, REM } from "../depths.ts";
import { between, type EpochLabel, middleOf } from "../epochs.ts";
import { endOfSpan } from "../events/event.ts";
import type { Night } from "../night.ts";
import { lasting, momentOf } from "../words.ts";
import { html, type Markup } from "./markup.ts";
import { ticksOf } from "./ticks.ts";

const ROWS = [{ name: "Awake", stages: ["W"] }, REM, LIGHT, DEEP];
const ROW_HEIGHT = 32;
const BAR_HEIGHT = 20;
const AXIS_HEIGHT = 24;
const STRIP_HEIGHT = 19;
const STRIP_BAR = 12;
const EVENT_BINS = 120;
/** The share of the time in bed that is shown on each side of it, where the recording goes on. */
const MARGIN = 0.06;

/** Places stretches of time across the width. */
class Scale {
  constructor(
    readonly from: number,
    readonly to: number,
  ) {}

  at(time: number): string {
    return `${this.percentage(time).toFixed(3)}%`;
  }

  bar(span: Span, kind: string, top: number, height: number, title?: string): Markup | undefined {
    const width = this.percentage(endOfSpan(span)) - this.percentage(span.onset);
    if (width <= 0) return undefined;
    const tip = title !== undefined && html`<title>${title}</title>`;
    return html`<rect class="${kind}" x="${this.at(span.onset)}" width="${width.toFixed(3)}%" y="${top}" height="${height}">${tip}</rect>`;
  }

  private percentage(time: number): number {
    return 100 * Math.max(0, Math.min(1, (time - this.from) / (this.to - this.from)));
  }
}

interface Strip {
  readonly name: string;
  draw(top: number): readonly (Markup | undefined)[];
}

function rowRuns(epochs: readonly EpochLabel[]): ReturnType<typeof runsOf> {
  const named = epochs.map(({ onset, label }) => ({
    onset,
    label: ROWS.find(({ stages }) => stages.includes(label ?? ""))?.name ?? null,
  }));
  return runsOf(named, epochs[0]?.duration);
}

const offTheHeadBars = (
  { offTheHead, start }: Night,
  scale: Scale,
  top: number,
  height: number,
): (Markup | undefined)[] =>
  offTheHead.map((span) => {
    const title = `Off the head from ${momentOf(start, span.onset)}, for ${lasting(span.duration)}`;
    return scale.bar(span, "absent", top, height, title);
  });

function hypnogram(night: Night, scale: Scale): (Markup | undefined)[] {
  const { epochs, start } = night;
  const runs = rowRuns(between(epochs, scale.from, scale.to));
  const centreOf = (name: string): number => ROW_HEIGHT * (ROWS.findIndex((row) => row.name === name) + 0.5);
  const links = runs.slice(1).map((run, index) => {
    if (run.onset - endOfSpan(runs[index]) > 1) return undefined;
    const x = scale.at(run.onset);
    return html`<line class="link" x1="${x}" x2="${x}" y1="${centreOf(runs[index].label)}" y2="${centreOf(run.label)}"/>`;
  });
  const bars = runs.map((run) => {
    const title = `${run.label} from ${momentOf(start, run.onset)}, for ${lasting(run.duration)}`;
    return scale.bar(run, `stage ${run.label}`, centreOf(run.label) - BAR_HEIGHT / 2, BAR_HEIGHT, title);
  });
  // Whatever lies between two runs has no stage.
  const holes = [...runs, { onset: scale.to }].map(({ onset }, index) => {
    const from = index > 0 ? endOfSpan(runs[index - 1]) : scale.from;
    if (onset - from < epochs[0]?.duration) return undefined;
    return scale.bar({ onset: from, duration: onset - from }, "hole", 0, ROWS.length * ROW_HEIGHT, "No usable signal");
  });
  return [...holes, ...offTheHeadBars(night, scale, 0, ROWS.length * ROW_HEIGHT), ...links, ...bars];
}

/** Columns as high as the events are frequent. */
function eventStrip(name: string, kind: string, events: readonly Span[], scale: Scale): Strip {
  const duration = (scale.to - scale.from) / EVENT_BINS;
  const counts = new Array<number>(EVENT_BINS).fill(0);
  for (const { onset } of events) {
    const bin = Math.floor((onset - scale.from) / duration);
    if (bin >= 0 && bin < EVENT_BINS) counts[bin]++;
  }
  const most = Math.max(1, ...counts);
  const draw = (top: number): (Markup | undefined)[] =>
    counts.map((count, bin) => {
      if (count === 0) return undefined;
      const height = Math.ceil((STRIP_BAR * count) / most);
      return scale.bar({ onset: scale.from + bin * duration, duration }, kind, top + STRIP_BAR - height, height);
    });
  return { name, draw };
}

function stripsOf(night: Night, scale: Scale): Strip[] {
  const { epochs, events, scoring, offTheHead } = night;
  const { cycles } = night.statistics;
  const stageStrip = (name: string, stages: readonly EpochLabel[]): Strip => ({
    name,
    draw: (top) => rowRuns(stages).map((run) => scale.bar(run, `stage ${run.label}`, top, STRIP_BAR)),
  });
  const strips: Strip[] = [];
  if (cycles.length > 0)
    strips.push({
      name: "Cycles",
      draw: (top) =>
        cycles.flatMap((cycle, index) => [
          scale.bar(cycle, "cycle", top - 2, STRIP_BAR + 4, `Cycle ${index + 1}: ${lasting(cycle.duration)}`),
          html`<text class="number" x="${scale.at(middleOf(cycle))}" y="${top + STRIP_BAR - 2}">${index + 1}</text>`,
        ]),
    });
  if (events) {
    strips.push(eventStrip("Spindles", "spindles", events.spindles, scale));
    strips.push(eventStrip("Slow waves", "slow-waves", events.slowWaves, scale));
  }
  if (offTheHead.length > 0)
    strips.push({
      name: "Off the head",
      draw: (top) => offTheHeadBars(night, scale, top, STRIP_BAR),
    });
  const corrected = epochs.filter(({ given }) => given);
  if (corrected.length > 0) strips.push(stageStrip("Your labels", corrected));
  if (scoring) strips.push(stageStrip("File's own", scoring.stages));
  return strips;
}

export function chartOf(night: Night): Markup {
  const { lightsOff, lightsOn, timeInBed } = night.statistics;
  const from = Math.max(0, lightsOff - MARGIN * timeInBed);
  const scale = new Scale(from, Math.max(from + 1, Math.min(night.duration, lightsOn + MARGIN * timeInBed)));
  const strips = stripsOf(night, scale);
  const floor = ROWS.length * ROW_HEIGHT;
  const topOf = (strip: number): number => floor + AXIS_HEIGHT + 4 + strip * STRIP_HEIGHT;
  const height = topOf(strips.length);
  const ticks = ticksOf(night.start, scale.from, scale.to).map(({ time, text }, index) => {
    const x = scale.at(time);
    return html`<line class="grid" x1="${x}" x2="${x}" y1="0" y2="${floor + 3}"/><text class="tick ${index % 2 === 1 && "minor"}" x="${x}" y="${floor + 17}">${text}</text>`;
  });
  const lit = [
    scale.bar({ onset: 0, duration: lightsOff }, "lit", 0, floor, "Before lights off"),
    scale.bar({ onset: lightsOn, duration: scale.to }, "lit", 0, floor, "After lights on"),
  ];
  return html`<div class="night-chart">
<svg class="names" height="${height}" aria-hidden="true">
${ROWS.map(({ name }, row) => html`<text class="row-name" y="${ROW_HEIGHT * (row + 0.5) + 4}">${name}</text>`)}
${strips.map(({ name }, strip) => html`<text y="${topOf(strip) + STRIP_BAR - 2}">${name}</text>`)}
</svg>
<svg class="plotted" height="${height}" role="img" aria-label="The night's stages over time" data-from="${scale.from}" data-to="${scale.to}">
${ticks}<g class="hypnogram">${hypnogram(night, scale)}</g>${lit}${strips.map(({ draw }, strip) => draw(topOf(strip)))}
</svg></div>`;
}
