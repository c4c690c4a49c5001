// The time in bed, which is all that a night's figures count.
import { SpindleError } from "../errors.ts";
import type { Lights, StoredRecording } from "../store/recordings.ts";

const LIGHTS_OFF = /^\s*lights?[ _-]?(off|out)\b/i;
const LIGHTS_ON = /^\s*lights?[ _-]?on\b/i;

export function checkLights({ off, on }: Lights, duration: number): void {
  if (!(Number.isFinite(off) && Number.isFinite(on) && off >= 0 && on <= duration))
    throw new SpindleError(
      `Lights off and on must lie within the recording's ${duration} s, not at ${off} and ${on} s.`,
    );
  if (off >= on) throw new SpindleError(`Lights off, at ${off} s, must come before lights on, at ${on} s.`);
}

/** The wearer's times, or else those in the file's annotations, or else the whole recording. */
export function lightsOf({
  lights,
  annotations,
  duration,
}: Pick<StoredRecording, "lights" | "annotations" | "duration">): Lights {
  if (lights) return lights;
  const times = (pattern: RegExp): number[] =>
    annotations.filter(({ text }) => pattern.test(text)).map(({ onset }) => onset);
  const off = Math.max(0, times(LIGHTS_OFF).find((time) => time < duration) ?? 0);
  // A light that is switched on and off again in the night does not end it.
  const lastOff = Math.max(off, ...times(LIGHTS_OFF).filter((time) => time < duration));
  const on = Math.min(duration, times(LIGHTS_ON).find((time) => time > lastOff) ?? duration);
  return { off, on };
}
