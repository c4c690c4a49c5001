import { SpindleError } from "../../errors.ts";
import { numberIn, readTable } from "../../formats/text.ts";
import { labelKey } from "../../signal/labels.ts";
import { isHypnogram, stageAnnotations } from "../../signal/stages.ts";
import type { Cohort, Entry, Folder } from "../cohort.ts";
import { labelledBy, labelledWholly, openIn, openSignals, withLabels } from "./files.ts";

/** A table of `subject,file,label`. An empty label means that the file's annotations hold the labels, or those of
 * the file in the column `hypnogram`. The column `session` groups and orders a person's files. */
export async function tableCohort(folder: Pick<Folder, "open">, table: string): Promise<Cohort> {
  const bytes = new Uint8Array(await (await folder.open(table)).arrayBuffer());
  const { rows, notes } = readTable(bytes, table, ["subject", "file"]);
  if (rows.length === 0) throw new SpindleError(`${table} lists no recordings.`);
  const entries = rows.map((row): Entry => {
    const { line, cells } = row;
    const { subject, file, label, hypnogram, session } = cells;
    if (!subject || !file) throw new SpindleError(`Line ${line} of ${table} has no ${subject ? "file" : "subject"}.`);
    const twin = rows.find(({ cells }) => cells.file === file);
    if (twin?.line !== line) throw new SpindleError(`Lines ${twin?.line} and ${line} of ${table} both list ${file}.`);
    // As two people, one person could be both trained on and scored.
    const known = rows.find(({ cells }) => labelKey(cells.subject) === labelKey(subject))?.cells.subject ?? subject;
    if (known.normalize() !== subject.normalize())
      notes.push(`"${known}" and "${subject}" in ${table} are taken for one person.`);
    const [rate, offset] = ["file_rate", "hypnogram_offset"].map((column) => numberIn(row, column, table));
    return {
      subject: known.normalize(),
      session: session || undefined,
      async open(reading = {}) {
        const { hints: given = {} } = reading;
        const hints = {
          ...given,
          rate: rate ?? given.rate,
          hypnogram: { ...given.hypnogram, ...(offset !== undefined && { offset }) },
        };
        const recording = await openSignals(folder, file, hints);
        if (label) return labelledWholly(recording, label);
        if (hypnogram) return labelledBy(await openIn(folder, hypnogram, hints), recording, { ...reading, hints });
        const { annotations } = recording;
        if (annotations.length === 0) {
          const lack =
            "label" in cells
              ? `Line ${line} of ${table} has no label`
              : `${table} has no column "label", only ${Object.keys(cells).join(", ")}`;
          throw new SpindleError(`${lack}, and ${file} has no annotations to take labels from.`);
        }
        return isHypnogram(annotations) ? withLabels(recording, stageAnnotations(annotations)) : recording;
      },
    };
  });
  return { entries, notes };
}
