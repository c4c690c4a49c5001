// Matrix products in register tiles of 4 rows by 8 columns: the most that fits 16 SIMD registers without spills.
// Left-hand rows are found through a table of addresses, so a convolution needs no unfolded copy of its input.
import { storeTransposed } from "./columns";
// biome-ignore lint/style/useImportType: AssemblyScript has no such syntax.
import { at, bytes, Fused, madd, maddAs, put, Unfused, zero } from "./simd";
import { ARGUMENTS, MAY_FUSE, share } from "./threads";

/** Rows that share one pass over the packed matrix, so that they stay in cache. */
const ROW_BLOCK = 64;
/** Moving a word takes about as long as this many multiply-adds. */
const COPY_COST = 8;

/** The arguments of the functions below, for the threads that share them. */
@unmanaged
class Product {
  inputs: usize;
  source: usize;
  matrix: usize;
  bias: usize;
  outputs: usize;
  rows: i32;
  depth: i32;
  columns: i32;
  accumulate: bool;
}

function product(): Product {
  return changetype<Product>(ARGUMENTS);
}

/**
 * Lets products use relaxed SIMD's multiply-add until it is called again. Their last bits then depend on the processor.
 * An engine that lacks it is given the module without: see src/compute/wasm/module.ts.
 */
export function fuse(mayFuse: bool): void {
  store<bool>(MAY_FUSE, mayFuse);
}

export function packedWords(depth: i32, columns: i32): i32 {
  return depth * ((columns + 7) & ~7);
}

/** Packs the columns from `first` up to `end` of a row-major [depth, columns] matrix into panels of [depth, 8]. */
function packColumns(source: usize, target: usize, depth: i32, columns: i32, first: i32, end: i32): void {
  // A few rows at a time, so that each cache line of the source is fetched once.
  for (let block = 0; block < depth; block += 8) {
    for (let column = first; column < end; column += 8) {
      const wide = column + 8 <= columns;
      let to = at(target, column * depth + 8 * block);
      for (let k = block; k < min(depth, block + 8); k++, to += 32) {
        const from = at(source, k * columns + column);
        v128.store(to, v128.load(from));
        v128.store(to, wide ? v128.load(from, 16) : zero(), 16);
      }
    }
  }
}

function packPanels(first: i32, end: i32, _thread: i32): void {
  const job = product();
  packColumns(job.source, job.matrix, job.depth, job.columns, 8 * first, 8 * end);
}

/** Packs a row-major [depth, columns] matrix into panels of [depth, 8]. */
export function pack(source: usize, target: usize, depth: i32, columns: i32): void {
  const job = product();
  job.source = source;
  job.matrix = target;
  job.depth = depth;
  job.columns = columns;
  share(packPanels, (columns + 7) >> 3, COPY_COST * 8 * depth);
}

function packTransposedPanels(first: i32, end: i32, _thread: i32): void {
  const job = product();
  const columns = job.columns;
  const count = job.rows;
  for (let column = 8 * first; column < min(columns, 8 * end); column += 4) {
    let to = at(job.matrix, (column & ~7) * job.depth + (column & 4));
    let from = at(job.source, column * count);
    const lastHalfPanel = column + 4 === columns && (column & 4) === 0;
    for (let k = 0; k < count; k += 4, from += 16, to += 128) {
      const r1 = v128.load(at(from, count));
      const r2 = v128.load(at(from, 2 * count));
      const r3 = v128.load(at(from, 3 * count));
      inline.always(storeTransposed(to, 8, v128.load(from), r1, r2, r3));
      // Stale bits in the unused half could be denormals, which slow the multiplier.
      if (lastHalfPanel) for (let row = 0; row < 4; row++) v128.store(at(to, row * 8), zero(), 16);
    }
  }
}

/** Packs the transpose of a row-major [columns, count] matrix as rows `first` onwards of panels `depth` deep. */
export function packTransposed(source: usize, target: usize, columns: i32, count: i32, first: i32, depth: i32): void {
  const job = product();
  job.source = source;
  job.matrix = at(target, 8 * first);
  job.rows = count;
  job.depth = depth;
  job.columns = columns;
  share(packTransposedPanels, (columns + 7) >> 3, COPY_COST * 8 * count);
}

