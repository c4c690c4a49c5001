import type { KeptResult } from "./results.ts";
import type { ProfileState, ProfileStore } from "./state.ts";

/** A profile that lasts as long as the program, or the draft of a change that one commit will store. */
export class MemoryStore implements ProfileStore {
  /** Those of the last commit. */
  results: readonly KeptResult[] = [];

  constructor(public state?: ProfileState) {}

  async load(): Promise<ProfileState | undefined> {
    return this.state;
  }

  async commit(_: ProfileState | undefined, after: ProfileState, results: readonly KeptResult[] = []): Promise<void> {
    [this.state, this.results] = [after, results];
  }
}
