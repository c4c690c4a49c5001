import type { Schedule } from "../../../shaders/product.wgsl.ts";
import { type Shader, type Team, WORKGROUP_SIZE } from "../../../shaders/shader.ts";
import type { Args, KernelName, Tensor } from "../kernels.ts";

/** How work is cut up for one kind of device. */
export interface Tuning {
  readonly name: string;
  /** The ways to cut up a matrix product. Each product takes the one that should finish it soonest. */
  readonly schedules: readonly Schedule[];
  /** About how many workgroups of a product run at once. */
  readonly workgroups: number;
  /** Who takes a long sum. With a workgroup, barriers are taken to be cheap, and steps are fused by them. */
  readonly team: Team;
  /** The most terms that a member of a workgroup adds in turn. */
  readonly longestSum: number;
  /** About how many threads keep the device busy. Long sums are split to reach it. */
  readonly threads: number;
  /** The longest transform that a workgroup holds in its memory, or 0 where barriers are dear. */
  readonly fftPoints: number;
  /** Whether workgroup memory may hold f16 in a large product that no gradient depends on. */
  readonly halves?: boolean;
}

/** Working memory that lasts for one kernel call. All the calls of a program reuse the same slots. */
export interface Scratch {
  readonly slot: number;
}

export type Bound = Tensor | Scratch | undefined;

export interface Dispatch {
  readonly shader: Shader;
  readonly ids: number;
  readonly values: Readonly<Record<string, Bound | number | boolean>>;
  /** Its share of its call's arithmetic. */
  flops: number;
}

/** Collects the dispatches that a list of kernel calls turns into. */
export class Planner {
  readonly dispatches: Dispatch[] = [];
  readonly scratchWords: number[] = [];
  private nextSlot = 0;

  constructor(
    readonly tuning: Tuning,
    /** Whether the program trains. */
    readonly needsGradients: boolean,
  ) {}

  get hasTeams(): boolean {
    return this.tuning.team !== "thread";
  }

  /** Whether one workgroup can take a sum of this many terms. */
  fitsTeam(terms: number): boolean {
    return this.hasTeams && terms <= WORKGROUP_SIZE * this.tuning.longestSum;
  }

  /** A thread for a short sum, and the device's team for a long one. */
  teamFor(terms: number): Team {
    return terms > this.tuning.longestSum ? this.tuning.team : "thread";
  }

  startCall(): void {
    this.nextSlot = 0;
  }

  scratch(words: number): Scratch {
    const slot = this.nextSlot++;
    this.scratchWords[slot] = Math.max(this.scratchWords[slot] ?? 0, words);
    return { slot };
  }

  /** Runs `ids` of the shader's teams. Other keys in `values` are ignored. */
  dispatch<Uniform extends string, Binding extends string>(
    shader: Shader<Uniform, Binding>,
    ids: number,
    values: NoInfer<Record<Uniform, number | boolean> & Record<Binding, Bound>>,
  ): void {
    if (ids > 0) this.dispatches.push({ shader, ids, values, flops: 0 });
  }

  /** Into how many parts to split a sum over `rows`, when each part takes `width` threads. */
  parts(rows: number, width: number): number {
    // One team adds the parts up afterwards, so their number is capped; and a part should be worth a thread.
    const most = this.hasTeams ? WORKGROUP_SIZE * this.tuning.longestSum : 256;
    return Math.max(1, Math.min(most, Math.ceil(this.tuning.threads / width), Math.floor(rows / 8)));
  }
}

export type Plans<K extends KernelName> = { [Name in K]: (args: Args<Name>, plan: Planner) => void };
