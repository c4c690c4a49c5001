import type { Arena } from "../compute/backend.ts";
import { type Call, call, RESAMPLE_JOB_WORDS, type Tensor } from "../compute/kernels.ts";
import { padded } from "../compute/layout.ts";
import { filterHalfLength, type Ratio, resamplingFilter } from "../signal/polyphase.ts";
import { sum } from "../signal/statistics.ts";
import { MAX_DOWN } from "./coded.ts";
import type { Geometry } from "./saliency.ts";

const LONGEST_FILTER = 2 * filterHalfLength(MAX_DOWN) + 1;

const filters = new Map<number, Float32Array>();

function filterFor(factor: number): Float32Array {
  const filter = filters.get(factor) ?? Float32Array.from(resamplingFilter(factor));
  filters.set(factor, filter);
  return filter;
}

const factorOf = ({ up, down }: Ratio): number => Math.max(up, down);

export interface ResampleJob extends Ratio {
  readonly inLength: number;
  readonly outLength: number;
}

/** The `resample` kernel for a batch of windows, each with its own ratio. */
export class BatchResampler {
  readonly call: Call;
  private readonly jobs: Tensor;
  private readonly jobValues: Uint32Array;
  private readonly filters: Tensor;
  /** Where each factor's filter starts on the device. Most batches need only filters that are there already. */
  private readonly starts = new Map<number, number>();
  private filled = 0;

  constructor(
    private readonly arena: Arena,
    { x, y }: { x: Tensor; y: Tensor },
    batch: number,
    { channels, length }: Omit<Geometry, "rate">,
  ) {
    this.jobValues = new Uint32Array(batch * RESAMPLE_JOB_WORDS);
    this.jobs = arena.upload(this.jobValues);
    this.filters = arena.allocate(batch * LONGEST_FILTER);
    const shape = { batch, inCapacity: length, outCapacity: length, channels: padded(channels) };
    this.call = call("resample", { x, y, filters: this.filters, jobs: this.jobs, ...shape });
  }

  /** Sets what the next run does. A slot without a job is left alone. */
  set(jobs: readonly (ResampleJob | undefined)[]): void {
    this.upload(new Set(jobs.flatMap((job) => (job ? [factorOf(job)] : []))));
    this.jobValues.fill(0);
    jobs.forEach((job, slot) => {
      if (!job) return;
      const start = this.starts.get(factorOf(job)) as number;
      const words = [job.inLength, job.outLength, job.up, job.down, start, filterHalfLength(factorOf(job))];
      this.jobValues.set(words, slot * RESAMPLE_JOB_WORDS);
    });
    this.arena.backend.write(this.jobs, this.jobValues);
  }

  /** The table has room for any one batch's filters, so it is begun afresh when it is full. */
  private upload(factors: ReadonlySet<number>): void {
    const missing = [...factors].filter((factor) => !this.starts.has(factor));
    if (this.filled + sum(missing.map((factor) => filterFor(factor).length)) > this.filters.length) {
      this.starts.clear();
      this.filled = 0;
    }
    for (const factor of factors) {
      if (this.starts.has(factor)) continue;
      this.arena.backend.write(this.filters, filterFor(factor), this.filled);
      this.starts.set(factor, this.filled);
      this.filled += filterFor(factor).length;
    }
  }
}
