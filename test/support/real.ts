import { join } from "node:path";
import { test } from "vitest";
import { findCohort } from "../../scripts/recordings.js";

/** A folder of real recordings, and a `test` that is skipped by name without it. CI refuses to skip. */
export function realData(name) {
  const folder = findCohort(["formats", "cases", "failing"].includes(name) ? `../${name}` : name);
  if (!folder && process.env.SPINDLE_REQUIRE_DATA) throw new Error(`The real recordings "${name}" are required here.`);
  return { folder, path: (file) => join(folder, file), test: test.skipIf(!folder) };
}
