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
  return { ...recording, signals };
}
