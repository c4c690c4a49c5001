import { isSleep, STAGES } from "./sleep.ts";

const COLOURS = 8;

/** The order in which classes are shown, and numbered for the keyboard. */
export const inOrder = (classes: readonly string[]): readonly string[] =>
  isSleep(classes) ? STAGES.filter((stage) => classes.includes(stage)) : classes;

/** The name of a class's colour in the style sheet. */
export const colourOf = (classes: readonly string[], label: string): string =>
  isSleep(classes) ? `stage-${label}` : `class-${classes.indexOf(label) % COLOURS}`;

const STAGE_NAMES: Readonly<Record<string, string>> = { W: "Awake", R: "REM" };

/** A class as the wearer reads it. Stages go by the report's words. */
export const nameOf = (classes: readonly string[], label: string): string =>
  (isSleep(classes) && STAGE_NAMES[label]) || label;
