// The summary as a picture to save or share.
import type { Bar, Summary } from "./summary.ts";

const WIDTH = 1200;
const MARGIN = 60;
const ROW = 40;
const JOBS_TOP = 224;
const JOB_HEIGHT = 165;
const BARS = { left: 260, width: 480 };
const COLOURS = { page: "#11141c", text: "#e7e9f0", muted: "#a2a9bd", ours: "#86abff", theirs: "#555e75" };

export async function cardOf({ device, jobs, races, cautions }: Summary): Promise<Blob> {
  const timed = races.map(({ title, bars }) => ({ title, bars: bars.filter(({ share }) => share > 0) }));
  const rows = timed.reduce((total, { bars }) => total + bars.length + 1.3, 0);
  let y = JOBS_TOP + JOB_HEIGHT * Math.ceil(jobs.length / 2) - 20;
  const canvas = new OffscreenCanvas(WIDTH, Math.round(y + ROW * (rows + cautions.length) + 10));
  const pen = canvas.getContext("2d") as OffscreenCanvasRenderingContext2D;
  const write = (text: string, x: number, y: number, font: string, colour = COLOURS.text): void => {
    pen.font = `${font} system-ui, sans-serif`;
    pen.fillStyle = colour;
    pen.fillText(text, x, y, WIDTH - MARGIN - x);
  };
  const drawBar = ({ who, isOurs, share, caption }: Bar, y: number): void => {
    const width = Math.max(4, share * BARS.width);
    write(who, MARGIN, y, "24px");
    pen.fillStyle = isOurs ? COLOURS.ours : COLOURS.theirs;
    pen.fillRect(BARS.left, y - 22, width, 28);
    write(caption, BARS.left + width + 14, y, "24px");
  };

  pen.fillStyle = COLOURS.page;
  pen.fillRect(0, 0, canvas.width, canvas.height);
  write("Spindle: EEG learning in the browser", MARGIN, 84, "bold 40px");
  write(device, MARGIN, 128, "26px", COLOURS.muted);
  for (const [index, { time, what, where }] of jobs.entries()) {
    const x = MARGIN + ((index % 2) * (WIDTH - 2 * MARGIN)) / 2;
    const top = JOBS_TOP + JOB_HEIGHT * Math.floor(index / 2);
    write(time, x, top, "bold 68px", COLOURS.ours);
    write(what, x, top + 38, "26px");
    write(where.join(" · "), x, top + 68, "19px", COLOURS.muted);
  }
  for (const { title, bars } of timed) {
    write(`${title}: one training step`, MARGIN, y, "bold 24px");
    for (const [index, bar] of bars.entries()) drawBar(bar, y + ROW * (index + 1));
    y += ROW * (bars.length + 1.3);
  }
  for (const [index, caution] of cautions.entries()) write(caution, MARGIN, y + ROW * index, "22px", COLOURS.muted);
  return canvas.convertToBlob();
}
