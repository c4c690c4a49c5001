import { expect, test } from "vitest";
import { reconstruct } from "../../src/codec/batch.ts";
import { Compressor } from "../../src/codec/compressor.ts";
import { compressLong, isLong, reconstructLong } from "../../src/codec/long.ts";
import { withArena } from "../../src/compute/backend.ts";
import { openBackend } from "../../src/compute/open.ts";
import { presets } from "../../src/learn/models/presets.ts";
import { Random } from "../../src/random.ts";
import { simulateNight } from "../../src/simulate/night.ts";
import { bothBackends, describeOn } from "../support/backends.ts";
import { randomModel, runnerFor } from "../support/models.ts";
import { expectClose, normals } from "../support/numbers.ts";

const settings = presets.sleep.paperCodec;

describeOn(bothBackends, (backend) => {
  test.each([30_000, 41_234])("in parts, %i samples give what they give whole", async (length) => {
    const geometry = { channels: 2, length, rate: 100 };
    const segment = normals(new Random(1), 2 * length).map((value, i) => value * ((i % length) % 3700 > 3600 ? 5 : 1));
    const [whole] = await withArena(backend(), async (arena) =>
      (await Compressor.compile(arena, geometry, settings, 1)).compress([segment]),
    );
    const inParts = await compressLong(backend(), segment, geometry, settings, 4000);
    expect(whole.runs.length).toBeGreaterThan(10);
    expect(inParts).toEqual(whole);
    expect(await reconstructLong(backend(), inParts, 4000)).toEqual((await reconstruct(backend(), [whole]))[0]);
  });
});

test("a night as one segment, whose transform would not fit a WebGPU binding, agrees with WebAssembly", async () => {
  const night = simulateNight(9).channels.C4;
  const geometry = { channels: 1, length: night.length, rate: 125 };
  expect(isLong(geometry)).toBe(true);
  const results = [];
  for (const name of ["webgpu", "wasm"]) {
    const backend = await openBackend(name);
    const coded = await compressLong(backend, night, geometry, settings);
    results.push({ runs: [...coded.runs], restored: await reconstructLong(backend, coded) });
    backend.dispose();
  }
  expect(results[0].runs).toEqual(results[1].runs);
  expectClose(results[0].restored, results[1].restored, 1e-5);
});

test("windows that together are over 128 MiB on the device are classified in batches, as on WebAssembly", async () => {
  const model = randomModel("compact", "sleep", ["C4"]);
  const random = new Random(1);
  const windows = Array.from({ length: 47 }, () => normals(random, 3000));
  const examples = Array.from({ length: 144 }, (_, i) =>
    Array.from({ length: 20 }, (_, step) => windows[(i + step) % 47]),
  );
  const logits = [];
  for (const name of ["webgpu", "wasm"]) {
    const backend = await openBackend(name);
    logits.push(
      (await runnerFor(backend, model).read(model.weights, examples)).flat().flatMap((reading) => [...reading.logits]),
    );
    backend.dispose();
  }
  expectClose(logits[0], logits[1], 1e-4);
});