/** Fills a table with the addresses base + outer x outerStride + inner x innerStride (strides in words). */
export function listRows(
  table: usize,
  base: usize,
  outers: i32,
  outerStride: i32,
  inners: i32,
  innerStride: i32,
): void {
  for (let outer = 0; outer < outers; outer++) {
    for (let inner = 0; inner < inners; inner++, table += 4) {
      store<usize>(table, at(base, outer * outerStride + inner * innerStride));
    }
  }
}

function putRow(target: usize, left: v128, right: v128, wide: bool, accumulate: bool): void {
  put(target, left, accumulate);
  if (wide) put(target + 16, right, accumulate);
}

/** For a recurrence over one or two samples: two rows by two panels. Returns the column at which it stopped. */
function multiplyTwoRows(firstColumn: i32, endColumn: i32): i32 {
  const job = product();
  const inputs = job.inputs;
  const matrix = job.matrix;
  const bias = job.bias;
  const outputs = job.outputs;
  const rows = job.rows;
  const depth = job.depth;
  const accumulate = job.accumulate;
  const a0 = load<usize>(inputs);
  const a1 = load<usize>(at(inputs, rows - 1));
  const nextPanel = bytes(8 * depth);
  let column = firstColumn;
  for (; column + 16 <= endColumn; column += 16) {
    let top0 = bias ? v128.load(at(bias, column)) : zero();
    let top1 = bias ? v128.load(at(bias, column), 16) : zero();
    let top2 = bias ? v128.load(at(bias, column), 32) : zero();
    let top3 = bias ? v128.load(at(bias, column), 48) : zero();
    let bottom0 = top0;
    let bottom1 = top1;
    let bottom2 = top2;
    let bottom3 = top3;
    for (let k: usize = 0, panel = at(matrix, column * depth); k < bytes(depth); k += 4, panel += 32) {
      const top = v128.load32_splat(a0 + k);
      const bottom = v128.load32_splat(a1 + k);
      top0 = madd(top0, top, v128.load(panel));
      bottom0 = madd(bottom0, bottom, v128.load(panel));
      top1 = madd(top1, top, v128.load(panel, 16));
      bottom1 = madd(bottom1, bottom, v128.load(panel, 16));
      top2 = madd(top2, top, v128.load(panel + nextPanel));
      bottom2 = madd(bottom2, bottom, v128.load(panel + nextPanel));
      top3 = madd(top3, top, v128.load(panel + nextPanel, 16));
      bottom3 = madd(bottom3, bottom, v128.load(panel + nextPanel, 16));
    }
    putRow(at(load<usize>(outputs), column), top0, top1, true, accumulate);
    putRow(at(load<usize>(outputs), column + 8), top2, top3, true, accumulate);
    if (rows < 2) continue;
    putRow(at(load<usize>(outputs, 4), column), bottom0, bottom1, true, accumulate);
    putRow(at(load<usize>(outputs, 4), column + 8), bottom2, bottom3, true, accumulate);
  }
  return column;
}

