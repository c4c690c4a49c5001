// Times dispatches that are repeated within one pass, so that the cost of a submit is no part of the figure.
import { paceBy } from "../trial.ts";
import { BufferUsage, MAP_MODE_READ } from "./flags.ts";

/** Two 64-bit counts of nanoseconds. */
const STAMP_BYTES = 16;

/** Browsers round the device's clock to a tenth of a millisecond. */
const LEAST_STAMPED_MS = 20;

type Recorder = (pass: GPUComputePassEncoder) => void;

function repeated(
  device: GPUDevice,
  record: Recorder,
  count: number,
  options?: GPUComputePassDescriptor,
): GPUCommandEncoder {
  const encoder = device.createCommandEncoder();
  const pass = encoder.beginComputePass(options);
  for (let i = 0; i < count; i++) record(pass);
  pass.end();
  return encoder;
}

async function byPageClock(device: GPUDevice, record: Recorder, count: number): Promise<number> {
  const commands = repeated(device, record, count).finish();
  const start = performance.now();
  device.queue.submit([commands]);
  await device.queue.onSubmittedWorkDone();
  return performance.now() - start;
}

async function byTimestamps(device: GPUDevice, record: Recorder, count: number): Promise<number> {
  if (count === 0) return 0;
  const querySet = device.createQuerySet({ type: "timestamp", count: 2 });
  const resolved = device.createBuffer({ size: STAMP_BYTES, usage: BufferUsage.QUERY_RESOLVE | BufferUsage.COPY_SRC });
  const readable = device.createBuffer({ size: STAMP_BYTES, usage: BufferUsage.MAP_READ | BufferUsage.COPY_DST });
  try {
    const timestampWrites = { querySet, beginningOfPassWriteIndex: 0, endOfPassWriteIndex: 1 };
    const encoder = repeated(device, record, count, { timestampWrites });
    encoder.resolveQuerySet(querySet, 0, 2, resolved, 0);
    encoder.copyBufferToBuffer(resolved, 0, readable, 0, STAMP_BYTES);
    const sent = performance.now();
    device.queue.submit([encoder.finish()]);
    await readable.mapAsync(MAP_MODE_READ);
    const [start, end] = new BigInt64Array(readable.getMappedRange());
    // A clock that stands still or is reset would otherwise make the work seem free, and have it multiplied.
    return end > start ? Number(end - start) / 1e6 : performance.now() - sent;
  } finally {
    for (const each of [querySet, resolved, readable]) each.destroy();
  }
}

/** Milliseconds for what `record` dispatches. The device's own clock, where it has one, leaves out the browser's delays. */
export async function timeOnDevice(device: GPUDevice, record: Recorder): Promise<number> {
  const pace = device.features.has("timestamp-query")
    ? paceBy((count) => byTimestamps(device, record, count), LEAST_STAMPED_MS)
    : paceBy((count) => byPageClock(device, record, count));
  return (await pace).runMs;
}
