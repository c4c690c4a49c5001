// Chooses how to cut up a matrix product, by a rough count of cycles.
import type { Product, Schedule } from "../../../shaders/product.wgsl.ts";
import type { Bound, Planner } from "./planner.ts";

/** `parts` results of [rows, groups], each a sum over `depth` groups of terms. */
export type ProductShape = Record<"rows" | "groups" | "depth" | "parts", number>;

/** Multiply-adds under which a product gains too little from f16 to be worth its rounding. */
export const LEAST_FOR_HALVES = 1e8;
/** What it costs to add up the parts of a sum in another dispatch: a few microseconds. */
const CYCLES_A_DISPATCH = 4000;
/** A part should be worth the writing and reading of its result. */
const FEWEST_TURNS_A_PART = 4;

const blocksOf = ({ block }: Schedule, { rows, groups, parts }: ProductShape): number =>
  parts * Math.ceil(rows / block.rows) * Math.ceil(groups / block.groups);

/** Small blocks waste cycles on fetching. Large ones waste them on padding, or leave the device idle. */
function cyclesOf({ tuning }: Planner, schedule: Schedule, shape: ProductShape): number {
  const { blocksPerWorkgroup, slab, cycles } = schedule;
  const rounds = Math.max(1, blocksOf(schedule, shape) / blocksPerWorkgroup / tuning.workgroups);
  return rounds * (Math.ceil(shape.depth / slab) * cycles.turn + cycles.fixed);
}

const cheapest = <T>(options: readonly T[], cost: (option: T) => number): T =>
  options.reduce((best, option) => (cost(option) < cost(best) ? option : best));

export const scheduleFor = (plan: Planner, shape: ProductShape): Schedule =>
  cheapest(plan.tuning.schedules, (schedule) => cyclesOf(plan, schedule, shape));

/** For a product whose sum may be split: its schedule, and the shape with the `parts` and `depth` to split it into. */
export function splitFor(plan: Planner, whole: ProductShape): { schedule: Schedule; shape: ProductShape } {
  const options = plan.tuning.schedules.flatMap((schedule) => {
    const wanted = Math.ceil((plan.tuning.workgroups * schedule.blocksPerWorkgroup) / blocksOf(schedule, whole));
    const depth = schedule.slab * Math.max(FEWEST_TURNS_A_PART, Math.ceil(whole.depth / schedule.slab / wanted));
    return [whole, { ...whole, depth, parts: Math.ceil(whole.depth / depth) }].map((shape) => ({ schedule, shape }));
  });
  return cheapest(
    options,
    ({ schedule, shape }) => cyclesOf(plan, schedule, shape) + (shape.parts > 1 ? CYCLES_A_DISPATCH : 0),
  );
}

export function multiply<Uniform extends string, Binding extends string>(
  plan: Planner,
  product: Product<Uniform, Binding>,
  schedule: Schedule,
  values: NoInfer<ProductShape & Record<Uniform, number | boolean> & Record<Binding, Bound>>,
  mayRound = false,
): void {
  const isLarge = 16 * values.rows * values.groups * values.depth >= LEAST_FOR_HALVES;
  const usesHalves = mayRound && isLarge && !plan.needsGradients && plan.tuning.halves === true;
  plan.dispatch(schedule.shader(product, usesHalves), blocksOf(schedule, values), values);
}
