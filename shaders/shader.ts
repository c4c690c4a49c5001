export { wgsl } from "wgsl-preprocessor/wgsl-preprocessor.js";

export const WORKGROUP_SIZE = 64;

/** Who shares one `id`: nobody, or a workgroup, which may have subgroup operations to add with. */
export type Team = "thread" | "workgroup" | "subgroups";

export type Scalar = "i32" | "u32" | "f32";
export type Element = "f32" | "u32" | "i32" | "vec2f" | "vec4f" | "vec4u" | "mat2x4f" | "mat4x4f";

/** WGSL with its interface, from which the back end fills the uniforms and the bind group by name. */
export interface Shader<Uniform extends string = string, Binding extends string = string> {
  readonly name: string;
  readonly uniforms: Readonly<Record<Uniform, Scalar>>;
  /** In binding order, from 1. */
  readonly bindings: readonly Binding[];
  readonly kinds: readonly GPUBufferBindingType[];
  readonly idsPerWorkgroup: number;
  readonly code: string;
}

interface Definition<Uniform extends string, Read extends string, Write extends string> {
  /** Identifies the compiled pipeline, so it must differ between specialisations of one team. */
  name: string;
  /** Fields of `p`. Shapes are uniforms, so that one pipeline serves every layer. */
  uniforms: Record<Uniform, Scalar>;
  reads: Record<Read, Element>;
  /** One of `reads` that is a single value. It is bound as a uniform, which spares one of the eight storage bindings. */
  scalar?: NoInfer<Read>;
  writes: Record<Write, Element>;
  declarations?: string;
  /** The body for `member` of team `id`, which has `MEMBERS`. */
  main: string;
  /** By default a single thread. */
  team?: Team;
  usesHalves?: boolean;
}

export function shader<Uniform extends string, Read extends string, Write extends string>(
  definition: Definition<Uniform, Read, Write>,
): Shader<Uniform, Read | Write> {
  const { name, uniforms, reads, writes, scalar, declarations = "", main, team = "thread", usesHalves } = definition;
  const isAlone = team === "thread";
  const fields = Object.entries(uniforms).map(([field, type]) => `${field}: ${type},`);
  const storage = [
    ...Object.entries(reads).map(([binding, type]) =>
      binding === scalar ? `var<uniform> ${binding}: ${type};` : `var<storage, read> ${binding}: array<${type}>;`,
    ),
    ...Object.entries(writes).map(([binding, type]) => `var<storage, read_write> ${binding}: array<${type}>;`),
  ];
  const code = `${team === "subgroups" ? "enable subgroups;" : ""}${usesHalves ? "enable f16;" : ""}
const MEMBERS = ${isAlone ? 1 : WORKGROUP_SIZE};
struct Uniforms { ids: i32, ${fields.join(" ")} }
@group(0) @binding(0) var<uniform> p: Uniforms;
${storage.map((line, index) => `@group(0) @binding(${index + 1}) ${line}`).join("\n")}
${declarations}
@compute @workgroup_size(${WORKGROUP_SIZE})
fn main(@builtin(workgroup_id) cell: vec3u, @builtin(num_workgroups) grid: vec3u,
        @builtin(local_invocation_index) local: u32) {
  let member = ${isAlone ? "0" : "i32(local)"};
  let id = i32(cell.y * grid.x + cell.x)${isAlone ? ` * ${WORKGROUP_SIZE} + i32(local)` : ""};
  if (id >= p.ids) { return; }
  ${main}
}`;
  return {
    name: isAlone ? name : `${name} by ${team}`,
    uniforms,
    bindings: [...Object.keys(reads), ...Object.keys(writes)] as (Read | Write)[],
    kinds: [
      ...Object.keys(reads).map((binding) => (binding === scalar ? "uniform" : "read-only-storage")),
      ...Object.keys(writes).map(() => "storage" as const),
    ],
    idsPerWorkgroup: isAlone ? WORKGROUP_SIZE : 1,
    code,
  };
}

/** Repeats WGSL in the text. Compilers keep named values in registers, but may spill an array indexed in a loop. */
export function unroll(count: number, line: (index: number) => string): string {
  return Array.from({ length: count }, (_, index) => line(index)).join("\n");
}

/** A statement that stores `value`, or adds it if the uniform `flag` is set. */
export function put(target: string, value: string, flag = "p.accumulate"): string {
  return `if (${flag} != 0) { ${target} += ${value}; } else { ${target} = ${value}; }`;
}
