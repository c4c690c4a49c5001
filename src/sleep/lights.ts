// The time in bed, which is all that a night's figures count.
import { SpindleError } from "../errors.ts";
import { timeInWords } from "../signal/spans.ts";
import type { Lights } from "../store/recordings.ts";

export { lightsOf } from "../signal/lights.ts";

export function checkLights({ off, on }: Lights, duration: number): void {
  if (!(Number.isFinite(off) && Number.isFinite(on) && off >= 0 && on <= duration))
    throw new SpindleError(
      `Lights off and on must lie within the recording's ${timeInWords(duration)}, not at ${timeInWords(off)} and ${timeInWords(on)}.`,
    );
  if (off >= on)
    throw new SpindleError(`Lights off, at ${timeInWords(off)}, must come before lights on, at ${timeInWords(on)}.`);
}
