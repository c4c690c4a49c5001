// What a listing of RDNA 2 machine code spends its instructions on.
import { sum } from "../../src/signal/statistics.ts";

export interface Counts {
  /** Multiplications, fused or not, in one turn of the hot loop. */
  readonly products: number;
  /** Their share of its vector instructions. A core issues one a cycle, so this bounds its share of the peak rate. */
  readonly useful: number;
  /** Bytes that it reads for each product. A core manages about one from each place. */
  readonly bufferBytes: number;
  readonly workgroupBytes: number;
  readonly registers: number;
  /** Registers spilled, and bytes of scratch memory, in the whole shader. */
  readonly spilled: number;
  /** The processor time that the driver took to compile it. */
  readonly ms: number;
}

const productsIn = (operations: readonly string[]): number =>
  operations.filter((operation) => /^v_(fma\w*|ma[cd]|mul)_f32/.test(operation)).length;

/** The operations between each backward branch and its target. */
function loopsOf(operations: string[], lines: readonly string[]): string[][] {
  return lines.flatMap((line, end) => {
    const target = line.match(/^s_c?branch\w* (BB\d+)/)?.[1];
    const start = target ? lines.indexOf(`${target}:`) : end;
    return start >= 0 && start < end ? [operations.slice(start, end)] : [];
  });
}

/** The innermost loop that has four fifths of the products of any loop. Inner loops count as one turn. */
function hotLoopOf(listing: string): string[] {
  const lines = listing.split("\n").map((line) => line.replace(/;.*/, "").trim());
  const operations = lines.map((line) => line.split(" ")[0]);
  const loops = loopsOf(operations, lines).sort((a, b) => a.length - b.length);
  const most = Math.max(...loops.map(productsIn));
  return loops.find((loop) => most > 0 && productsIn(loop) >= 0.8 * most) ?? operations;
}

function bytesFromBuffers(operation: string): number {
  const load = operation.match(/^(?:buffer|global)_load_dword(?:x(\d))?/);
  return load ? 4 * Number(load[1] ?? 1) : 0;
}

function bytesFromWorkgroup(operation: string): number {
  const load = operation.match(/^ds_read(2)?\w*_b(\d+)/);
  return load ? (Number(load[1] ?? 1) * Number(load[2])) / 8 : 0;
}

export function countsOf(listing: string): Counts {
  const statistic = (name: string): number => {
    const found = listing.match(new RegExp(`^${name} = ([\\d.]+)`, "m"));
    if (!found) throw new Error(`The driver gave no figure for ${name}.`);
    return Number(found[1]);
  };
  const loop = hotLoopOf(listing);
  const products = productsIn(loop);
  return {
    products,
    useful: products / loop.filter((operation) => operation.startsWith("v_")).length,
    bufferBytes: sum(loop.map(bytesFromBuffers)) / products,
    workgroupBytes: sum(loop.map(bytesFromWorkgroup)) / products,
    ms: statistic("Milliseconds"),
    registers: statistic("VGPRs"),
    spilled: statistic("Spilled VGPRs") + statistic("Scratch size"),
  };
}
