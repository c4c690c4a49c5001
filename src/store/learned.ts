// What a profile has learned, in IndexedDB.
import type { Weights } from "../nn/parameters.ts";
import type { Exemplar } from "../replay/exemplar.ts";
import { checksumIn } from "./archive.ts";
import { crc32 } from "./checksum.ts";
import { hasJournal, type Journal, takeBack, writeAsStep, writeWithinStep } from "./journal.ts";
import { inProfile, type ProfileHandle, type Records, seal, unseal } from "./records.ts";
import type { KeptResult } from "./results.ts";
import { changedElsewhere, type ProfileState, type ProfileStore } from "./state.ts";

/** The part of the state that has no record of its own. */
type Core = Omit<ProfileState, "model" | "weights" | "buffer">;

/** Where the alignment is lost, the next recording starts it again. */
const NO_CORE: Core = { adaptations: 0, alignment: { windows: 0, covariance: new Float64Array(0) }, seen: [] };

export class DatabaseStore implements ProfileStore {
  /** What the last `load` found damaged, and what it did about it. The next commit mends it. */
  damage: string[] = [];
  /** The checksum of the core that each state was loaded with, by which a second writer is noticed. */
  private readonly stamps = new WeakMap<ProfileState, number | undefined>();

  constructor(private readonly handle: ProfileHandle) {}

  load(): Promise<ProfileState | undefined> {
    return inProfile(this.handle, "readonly", async (records) => {
      const [coreBytes, weightBytes, model, entries] = await Promise.all([
        records.bytes(["core"]),
        records.bytes(["checkpoint"]),
        records.get<Uint8Array>(["model"]),
        records.entries(["exemplar"]),
      ]);
      this.damage = [];
      if (!model || (!coreBytes && !weightBytes)) return undefined;
      const core =
        unseal<Core>(coreBytes) ?? (await this.earlier<Core>(records, "core", "alignment", "it starts again"));
      const weights =
        unseal<Weights>(weightBytes) ??
        (await this.earlier<Weights>(records, "checkpoint", "checkpoint", "the source model is used"));
      const buffer = entries.flatMap(([, bytes]) => unseal<Exemplar>(bytes) ?? []);
      if (buffer.length < entries.length)
        this.damage.push(
          `${entries.length - buffer.length} of ${entries.length} remembered examples are damaged, and are left out.`,
        );
      const state = { ...(core ?? NO_CORE), model, weights, buffer };
      this.stamps.set(state, checksumIn(coreBytes));
      return state;
    });
  }

  /** `also` runs last, in the same transaction. */
  commit(
    before: ProfileState | undefined,
    after: ProfileState,
    results: readonly KeptResult[] = [],
    also?: (records: Records) => Promise<void>,
  ): Promise<void> {
    const { model, weights, buffer, ...core } = after;
    const old = new Set(before?.buffer);
    const kept = new Set(buffer.map(({ id }) => id));
    const changes: Journal = [
      [["core"], seal(core)],
      [["checkpoint"], seal(weights)],
      ...buffer
        .filter((exemplar) => !old.has(exemplar))
        .map((exemplar): Journal[number] => [["exemplar", exemplar.id], seal(exemplar)]),
      ...results.map((result): Journal[number] => [["result", result.id], seal(result)]),
    ];
    return inProfile(this.handle, "readwrite", async (records) => {
      const stamp = checksumIn(await records.bytes(["core"]));
      const storedModel = await records.get<Uint8Array>(["model"]);
      // Without its model, a state cannot be loaded, and teaching again replaces it.
      if (stamp !== (before && this.stamps.get(before)) && (before || storedModel)) throw changedElsewhere();
      for (const key of await records.keys(["exemplar"])) if (!kept.has(key[1] as string)) changes.push([key, null]);
      if (!storedModel || crc32(storedModel) !== crc32(model)) changes.push([["model"], seal(model)]);
      // An adaptation that left the model as it was must not use up the undo of the one before.
      const isStep = after.last?.accepted !== false || after.model !== before?.model || !(await hasJournal(records));
      await (isStep ? writeAsStep : writeWithinStep)(records, changes);
      await also?.(records);
    });
  }

  /** Deletes all exemplars but these. The last adaptation can still be undone. */
  keepOnly(buffer: readonly Exemplar[]): Promise<void> {
    const kept = new Set(buffer.map(({ id }) => id));
    return inProfile(this.handle, "readwrite", async (records) =>
      records.write(
        (await records.keys(["exemplar"])).filter((key) => !kept.has(key[1] as string)).map((key) => [key, null]),
      ),
    );
  }

  canUndo(): Promise<boolean> {
    return inProfile(this.handle, "readonly", hasJournal);
  }

  /** Takes back the last commit that changed the model. False if there is none to take back. */
  undo(): Promise<boolean> {
    return inProfile(this.handle, "readwrite", takeBack);
  }

  /** In place of a damaged record, the one that the last commit replaced. */
  private async earlier<T>(
    records: Records,
    kind: string,
    description: string,
    otherwise: string,
  ): Promise<T | undefined> {
    const journal = (await records.get<Journal>(["undo"])) ?? [];
    // What was learned for another model does not fit this one.
    const fits = !journal.some(([key]) => key[0] === "model");
    const value = fits ? unseal<T>(journal.find(([key]) => key[0] === kind)?.[1] ?? undefined) : undefined;
    this.damage.push(
      `The stored ${description} is damaged, so ${value ? "the one before the last adaptation is used" : otherwise}.`,
    );
    return value;
  }
}
