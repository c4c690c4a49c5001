// What a hardware GPU would be asked to do. Planning needs no device, so WebAssembly does the work and each program is
// also planned.
import { execFileSync } from "node:child_process";
import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, test } from "vitest";
import { countsOf } from "../../bench/shaders/counts.ts";
import { callsOf } from "../../bench/shaders/jobs.ts";
import { usingBackend } from "../../src/compute/open.ts";
import { planCalls, workgroupsOf } from "../../src/compute/webgpu/plan.ts";
import { hardwareTunings } from "../../src/compute/webgpu/tuning.ts";
import { fromSamples } from "../../src/formats/samples.ts";
import { Learner } from "../../src/learn/profile/learner.ts";
import { median, sum } from "../../src/signal/statistics.ts";
import { simulateNight } from "../../src/simulate/night.ts";
import { MemoryStore } from "../../src/store/memory.ts";

const widthsOf = (calls, tuning) => planCalls(calls, tuning).dispatches.map(workgroupsOf);

test("staging and storing a three-hour night without training takes at most 200 dispatches", () =>
  usingBackend("wasm", async (backend) => {
    const runs = [];
    const compile = backend.compile.bind(backend);
    // Batches are sized by the back end's name.
    Object.defineProperty(backend, "info", { value: { ...backend.info, name: "webgpu" } });
    backend.compile = async (calls) => {
      const { run, dispose } = await compile(calls);
      return { run: () => runs.push(calls) && run(), dispose };
    };
    const store = new MemoryStore();
    await new Learner(backend, store, { model: readFileSync("models/sleep.onnx") }).adapt([
      fromSamples(simulateNight(3)),
    ]);

    const kernels = runs.flat().map(({ kernel }) => kernel);
    expect(kernels).toEqual(expect.arrayContaining(["gruForward", "bandPower", "resample"]));
    expect(kernels).not.toContain("adamw");
    expect((await store.load()).buffer.length).toBeGreaterThan(0);
    const counts = hardwareTunings().map((tuning) => sum(runs.map((calls) => widthsOf(calls, tuning).length)));
    expect(Math.max(...counts)).toBeLessThanOrEqual(200);
  }));

test("each step of the paper's GRU is spread over a hundred workgroups, even for a batch of two", async () => {
  const calls = await callsOf("paper");
  const recurrent = calls.filter(({ kernel }) => kernel.startsWith("gru"));
  for (const tuning of hardwareTunings()) {
    expect(Math.min(...widthsOf(recurrent, tuning))).toBeGreaterThanOrEqual(100);
    expect(median(widthsOf(calls, tuning))).toBeGreaterThanOrEqual(100);
  }
});

test("npm run shaders writes the text that the back end is given, and the large tiles still fill a device", async () => {
  const folder = mkdtempSync(join(tmpdir(), "spindle-shaders-"));
  execFileSync("npm", ["run", "-s", "shaders", "--", folder], { stdio: "pipe" });
  const names = readdirSync(folder).filter((name) => name.endsWith(".wgsl"));
  const written = Object.fromEntries(names.map((name) => [name, readFileSync(join(folder, name), "utf8")]));
  rmSync(folder, { recursive: true });

  const { dispatches } = planCalls([...(await callsOf("probe")), ...(await callsOf("codec"))], hardwareTunings()[0]);
  expect(new Set(Object.values(written))).toEqual(new Set(dispatches.map(({ shader }) => shader.code)));
  for (const pass of ["forward", "input-gradient", "weight-gradient"]) {
    const [heaviest] = dispatches
      .filter(({ shader }) => shader.code === written[`conv-${pass}.wgsl`])
      .sort((a, b) => b.flops - a.flops);
    expect(heaviest.shader.name).toContain("8x8");
    expect(workgroupsOf(heaviest)).toBeGreaterThanOrEqual(120);
  }
});

test("the compiler report counts the loop that has the products, with all that is in it", () => {
  const listing = `Milliseconds = 1.5
VGPRs = 24
Spilled VGPRs = 1
Scratch size = 256
BB0:
\tv_mul_f32_e32 v0, v0, v1 ; 10000300
BB1:
\tbuffer_load_dwordx2 v[0:1], v2, s[0:3], 0 offen
\tv_mul_lo_u32 v2, v2, s4
BB2:
\tds_read2_b32 v[2:3], v4 offset1:1
\tds_read_b128 v[4:7], v4
${"\tv_fmac_f32_e32 v8, v0, v4\n".repeat(2)}\ts_cbranch_scc1 BB2
${"\tv_fma_f32 v9, v1, v5, v9\n".repeat(2)}\ts_branch BB1
BB3:
\ts_endpgm`;
  expect(countsOf(listing)).toEqual({
    ms: 1.5,
    products: 4,
    useful: 0.8,
    bufferBytes: 2,
    workgroupBytes: 6,
    registers: 24,
    spilled: 257,
  });
});
