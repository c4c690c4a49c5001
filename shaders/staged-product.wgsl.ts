// A product through workgroup memory. A workgroup fetches a slab of terms once, for all its threads, and fetches the
// next while it multiplies this one. Its threads are `down` x `across` tiles, and as many slices as then fit: each slice
// takes its own terms of the slab, so that a small result still makes many workgroups.
import {
  cyclesFor,
  eachSum,
  multiplyAdds,
  type Operand,
  type Product,
  padded,
  productShader,
  remembered,
  type Schedule,
  sizeOf,
  type Tile,
} from "./product.wgsl.ts";
import { unroll, WORKGROUP_SIZE } from "./shader.ts";

interface Layout {
  readonly name: string;
  readonly tile: Tile;
  readonly down: number;
  readonly across: number;
  readonly slices: number;
  readonly slab: number;
  readonly block: Tile;
}

/**
 * Who fetches what of an operand's slab, and where it is held: as 4 x 4 blocks, whichever way their vectors run. A thread
 * fetches one term of several lines. The strides are padded so that threads which store together meet different banks.
 *
 * Chrome checks the bounds of every index unless it can prove them. It follows `/` and `%` on `local`, but not `&`.
 */
function stagingOf({ vectors }: Operand, lineGroups: number, slab: number, start: number) {
  const isAlongTerms = vectors === "terms";
  const termsAGroup = isAlongTerms ? 1 : 4;
  const linesAtOnce = WORKGROUP_SIZE / (termsAGroup * slab);
  const [term, firstLine] = isAlongTerms
    ? [`(local % ${slab})`, `(local / ${slab})`]
    : [`(local / ${linesAtOnce})`, `(local % ${linesAtOnce})`];
  const vectorStride = lineGroups + (isAlongTerms ? 0 : linesAtOnce);
  const groupStride = 4 * vectorStride + (isAlongTerms ? 1 : 0);
  const place = (termGroup: string, vector: string | number, lineGroup: string): string =>
    `held[${termGroup} * ${groupStride} + ${vector} * ${vectorStride} + ${lineGroup} + ${start}]`;
  return {
    count: (4 * lineGroups * slab) / WORKGROUP_SIZE,
    end: start + slab * groupStride,
    termsAGroup,
    term: (k: string): string => `(${termsAGroup} * ${k} + ${term})`,
    line: (firstGroup: string, n: number): string =>
      `(${4 / termsAGroup} * ${firstGroup} + ${firstLine} + ${n * linesAtOnce})`,
    place,
    placeOf: (n: number): string =>
      isAlongTerms
        ? place(term, `(${firstLine} % 4)`, `${firstLine} / 4 + ${(n * linesAtOnce) / 4}`)
        : place(`(${term} / 4)`, `(${term} % 4)`, `${firstLine} + ${n * linesAtOnce}`),
  };
}

/** Four rows of each tile at a time go through `spare`, where the slices are added and neighbours store together. */
function keepBlock({ tile, down, across, slices, block }: Layout, spare: string): string {
  const size = 4 * down * block.groups;
  const four = { rows: 4, groups: tile.groups };
  return unroll(
    tile.rows / 4,
    (round) => `
  ${round > 0 ? "workgroupBarrier();" : ""}
  ${eachSum(four, (_, row, group) => `${spare}[slice * ${size} + (4 * ty + ${row}) * ${block.groups} + tx + ${group * across}] = sum${4 * round + row}_${group};`)}
  workgroupBarrier();
  for (var i = local; i < ${size}; i += MEMBERS) {
    let row = firstRow + ${4 * down * round} + i / ${block.groups};
    let group = firstGroup + i % ${block.groups};
    if (row < p.rows && group < p.groups) { keep(part, row, group, ${spare}[i] ${unroll(slices - 1, (s) => `+ ${spare}[i + ${(s + 1) * size}]`)}); }
  }`,
  );
}