/** One rectangle of the product. */
function multiplyTiles<Way>(firstRow: i32, rows: i32, firstColumn: i32, columns: i32): void {
  const job = product();
  const inputs = job.inputs;
  const matrix = job.matrix;
  const bias = job.bias;
  const outputs = job.outputs;
  const depth = job.depth;
  const accumulate = job.accumulate;
  const end = bytes(depth);
  for (let block = firstRow; block < rows; block += ROW_BLOCK) {
    for (let column = firstColumn; column < columns; column += 8) {
      const wide = column + 8 <= columns;
      for (let row = block; row < min(rows, block + ROW_BLOCK); row += 4) {
        const a0 = load<usize>(at(inputs, row));
        const a1 = load<usize>(at(inputs, min(row + 1, rows - 1)));
        const a2 = load<usize>(at(inputs, min(row + 2, rows - 1)));
        const a3 = load<usize>(at(inputs, min(row + 3, rows - 1)));
        let left0 = bias ? v128.load(at(bias, column)) : zero();
        let right0 = bias && wide ? v128.load(at(bias, column), 16) : zero();
        let left1 = left0;
        let left2 = left0;
        let left3 = left0;
        let right1 = right0;
        let right2 = right0;
        let right3 = right0;
        let panel = at(matrix, column * depth);
        for (let k: usize = 0; k < end; k += 4, panel += 32) {
          const left = v128.load(panel);
          const right = v128.load(panel, 16);
          let a = v128.load32_splat(a0 + k);
          left0 = maddAs<Way>(left0, a, left);
          right0 = maddAs<Way>(right0, a, right);
          a = v128.load32_splat(a1 + k);
          left1 = maddAs<Way>(left1, a, left);
          right1 = maddAs<Way>(right1, a, right);
          a = v128.load32_splat(a2 + k);
          left2 = maddAs<Way>(left2, a, left);
          right2 = maddAs<Way>(right2, a, right);
          a = v128.load32_splat(a3 + k);
          left3 = maddAs<Way>(left3, a, left);
          right3 = maddAs<Way>(right3, a, right);
        }
        const targets = at(outputs, row);
        putRow(at(load<usize>(targets), column), left0, right0, wide, accumulate);
        if (row + 1 < rows) putRow(at(load<usize>(targets, 4), column), left1, right1, wide, accumulate);
        if (row + 2 < rows) putRow(at(load<usize>(targets, 8), column), left2, right2, wide, accumulate);
        if (row + 3 < rows) putRow(at(load<usize>(targets, 12), column), left3, right3, wide, accumulate);
      }
    }
  }
}

function multiplyWithin(firstRow: i32, rows: i32, firstColumn: i32, columns: i32): void {
  if (load<bool>(MAY_FUSE)) multiplyTiles<Fused>(firstRow, rows, firstColumn, columns);
  else multiplyTiles<Unfused>(firstRow, rows, firstColumn, columns);
}

function multiplyRows(first: i32, end: i32, _thread: i32): void {
  multiplyWithin(4 * first, min(product().rows, 4 * end), 0, product().columns);
}

function multiplyColumns(first: i32, end: i32, _thread: i32): void {
  const rows = product().rows;
  const endColumn = min(product().columns, 16 * end);
  multiplyWithin(0, rows, rows === 1 || rows === 2 ? multiplyTwoRows(16 * first, endColumn) : 16 * first, endColumn);
}

/** output[row] = bias + input[row] x matrix, with both sides' rows given as tables of addresses. */
export function multiply(
  inputs: usize,
  matrix: usize,
  bias: usize,
  outputs: usize,
  rows: i32,
  depth: i32,
  columns: i32,
  accumulate: bool,
): void {
  const job = product();
  job.inputs = inputs;
  job.matrix = matrix;
  job.bias = bias;
  job.outputs = outputs;
  job.rows = rows;
  job.depth = depth;
  job.columns = columns;
  job.accumulate = accumulate;
  // Threads divide the larger side, and each reads all of the smaller.
  if (rows > columns) share(multiplyRows, (rows + 3) >> 2, 4 * depth * columns);
  else share(multiplyColumns, (columns + 15) >> 4, 16 * depth * rows);
}

/** Rows of a long sum that are taken at a time, and of the output. Their inputs and one panel fit the first-level cache. */
const SUM_BLOCK = 128;
const OUTPUT_BLOCK = 16;

