// The compiled form of assembly/, and instances of it.
import { fromBase64 } from "../../base64.ts";
import { SpindleError } from "../../errors.ts";
import type { KernelName } from "../kernels.ts";
import { encoded } from "./binary.generated.ts";

type HostFunction =
  "inverseRoot" | "interleave" | "sortColumns" | "biquads" | "polyphase" | "narrow" | "survey" | "helperCount";
export type Exports = Record<KernelName | HostFunction, (...args: number[]) => number>;

export interface Instance {
  readonly module: WebAssembly.Module;
  readonly memory: WebAssembly.Memory;
  readonly exports: Exports;
}

export const PAGE_BYTES = 65536;
const MOST_PAGES = 65536;
/** In the binary's one import: the name "memory", and the byte that says it is one. Its flags come next. */
const MEMORY_IMPORT = "\x06memory\x02";
/** "It has a maximum", without "it is shared". */
const UNSHARED = 1;

const modules = new Map<boolean, WebAssembly.Module>();

/** A module names whether its memory is shared. That one bit is all that differs, so one binary serves for both. */
function moduleFor(shared: boolean): WebAssembly.Module {
  const known = modules.get(shared);
  if (known) return known;
  const binary = fromBase64(encoded);
  if (!shared) binary[atob(encoded).indexOf(MEMORY_IMPORT) + MEMORY_IMPORT.length] = UNSHARED;
  if (!WebAssembly.validate(binary)) throw new SpindleError("This browser does not support WebAssembly SIMD.");
  const module = new WebAssembly.Module(binary);
  modules.set(shared, module);
  return module;
}

export function instantiate({ shared } = { shared: false }): Instance {
  const module = moduleFor(shared);
  const memory = new WebAssembly.Memory({ initial: 1, maximum: MOST_PAGES, shared });
  return { module, memory, exports: new WebAssembly.Instance(module, { env: { memory } }).exports as Exports };
}
