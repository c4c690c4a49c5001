// Windows that stay on the device, for a training that draws the same ones again and again.
import type { Arena } from "../compute/backend.ts";
import { type Call, call, GATHER_JOB_WORDS, type Tensor } from "../compute/kernels.ts";

/** 32 MB: a thousand windows of 19 channels. Any more are uploaded each time that they are drawn. */
const MOST_WORDS = 2 ** 23;

/** The words that an array takes on the device, and how to put it there. */
export interface Upload {
  readonly words: number;
  write(tensor: Tensor, offset: number): void;
}

/** Fills the slots of some tensors from arrays that are uploaded only when they are first met. */
export class ResidentArrays {
  /** They do the filling. */
  readonly calls: readonly Call[];
  private readonly store: Tensor;
  private readonly places = new WeakMap<object, { start: number; words: number }>();
  private readonly gathers: Map<Tensor, { jobs: Tensor; values: Uint32Array }>;
  private used = 0;

  constructor(
    private readonly arena: Arena,
    targets: readonly Tensor[],
    slots: number,
    words: number,
  ) {
    const x = arena.allocate(Math.min(MOST_WORDS, words));
    const values = (): Uint32Array => new Uint32Array(slots * GATHER_JOB_WORDS);
    this.store = x;
    this.gathers = new Map(targets.map((y) => [y, { jobs: arena.upload(values()), values: values() }]));
    this.calls = Array.from(this.gathers, ([y, { jobs }]) =>
      call("gather", { x, jobs, y, rows: slots, width: y.length / slots }),
    );
  }

  /** Has the next run put `array`, which must never change, in a slot. False if there is no room to keep it. */
  place(target: Tensor, slot: number, array: object, upload: Upload): boolean {
    let place = this.places.get(array);
    if (!place) {
      if (this.used + upload.words > this.store.length) return false;
      place = { start: this.used, words: upload.words };
      upload.write(this.store, this.used);
      this.places.set(array, place);
      this.used += upload.words;
    }
    this.gathers.get(target)?.values.set([place.start, place.words], slot * GATHER_JOB_WORDS);
    return true;
  }

  /** Sends what has been placed. The next run leaves all other slots alone. */
  send(): void {
    for (const { jobs, values } of this.gathers.values()) {
      this.arena.backend.write(jobs, values);
      values.fill(0);
    }
  }
}