/** One block of `multiplyTransposed`. `staged` is its inputs, as [rows, OUTPUT_BLOCK]. */
function multiplyBlock<Way>(
  staged: usize,
  matrix: usize,
  output: usize,
  rows: i32,
  width: i32,
  accumulate: bool,
): void {
  const columns = product().columns;
  for (let column = 0; column < columns; column += 8) {
    for (let i = 0; i < width; i += 4) {
      let left0 = zero();
      let left1 = zero();
      let left2 = zero();
      let left3 = zero();
      let right0 = zero();
      let right1 = zero();
      let right2 = zero();
      let right3 = zero();
      let panel = at(matrix, column * rows);
      for (let source = at(staged, i), end = at(panel, 8 * rows); panel < end; source += 64, panel += 32) {
        const left = v128.load(panel);
        const right = v128.load(panel, 16);
        let a = v128.load32_splat(source);
        left0 = maddAs<Way>(left0, a, left);
        right0 = maddAs<Way>(right0, a, right);
        a = v128.load32_splat(source, 4);
        left1 = maddAs<Way>(left1, a, left);
        right1 = maddAs<Way>(right1, a, right);
        a = v128.load32_splat(source, 8);
        left2 = maddAs<Way>(left2, a, left);
        right2 = maddAs<Way>(right2, a, right);
        a = v128.load32_splat(source, 12);
        left3 = maddAs<Way>(left3, a, left);
        right3 = maddAs<Way>(right3, a, right);
      }
      const wide = column + 8 <= columns;
      const target = at(output, i * columns + column);
      putRow(target, left0, right0, wide, accumulate);
      putRow(at(target, columns), left1, right1, wide, accumulate);
      putRow(at(target, 2 * columns), left2, right2, wide, accumulate);
      putRow(at(target, 3 * columns), left3, right3, wide, accumulate);
    }
  }
}

function packBlocks(first: i32, end: i32, _thread: i32): void {
  const job = product();
  const columns = job.columns;
  for (let row = first * SUM_BLOCK; row < min(job.rows, end * SUM_BLOCK); row += SUM_BLOCK) {
    const target = at(job.matrix, packedWords(row, columns));
    packColumns(at(job.source, row * columns), target, min(SUM_BLOCK, job.rows - row), columns, 0, columns);
  }
}

/** Rows that lie a power of two apart would evict each other from the cache if they were used where they are. */
function stage(inputs: usize, staged: usize, rows: i32, first: i32, width: i32): void {
  for (const end = at(inputs, rows); inputs < end; inputs += 4, staged += 64) {
    const from = at(load<usize>(inputs), first);
    v128.store(staged, v128.load(from));
    if (width > 4) v128.store(staged, v128.load(from, 16), 16);
    if (width > 8) v128.store(staged, v128.load(from, 32), 32);
    if (width > 12) v128.store(staged, v128.load(from, 48), 48);
  }
}

function multiplyBlocks(first: i32, end: i32, thread: i32): void {
  const job = product();
  const staged = at(job.matrix, packedWords(job.rows, job.columns) + thread * SUM_BLOCK * OUTPUT_BLOCK);
  for (let row = 0; row < job.rows; row += SUM_BLOCK) {
    const rows = min(SUM_BLOCK, job.rows - row);
    const inputs = at(job.inputs, row);
    const matrix = at(job.matrix, packedWords(row, job.columns));
    for (let i = 4 * first; i < 4 * end; i += OUTPUT_BLOCK) {
      const width = min(OUTPUT_BLOCK, 4 * end - i);
      stage(inputs, staged, rows, i, width);
      const output = at(job.outputs, i * job.columns);
      if (load<bool>(MAY_FUSE)) multiplyBlock<Fused>(staged, matrix, output, rows, width, row > 0);
      else multiplyBlock<Unfused>(staged, matrix, output, rows, width, row > 0);
    }
  }
}

/**
 * output[width, columns] = the transpose of the input rows [rows, width] x source[rows, columns]. `scratch` takes the
 * source packed, and then a block of inputs for each thread.
 */
export function multiplyTransposed(
  inputs: usize,
  source: usize,
  output: usize,
  rows: i32,
  width: i32,
  columns: i32,
  scratch: usize,
): void {
  const job = product();
  job.inputs = inputs;
  job.source = source;
  job.matrix = scratch;
  job.outputs = output;
  job.rows = rows;
  job.columns = columns;
  share(packBlocks, (rows + SUM_BLOCK - 1) / SUM_BLOCK, COPY_COST * SUM_BLOCK * columns);
  share(multiplyBlocks, width >> 2, 4 * rows * columns);
}
