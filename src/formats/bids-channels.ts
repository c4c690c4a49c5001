// BIDS's channels.tsv, which says what each signal is and whether it is bad.
import { requireWithin } from "../limits.ts";
import type { Recording } from "../signal/recording.ts";
import { readBytes } from "./bytes.ts";
import { readTable } from "./text.ts";

export async function withChannelTable(recording: Recording, table: Blob): Promise<Recording> {
  const name = `The table of channels of ${recording.name}`;
  requireWithin("record", table.size, name);
  const { rows } = readTable(await readBytes(table, 0, table.size), name, ["name", "type"]);
  const described = new Map(rows.map(({ cells }) => [cells.name, cells]));
  const signals = recording.signals.map((signal) => {
    const { type = "", status = "" } = described.get(signal.label) ?? {};
    const eeg = /^(n\/a)?$/i.test(type) ? signal.eeg : /^eeg$/i.test(type);
    return { ...signal, eeg, ...(/^bad$/i.test(status) && { isBad: true }) };
  });
  const unmatched = rows.filter(({ cells }) => !signals.some(({ label }) => label === cells.name));
  const note = `${name} names ${unmatched.length} that the file lacks, the first on line ${unmatched[0]?.line}.`;
  return { ...recording, signals, notes: [...(recording.notes ?? []), ...(unmatched.length > 0 ? [note] : [])] };
}
