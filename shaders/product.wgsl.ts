// A matrix product whose operands are never laid out as matrices, and the ways to cut one up among threads.
//
// A GPU issues about one instruction a cycle, so all but the multiply-adds is overhead. Hence chains of `fma` (a matrix
// times a vector compiles to five instructions for four products), unsigned indices, no division inside a loop, and
// addresses that are worked out before it. `npm run bench:shaders` counts what is left.
import { type Element, type Scalar, type Shader, shader, type Team, unroll, WORKGROUP_SIZE } from "./shader.ts";
import { teamSum } from "./team.wgsl.ts";

/**
 * One side of a product, read in vectors of four ("groups"). Its lines are the result's rows or columns, and its terms
 * are what is summed over. The functions take and give WGSL expressions.
 */
export interface Operand {
  /** What a vector runs along. That index counts groups, and the other counts single values. */
  readonly vectors: "terms" | "lines";
  /** With it, `term` also gets the index's quotient and remainder by this, as a vec2u. One operand may have it. */
  readonly radix?: string;
  /** The part of an address that depends on the line alone. */
  line(index: string): string;
  term(index: string, digits: string): string;
  fetch(line: string, term: string): string;
  /** Replaces what was fetched from outside the operand. Past the last term, the left one must give zeros. */
  pad?(value: string, line: string, term: string): string;
}

export const padded = ({ pad }: Operand, value: string, line: string, term: string): string =>
  pad?.(value, line, term) ?? value;

/** A read that may be past the end of a buffer, where it gets the last vector. Chrome's own check merges with this. */
export const within = (buffer: string, index: string): string =>
  `${buffer}[min(${index}, arrayLength(&${buffer}) - 1)]`;

/** Several products of one shape, its "parts", may share a dispatch. */
export interface Product<Uniform extends string = string, Binding extends string = string> {
  readonly name: string;
  readonly uniforms: Record<Uniform, Scalar>;
  readonly reads: Partial<Record<Binding, Element>>;
  readonly writes: Partial<Record<Binding, Element>>;
  /** Among them `fn keep(part: u32, row: u32, group: u32, sum: vec4f)`, which stores a vector of the result. */
  readonly declarations: string;
  /** From `part`, defines `first` and `end`: the groups of terms to sum. */
  readonly begin: string;
  readonly left: Operand;
  readonly right: Operand;
}

/** A piece of the result. `rows` is a multiple of four. */
export interface Tile {
  readonly rows: number;
  readonly groups: number;
}

/** A way to cut up a product. */
export interface Schedule {
  readonly name: string;
  /** The work of one thread or workgroup. */
  readonly block: Tile;
  readonly blocksPerWorkgroup: number;
  /** Groups of terms in one turn of the loop. */
  readonly slab: number;
  /** Roughly the cycles that a thread spends on a turn, and outside the loop. */
  readonly cycles: { readonly turn: number; readonly fixed: number };
  shader<U extends string, B extends string>(product: Product<U, B>, usesHalves: boolean): Shader<U | keyof Tile, B>;
}

export const eachSum = ({ rows, groups }: Tile, line: (sum: string, row: number, group: number) => string): string =>
  unroll(rows, (row) => unroll(groups, (group) => line(`sum${row}_${group}`, row, group)));

/**
 * Adds one group of terms to a tile's sums. `load` gives an operand's `n`-th vector: of line n, or of term n % 4 in
 * the group of lines n / 4.
 */
