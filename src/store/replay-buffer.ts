// A replay buffer that stands alone, in the database that the profiles are in.
import type { Geometry } from "../codec/saliency.ts";
import { SpindleError } from "../errors.ts";
import type { Exemplar } from "../replay/exemplar.ts";
import { type Database, type Key, newId } from "./database.ts";
import { Records, seal, unseal } from "./records.ts";

const VERSION = 1;
/** In the place of a profile's id. Those are longer. */
const OWNER = "replay";

/** A stored format. Beside it is a record for each exemplar. */
interface Head extends Geometry {
  readonly version: number;
  /** New at each change, by which another writer is noticed. */
  readonly revision: string;
}

const inWords = ({ channels, length, rate }: Geometry): string =>
  `${channels} channels of ${length} samples at ${rate} Hz`;

export const removeBuffer = (database: Database, name: string): Promise<void> =>
  database.transact("readwrite", (transaction) => new Records(transaction, OWNER).deleteUnder([name]));

export class BufferStore {
  /** What was found damaged, as sentences. */
  readonly damage: string[] = [];
  private known: { revision?: string; exemplars: readonly Exemplar[] } = { exemplars: [] };

  constructor(
    private readonly database: Database,
    private readonly name: string,
    private readonly geometry: Geometry,
  ) {}

  /** Applies `change` to the exemplars as they are stored now, whoever wrote them, wholly or not at all. */
  async update(change: (exemplars: readonly Exemplar[]) => readonly Exemplar[]): Promise<readonly Exemplar[]> {
    const { name, geometry } = this;
    const { damaged, ...known } = await this.database.transact("readwrite", async (transaction) => {
      const records = new Records(transaction, OWNER);
      const head = await this.headIn(records);
      const isKnown = head && head.revision === this.known.revision;
      const { exemplars: before, damaged } = isKnown ? { ...this.known, damaged: [] } : await this.read(records);
      const exemplars = change(before);
      const old = new Set(before);
      const kept = new Set(exemplars.map(({ id }) => id));
      const keyOf = ({ id }: Exemplar): Key => [name, "exemplar", id];
      const gone = [...damaged, ...before.filter(({ id }) => !kept.has(id)).map(keyOf)];
      const added = exemplars.filter((exemplar) => !old.has(exemplar));
      if (head && gone.length + added.length === 0) return { revision: head.revision, exemplars, damaged };
      const revision = newId();
      await records.write(gone.map((key) => [key, null]));
      await records.write(added.map((exemplar) => [keyOf(exemplar), seal(exemplar)]));
      await records.put([name, "head"], { ...geometry, version: VERSION, revision } satisfies Head);
      return { revision, exemplars, damaged };
    });
    if (damaged.length > 0) this.damage.push(`${damaged.length} of the stored examples were damaged, and are gone.`);
    this.known = known;
    return known.exemplars;
  }

  private async headIn(records: Records): Promise<Head | undefined> {
    const head = await records.get<Head>([this.name, "head"]);
    if (head && head.version > VERSION)
      throw new SpindleError(`The buffer "${this.name}" was written by a newer Spindle; update to open it.`);
    if (head) this.requireSame(head);
    return head;
  }

  private requireSame(stored: Geometry): void {
    if (inWords(stored) !== inWords(this.geometry))
      throw new SpindleError(`The buffer "${this.name}" holds ${inWords(stored)}, not ${inWords(this.geometry)}.`);
  }

  private async read(records: Records): Promise<{ exemplars: Exemplar[]; damaged: Key[] }> {
    const entries = await records.entries([this.name, "exemplar"]);
    const read = entries.map(([, bytes]) => unseal<Exemplar>(bytes));
    const exemplars = read.filter((exemplar) => exemplar !== undefined);
    // If the head was damaged, the exemplars still know their shape.
    if (exemplars.length > 0) this.requireSame({ ...this.geometry, ...exemplars[0].windows[0] });
    return { exemplars, damaged: entries.flatMap(([key], index) => (read[index] ? [] : [key])) };
  }
}