/** With `usesHalves` the slab is held as f16, which halves the traffic that bounds it; the arithmetic stays f32. */
function stagedShader<U extends string, B extends string>(product: Product<U, B>, layout: Layout, usesHalves: boolean) {
  const { name, tile, down, across, slices, slab, block } = layout;
  const left = stagingOf(product.left, block.rows / 4, slab, 0);
  const right = stagingOf(product.right, block.groups, slab, left.end);
  const sides = {
    left: { ...left, firstGroup: "firstRow / 4", own: "ty", threads: down },
    right: { ...right, firstGroup: "firstGroup", own: "tx", threads: across },
  };
  const eachLoad = (text: (side: "left" | "right", n: number) => string): string =>
    unroll(left.count, (n) => text("left", n)) + unroll(right.count, (n) => text("right", n));
  const fetchSlab = (k: string): string => `
    let leftTerm = ${product.left.term(left.term(k), "digits")};
    let rightTerm = ${product.right.term(right.term(k), "digits")};
    ${eachLoad((side, n) => `let ${side}Next${n} = ${product[side].fetch(`${side}Line${n}`, `${side}Term`)};`)}`;
  // Padding goes in only now, so that nothing waits for a fetch before this.
  const holdSlab = eachLoad((side, n) => {
    const value = padded(product[side], `${side}Next${n}`, `${side}Line${n}`, `${side}Term`);
    return `${sides[side].placeOf(n)} = ${usesHalves ? `halved(${value})` : value};`;
  });
  const load = (turn: number) => (side: "left" | "right", n: number) => {
    const { place, own, threads } = sides[side];
    return `vec4f(${place(`(slice + ${turn * slices})`, n & 3, `${own} + ${(n >> 2) * threads}`)})`;
  };
  const counted = product.left.radix ? left : right;
  const spareVectors = 4 * tile.groups * WORKGROUP_SIZE;
  return productShader(product, block, {
    name: usesHalves ? `${name} in f16` : name,
    team: "workgroup",
    usesHalves,
    declarations: usesHalves
      ? `
var<workgroup> held: array<vec4h, ${right.end}>;
var<workgroup> spare: array<vec4f, ${spareVectors}>;
fn halved(value: vec4f) -> vec4h { return vec4h(clamp(value, vec4f(-65504.0), vec4f(65504.0))); }`
      : `
var<workgroup> held: array<vec4f, ${Math.max(right.end, spareVectors)}>;`,
    main: `
  let tx = local % ${across};
  let ty = (local / ${across}) % ${down};
  let slice = local / ${across * down};
  ${eachLoad((side, n) => `let ${side}Line${n} = ${product[side].line(sides[side].line(sides[side].firstGroup, n))};`)}
  ${eachSum(tile, (sum) => `var ${sum} = vec4f();`)}
  let leap = digitsOf(${counted.termsAGroup * slab});
  var digits = digitsOf(${counted.term("first")});
  { ${fetchSlab("first")} ${holdSlab} }
  workgroupBarrier();
  for (var k = first; k < end; k += ${slab}) {
    digits = plus(digits, leap);
    ${fetchSlab(`(k + ${slab})`)}
    ${unroll(slab / slices, (turn) => multiplyAdds(product, tile, load(turn)))}
    workgroupBarrier();
    ${holdSlab}
    workgroupBarrier();
  }
  ${keepBlock(layout, usesHalves ? "spare" : "held")}`,
  });
}

export function staged(tile: Tile, down: number, across: number): Schedule {
  const slices = WORKGROUP_SIZE / (down * across);
  const slab = Math.max(4, 2 * slices);
  const block = { rows: down * tile.rows, groups: across * tile.groups };
  const fetches = ((block.rows + 4 * block.groups) * slab) / WORKGROUP_SIZE;
  const name = `${sizeOf(tile)} of ${sizeOf(block)}`;
  const layout = { name, tile, down, across, slices, slab, block };
  return {
    name,
    block,
    blocksPerWorkgroup: 1,
    slab,
    cycles: { turn: (slab / slices) * cyclesFor(tile) + 12 * fetches, fixed: 200 + 32 * tile.rows * tile.groups },
    shader: remembered((product, usesHalves) => stagedShader(product, layout, usesHalves)),
  };
}
