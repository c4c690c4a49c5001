// A night as HTML. It has no script and no style attribute, so that a strict content security policy lets it through.
import { median } from "../../signal/statistics.ts";
import { countOf, type Density } from "../density.ts";
import { DEPTHS, type Depth, rangeOf, shareOf, TYPICAL_SOURCES, timeIn } from "../depths.ts";
import { isN2OrN3 } from "../events/event.ts";
import { CLIP_NOTE, figuresOf, qualityInWords, scoringInWords, type Usual, usualOf } from "../figures.ts";
import type { Night } from "../night.ts";
import { ONSET_RULE } from "../sleep-period.ts";
import { counted, dateOf, eveningOf, lasting, momentOf, percent } from "../words.ts";
import { chartOf } from "./chart.ts";
import { html, type Markup } from "./markup.ts";
import css from "./night.css?raw";

export interface RenderedNight {
  /** An `article`, and the style sheet for it. All text in it is escaped. */
  readonly html: string;
  readonly css: string;
  /** Both as one file that needs nothing else. */
  readonly page: string;
}

/** More lines of notes would push a printed report onto a second page, so they stay on the screen. */
const NOTE_LINES_PRINTED = 7;
const NOTE_LINE_LENGTH = 120;

function flagOn({ flags }: Night, figure: string): Markup | undefined {
  const flag = flags.find((each) => each.figure === figure);
  return flag && html` <span class="flag" role="img" aria-label="Doubtful" title="${flag.message}">?</span>`;
}

const usualNote = (usual: Usual | undefined): Markup | undefined =>
  usual &&
  html`<small class="usual ${usual.isOutside && "unusual"}">${usual.verdict} <span>${usual.range}</span></small>`;

function dayOf({ start, statistics, isClip }: Night): string {
  if (start === undefined) return "The file gives no clock time";
  const lightsOff = start + 1000 * statistics.lightsOff;
  return isClip ? dateOf(lightsOff) : `The night of ${dateOf(eveningOf(lightsOff).getTime())}`;
}

function heading(night: Night): Markup {
  const { name, start, statistics, tags = [] } = night;
  const { sleepTime, fellAsleep, woke } = statistics;
  const moments =
    fellAsleep !== null &&
    html`<dl><div><dt>Fell asleep</dt><dd>${momentOf(start, fellAsleep)}${flagOn(night, "latency")}</dd></div>
<div><dt>Woke</dt><dd>${momentOf(start, woke)}${flagOn(night, "woke")}</dd></div></dl>`;
  return html`<div class="night-sky"><div><p class="when">${[dayOf(night), name, ...tags].join(" · ")}</p>
<h2>${fellAsleep === null ? "No lasting sleep" : html`${lasting(sleepTime)} <span>asleep</span>`}</h2></div>${moments}</div>`;
}

function notes({ flags, warnings, headsetChange }: Night): Markup | false {
  const all = [...new Set([...flags.map(({ message }) => message), headsetChange ?? "", ...warnings])].filter(Boolean);
  let lines = 0;
  const printed = all.filter((note) => {
    lines += Math.ceil(note.length / NOTE_LINE_LENGTH);
    return lines <= NOTE_LINES_PRINTED;
  });
  const items = all.map((note) => html`<li class="${!printed.includes(note) && "screen-only"}">${note}</li>`);
  const rest = all.length - printed.length;
  return (
    all.length > 0 &&
    html`<ul class="night-notes" aria-label="Reasons for doubt">${items}${rest > 0 && html`<li class="print-only">The report on screen has ${counted(rest, "more note")}.</li>`}</ul>`
  );
}

function figures(night: Night): Markup {
  const items = figuresOf(night).map(
    ({ figure, title, value, meaning, typical, usual }) =>
      html`<div><dt>${title}</dt><dd><b>${value}${flagOn(night, figure)}</b><small>${meaning}</small>${usualNote(usual)}${!night.isClip && typical && html`<small>${typical}</small>`}</dd></div>`,
  );
  return html`<section aria-label="Summary"><dl class="night-figures">${items}</dl></section>`;
}