export function multiplyAdds(
  product: Product,
  tile: Tile,
  load: (side: "left" | "right", n: number) => string,
): string {
  const value = (side: "left" | "right", line: number, term: number): string =>
    product[side].vectors === "terms" ? `${side}${line}[${term}]` : `${side}${(line & ~3) + term}[${line & 3}]`;
  const column = (n: number): string =>
    product.right.vectors === "lines"
      ? `right${n}`
      : `vec4f(${unroll(4, (i) => `${value("right", (n & ~3) + i, n & 3)},`)})`;
  const chain = (row: number, group: number): string =>
    [0, 1, 2, 3].reduce(
      (sum, term) => `fma(factor${row}_${term}, column${4 * group + term}, ${sum})`,
      `sum${row}_${group}`,
    );
  const ofRow = (row: number): string =>
    unroll(4, (term) => `let factor${row}_${term} = vec4f(${value("left", row, term)});`) +
    unroll(tile.groups, (group) => `sum${row}_${group} = ${chain(row, group)};`);
  return `{
  ${unroll(4 * tile.groups, (n) => `let right${n} = ${load("right", n)};`)}
  ${unroll(4 * tile.groups, (n) => `let column${n} = ${column(n)};`)}
  ${unroll(tile.rows / 4, (four) => unroll(4, (i) => `let left${4 * four + i} = ${load("left", 4 * four + i)};`) + unroll(4, (i) => ofRow(4 * four + i)))}
  }`;
}

interface Body {
  readonly name: string;
  readonly team: Team;
  readonly declarations?: string;
  readonly usesHalves?: boolean;
  readonly main: string;
}

/** `main` finds its block at `firstRow` and `firstGroup`. `digitsOf` and `plus` count terms without dividing each. */
export function productShader<U extends string, B extends string>(product: Product<U, B>, block: Tile, body: Body) {
  const radix = product.left.radix ?? product.right.radix ?? "1u";
  return shader({
    ...body,
    name: `${product.name} ${body.name}`,
    uniforms: { ...product.uniforms, rows: "u32", groups: "u32" },
    reads: product.reads as Record<B, Element>,
    writes: product.writes as Record<B, Element>,
    declarations: `${product.declarations}${body.declarations ?? ""}
fn digitsOf(n: u32) -> vec2u { return vec2u(n / ${radix}, n % ${radix}); }
fn plus(a: vec2u, b: vec2u) -> vec2u {
  let sum = a + b;
  return select(sum, vec2u(sum.x + 1, sum.y - ${radix}), sum.y >= ${radix});
}`,
    main: `
  let across = (p.groups + ${block.groups - 1}) / ${block.groups};
  let down = (p.rows + ${block.rows - 1}) / ${block.rows};
  let part = u32(id) / (across * down);
  let firstRow = ((u32(id) / across) % down) * ${block.rows};
  let firstGroup = (u32(id) % across) * ${block.groups};
  ${product.begin}
  ${body.main}`,
  }) as Shader<U | keyof Tile, B>;
}

/** The most vectors whose stores are written out. More are stored by a loop, which compiles sooner but spills. */
const MOST_UNROLLED_STORES = 16;

function keepTile(tile: Tile): string {
  const keep = (row: number | string, group: number | string, sum: string): string =>
    `if (firstRow + ${row} < p.rows && firstGroup + ${group} < p.groups) { keep(part, firstRow + ${row}, firstGroup + ${group}, ${sum}); }`;
  if (tile.rows * tile.groups <= MOST_UNROLLED_STORES) return eachSum(tile, (sum, row, group) => keep(row, group, sum));
  return `var sums = array(${eachSum(tile, (sum) => `${sum},`)});
  for (var i = 0u; i < ${tile.rows * tile.groups}; i++) { ${keep(`i / ${tile.groups}`, `i % ${tile.groups}`, "sums[i]")} }`;
}

const ADD_UP_TEAM = `
  let total = teamSum(mat4x4f(${unroll(4, (row) => `sum${row}_0,`)}), member);
  if (member > 0) { return; }
  ${unroll(4, (row) => `sum${row}_0 = total[${row}];`)}`;

