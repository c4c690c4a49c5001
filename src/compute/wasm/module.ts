// The compiled form of assembly/, and instances of it.
import { SpindleError } from "../../errors.ts";
import type { KernelName } from "../kernels.ts";
import { encoded } from "./binary.generated.ts";

type HostFunction =
  | "widen"
  | "covary"
  | "mix"
  | "fuse"
  | "inverseRoot"
  | "interleave"
  | "sortColumns"
  | "biquads"
  | "polyphase"
  | "narrow"
  | "survey"
  | "helperCount";
export type Exports = Record<KernelName | HostFunction, (...args: number[]) => number>;

interface Compiled {
  readonly module: WebAssembly.Module;
  /** Whether this engine has relaxed SIMD. If not, `fuse` must stay off. */
  readonly canFuse: boolean;
}

export interface Instance extends Compiled {
  readonly memory: WebAssembly.Memory;
  readonly exports: Exports;
}

export const PAGE_BYTES = 65536;
const MOST_PAGES = 65536;
/** In the binary's one import: the name "memory", and the byte that says it is one. Its flags come next. */
const MEMORY_IMPORT = "\x06memory\x02";
/** "It has a maximum", without "it is shared". */
const UNSHARED = 1;

/** f32x4.relaxed_madd; and v128.bitselect with a nop, which has the same length and type, and is never reached. */
const RELAXED_MADD = "\xfd\x85\x02";
const STAND_IN = "\xfd\x52\x01";

const modules = new Map<boolean, Compiled>();

/** A module names whether its memory is shared, and may hold no unknown instruction. Patches let one binary serve all. */
function compile(shared: boolean): Compiled {
  const text = atob(encoded);
  for (const canFuse of [true, false]) {
    const patched = canFuse ? text : text.replaceAll(RELAXED_MADD, STAND_IN);
    const binary = new Uint8Array(text.length).map((_, i) => patched.charCodeAt(i));
    if (!shared) binary[text.indexOf(MEMORY_IMPORT) + MEMORY_IMPORT.length] = UNSHARED;
    if (WebAssembly.validate(binary)) return { module: new WebAssembly.Module(binary), canFuse };
  }
  throw new SpindleError("This browser does not support WebAssembly SIMD.");
}

export function instantiate({ shared } = { shared: false }): Instance {
  const compiled = modules.get(shared) ?? compile(shared);
  modules.set(shared, compiled);
  const memory = new WebAssembly.Memory({ initial: 1, maximum: MOST_PAGES, shared });
  const { exports } = new WebAssembly.Instance(compiled.module, { env: { memory } });
  return { ...compiled, memory, exports: exports as Exports };
}
