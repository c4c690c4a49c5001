import { SpindleError } from "../../errors.ts";
import { columnIndex, columnsNamed, type Recogniser } from "../columns.ts";

const advice = 'in Mind Monitor\'s settings, set the recording interval to "Constant" and record again';
/** The horseshoe indicator, HSI, is 1 for good contact, 2 for fair and 4 for bad. */
const BAD_CONTACT = 4;

export const mindMonitor: Recogniser = (head) => {
  if (columnIndex(head, /^(RAW|Delta|Alpha|HSI)_TP9$/i) === undefined) return undefined;
  const signals = columnsNamed(head, (label) => /^RAW_/i.test(label));
  if (signals.length === 0) throw new SpindleError(`${head.name} has band powers but no raw EEG; ${advice}.`);
  const [time, marker, worn] = [/^TimeStamp$/i, /^Elements$/i, /^HeadBandOn$/i].map((pattern) =>
    columnIndex(head, pattern),
  );
  const contacts = signals.map(({ label }) => head.header?.indexOf(label.replace(/^RAW/i, "HSI")));
  const isUnworn = (cells: readonly string[], signal: number): boolean => {
    const [isOn, contact] = [worn, contacts[signal]].map((column) => head.dialect.number(cells[column ?? -1]));
    return isOn === 0 || contact >= BAD_CONTACT;
  };
  return { format: "Mind Monitor", rate: 256, signals, time, marker, advice, isUnworn };
};
