// The time in bed, which is all that a night's figures count.
import type { Recording } from "./recording.ts";

const LIGHTS_OFF = /^\s*lights?[ _-]?(off|out)\b/i;
const LIGHTS_ON = /^\s*lights?[ _-]?on\b/i;

/** The wearer's times, or else those in the file's annotations, or else the whole recording. */
export function lightsOf({
  lights,
  annotations,
  duration,
}: Pick<Recording, "lights" | "annotations"> & { readonly duration: number }): NonNullable<Recording["lights"]> {
  if (lights) return lights;
  const times = (pattern: RegExp): number[] =>
    annotations.filter(({ text }) => pattern.test(text)).map(({ onset }) => onset);
  const off = Math.max(0, times(LIGHTS_OFF).find((time) => time < duration) ?? 0);
  // A light that is switched on and off again in the night does not end it.
  const lastOff = Math.max(off, ...times(LIGHTS_OFF).filter((time) => time < duration));
  const on = Math.min(duration, times(LIGHTS_ON).find((time) => time > lastOff) ?? duration);
  return { off, on };
}
