// WGSL to a Radeon's machine code with no GPU: Chrome's compiler, Tint, and then Mesa's, ACO, for RDNA 2.
import { execFileSync, spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { radeon } from "./drivers.ts";

export interface Source {
  readonly code: string;
  readonly constants?: Record<string, number>;
}

const beside = (name: string): string => fileURLToPath(new URL(name, import.meta.url));
const LARGE = { encoding: "utf8", maxBuffer: 2 ** 30 } as const;
/** Values of VkDescriptorType. */
const DESCRIPTOR_TYPES: Record<string, number> = { Uniform: 6, StorageBuffer: 7 };

function runTint(sources: readonly Source[], ...flags: string[]) {
  const input = JSON.stringify(sources);
  return spawnSync(process.execPath, [...process.execArgv, beside("tint.ts"), ...flags], { ...LARGE, input });
}

/** Milliseconds of processor time, which include the little that lavapipe does before a first dispatch. */
export const timeTint = (sources: readonly Source[]): number => Number(runTint(sources, "--time").stdout);

function toSpirv(sources: readonly Source[]): string[] {
  const tint = runTint(sources);
  const modules = `${tint.stdout}${tint.stderr}`.match(/^; SPIR-V$[\s\S]*?OpFunctionEnd\n(?!\s*(;|%))/gm) ?? [];
  if (tint.status !== 0 || modules.length !== sources.length)
    throw new Error(`Tint compiled ${modules.length} of ${sources.length} shaders.\n${tint.stderr.slice(-2000)}`);
  // An older Radeon driver lacks this extension, which only matters to subgroup operations in divergent code.
  return modules.map((text) => text.replace(/^.*maximal\w*reconverge.*$/gim, ""));
}

function bindingsOf(spirv: string): string[] {
  return [...spirv.matchAll(/OpDecorate (%\w+) Binding (\d+)/g)].map(([, variable, binding]) => {
    const [, storageClass] = spirv.match(new RegExp(`${variable} = OpVariable %\\w+ (\\w+)`)) ?? [];
    return `${binding}:${DESCRIPTOR_TYPES[storageClass]}`;
  });
}

/** For each source, the driver's statistics, a "name = value" a line, and then the machine code. */
export function compileForRadeon(sources: readonly Source[]): string[] {
  const folder = mkdtempSync(join(tmpdir(), "spindle-radeon-"));
  const [program, binary] = ["radeon", "shader.spv"].map((name) => join(folder, name));
  const env = {
    VK_ICD_FILENAMES: radeon(),
    RADV_FORCE_FAMILY: "navi21",
    RADV_DEBUG: "nocache",
    XDG_RUNTIME_DIR: folder,
  };
  try {
    execFileSync("cc", [beside("radeon.c"), "-lvulkan", "-o", program]);
    return toSpirv(sources).map((spirv) => {
      execFileSync("spirv-as", ["--target-env", "vulkan1.2", "-o", binary, "-"], { input: spirv });
      const [, entryPoint] = spirv.match(/OpEntryPoint GLCompute %\w+ "(\w+)"/) ?? [];
      return execFileSync(program, [binary, entryPoint ?? "main", ...bindingsOf(spirv)], {
        ...LARGE,
        env,
        stdio: "pipe",
      });
    });
  } finally {
    rmSync(folder, { recursive: true });
  }
}
