import type { Annotation } from "spindle-eeg";
import uPlot from "uplot";
import { colour } from "./plot.tsx";

/** In CSS pixels: a text with less room than this is left out. */
const LEAST_ROOM = 24;
const MOST_LETTERS = 200;

/** A line at each marker, which must be in order, and beside it as much of its text as fits before the next. */
export function paintMarkers(plot: uPlot, markers: readonly Annotation[]): void {
  const { ctx, bbox } = plot;
  const pixel = uPlot.pxRatio;
  const end = bbox.left + bbox.width;
  const places = markers.map(({ onset }) => Math.round(plot.valToPos(onset, "x", true)));
  Object.assign(ctx, { font: `${12 * pixel}px system-ui, sans-serif`, textAlign: "left", textBaseline: "middle" });
  const [line, letters] = ["marker", "text"].map((name) => colour(name)());
  for (const [index, left] of places.entries()) {
    if (left < bbox.left || left > end) continue;
    ctx.fillStyle = line;
    ctx.fillRect(Math.min(left, end - 2 * pixel), bbox.top, 2 * pixel, bbox.height);
    const room = Math.min(places[index + 1] ?? end, end) - left - 8 * pixel;
    if (room < LEAST_ROOM * pixel) continue;
    let text = markers[index].text.slice(0, MOST_LETTERS);
    while (ctx.measureText(text).width > room) text = `${text.slice(0, -2)}…`;
    ctx.fillStyle = letters;
    ctx.fillText(text, left + 5 * pixel, bbox.top + bbox.height / 2);
  }
}
