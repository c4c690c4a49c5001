// Which of several recordings a hypnogram is for, going by their names.
import { stemOf } from "./text.ts";

/** Words, and numbers without their leading zeros. */
const partsOf = (name: string): string[] => stemOf(name.toLowerCase()).match(/\p{L}+|[1-9]\d*|0(?!\d)/gu) ?? [];

/** The recording that alone has most parts of its name in common with the hypnogram's. Undefined if there is none. */
export function ownerOf<T extends { readonly name: string }>(
  hypnogram: string,
  recordings: readonly T[],
): T | undefined {
  const shared = ({ name }: T): number => {
    const left = partsOf(hypnogram);
    return partsOf(name).filter((part) => left.includes(part) && left.splice(left.indexOf(part), 1)).length;
  };
  const [best, second] = recordings.toSorted((a, b) => shared(b) - shared(a));
  return second && shared(second) === shared(best) ? undefined : best;
}