function depthRow(night: Night, depth: Depth): Markup {
  const share = shareOf(night.statistics, depth);
  const [least, most] = depth.typical;
  const hasRange = !night.isClip;
  return html`<li><p><b>${depth.name}</b> <small>${depth.stages.join(", ")}</small><br><small>${depth.meaning}</small></p>
<div><p><span><b>${lasting(timeIn(night.statistics, depth))}</b> · ${percent(share)}${flagOn(night, depth.name)}</span>
${hasRange && html`<small>${rangeOf(depth)}</small>`}</p>
<svg height="16" aria-hidden="true"><rect class="track" width="100%" y="4" height="8" rx="4"/>
<rect class="${depth.name}" width="${percent(share ?? 0)}" y="4" height="8" rx="4"/>
${hasRange && html`<rect class="typical" x="${percent(least)}" width="${percent(most - least)}" y="1" height="14" rx="3"/>`}</svg>
${usualNote(usualOf(night, depth.measure, timeIn(night.statistics, depth)))}</div></li>`;
}

function eventTable(night: Night): Markup {
  const { events, density } = night;
  if (!events || !density) return html`<p><small>Not counted yet.</small></p>`;
  const row = (title: string, cell: (kind: keyof Density) => string): Markup =>
    html`<tr><th scope="row">${title}</th><td>${cell("spindles")}</td><td>${cell("slowWaves")}</td></tr>`;
  const medianRow = (title: string, key: "frequency" | "amplitude", digits: number, unit: string): Markup =>
    row(title, (kind) =>
      events[kind].length > 0 ? `${median(events[kind].map((event) => event[key])).toFixed(digits)} ${unit}` : "–",
    );
  const stages = ["N1", "N2", "N3", "R"].filter((stage) => isN2OrN3(stage) || density.spindles[stage]?.count > 0);
  const densityRow = (stage: string): Markup =>
    row(`Per minute of ${stage === "R" ? "REM" : stage}`, (kind) =>
      kind === "spindles" || isN2OrN3(stage) ? (density[kind][stage]?.perMinute.toFixed(1) ?? "–") : "–",
    );
  const usual = usualOf(night, "spindleDensity", density.spindles.N2?.perMinute, (value) => value.toFixed(1));
  return html`<p><small>Spindles are brief, quick bursts that mark light sleep. Slow waves are the large swings of deep sleep.</small></p>
<table><tr><td></td><th scope="col">Spindles</th><th scope="col">Slow waves</th></tr>
${row("Count", (kind) => countOf(density[kind]).toLocaleString("en"))}${stages.map(densityRow)}
${medianRow("Median frequency", "frequency", 1, "Hz")}${events.calibrated && medianRow("Median amplitude", "amplitude", 0, "µV")}</table>
${usual && html`<p><small>Spindles per minute of N2,</small> ${usualNote(usual)}</p>`}`;
}

function article(night: Night): Markup {
  const scoring = scoringInWords(night);
  const { grade } = night.quality;
  return html`<article class="night" aria-label="Night report">${heading(night)}<div class="night-body">
${chartOf(night)}${notes(night)}${night.isClip && html`<p><small>${CLIP_NOTE}</small></p>`}${figures(night)}
<section aria-label="Stages"><h3>Stages</h3><ul class="night-depths">${DEPTHS.map((depth) => depthRow(night, depth))}</ul></section>
<div class="night-columns">
<section aria-label="Spindles and slow waves"><h3>Spindles and slow waves</h3>${eventTable(night)}</section>
<div><section aria-label="Signal quality"><h3>Signal quality <span class="grade ${grade}">${grade}</span>${flagOn(night, "quality")}</h3><p>${qualityInWords(night)}</p></section>
${scoring && html`<section aria-label="The file's own scoring"><h3>The file's own scoring</h3><p>${scoring}</p></section>`}</div></div>
<p class="night-small-print">${ONSET_RULE} Gaps count as neither sleep nor wake. ${!night.isClip && TYPICAL_SOURCES}
${night.usual && !night.isClip && `Your usual range is from your ${night.usual.nights} nights before this one.`}
Stages are a model's estimate from the EEG alone, and no diagnosis. ${night.modelNote}</p></div></article>`;
}

export function renderNight(night: Night): RenderedNight {
  const body = String(article(night));
  const head = html`<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark"><title>${night.name}: night report</title>`;
  const page = `<!doctype html>
<html lang="en"><head>${head}<style>${css}</style></head><body class="night-alone"><main>${body}</main></body></html>
`;
  return { html: body, css, page };
}