function directShader<U extends string, B extends string>(product: Product<U, B>, tile: Tile, team: Team) {
  const sides = {
    left: { first: "firstRow", lines: tile.rows },
    right: { first: "4 * firstGroup", lines: 4 * tile.groups },
  };
  const eachSide = (text: (side: "left" | "right", operand: Operand) => string): string =>
    text("left", product.left) + text("right", product.right);
  const lines = eachSide((side, { vectors, line }) =>
    vectors === "terms"
      ? unroll(sides[side].lines, (n) => `let ${side}Line${n} = ${line(`(${sides[side].first} + ${n})`)};`)
      : unroll(sides[side].lines / 4, (n) => `let ${side}Line${n} = ${line(`(${sides[side].first} / 4 + ${n})`)};`),
  );
  const terms = eachSide((side, { vectors, term }) =>
    vectors === "terms"
      ? `let ${side}Term0 = ${term("k", "digits0")};`
      : unroll(4, (i) => `let ${side}Term${i} = ${term(`(4 * k + ${i})`, `digits${i}`)};`),
  );
  const load = (side: "left" | "right", n: number): string => {
    const [line, term] = product[side].vectors === "terms" ? [n, 0] : [n >> 2, n & 3];
    const at = [`${side}Line${line}`, `${side}Term${term}`] as const;
    return padded(product[side], product[side].fetch(...at), ...at);
  };
  const digitsAGroup = [product.left, product.right].some(({ radix, vectors }) => radix && vectors === "lines") ? 4 : 1;
  return productShader(product, tile, {
    name: sizeOf(tile),
    team,
    declarations: teamSum(team, "mat4x4f"),
    main: `${lines}
  ${eachSum(tile, (sum) => `var ${sum} = vec4f();`)}
  let leap = digitsOf(${digitsAGroup} * MEMBERS);
  var digits0 = digitsOf(${digitsAGroup} * (first + u32(member)));
  for (var k = first + u32(member); k < end; k += MEMBERS) {
    ${unroll(digitsAGroup - 1, (i) => `let digits${i + 1} = plus(digits${i}, vec2u(0, 1));`)}
    ${terms}
    ${multiplyAdds(product, tile, load)}
    digits0 = plus(digits0, leap);
  }
  ${team === "thread" ? "" : ADD_UP_TEAM}
  ${keepTile(tile)}`,
  });
}

/** A core reads about a byte a cycle for each lane, so a vector costs 16 unless the arithmetic takes longer. */
export const cyclesFor = ({ rows, groups }: Tile): number => Math.max(16 * rows * groups, 16 * (rows + 4 * groups));

/** Writing a shader takes a millisecond, and a network asks for the same few many times. */
export function remembered(write: Schedule["shader"]): Schedule["shader"] {
  const written = new Map<string, Shader>();
  return ((product, usesHalves) => {
    const key = `${product.name} ${usesHalves}`;
    if (!written.has(key)) written.set(key, write(product, usesHalves));
    return written.get(key);
  }) as Schedule["shader"];
}

export const sizeOf = ({ rows, groups }: Tile): string => `${rows}x${4 * groups}`;

/** A tile a thread, read straight from the buffers: no barriers and no workgroup memory, which a phone may only emulate. */
export const byThreads = (tile: Tile): Schedule => ({
  name: `${sizeOf(tile)} a thread`,
  block: tile,
  blocksPerWorkgroup: WORKGROUP_SIZE,
  slab: 1,
  cycles: { turn: cyclesFor(tile), fixed: 200 },
  shader: remembered((product) => directShader(product, tile, "thread")),
});

const SMALLEST: Tile = { rows: 4, groups: 1 };

/** For few long sums: the members of a team take the terms of one 4 x 4 block in turn. */
export const byTeams = (team: Team): Schedule => ({
  name: `${sizeOf(SMALLEST)} a ${team}`,
  block: SMALLEST,
  blocksPerWorkgroup: 1,
  slab: WORKGROUP_SIZE,
  // Each member reads other cache lines than its neighbour.
  cycles: { turn: 4 * cyclesFor(SMALLEST), fixed: 600 },
  shader: remembered((product) => directShader(product, SMALLEST, team)),
});
