// WebGPU is watched at the browser's own interface, so the back end's word is not taken for what it does.
import { median } from "../src/signal/statistics.ts";

type Method = (this: unknown, ...args: never[]) => unknown;

/** Runs `work` with a method replaced by what `wrap` makes of it. */
async function withWrapped<T>(
  prototype: object,
  name: string,
  wrap: (original: Method) => Method,
  work: () => Promise<T>,
): Promise<T> {
  const original = Reflect.get(prototype, name);
  Reflect.set(prototype, name, wrap(original));
  return work().finally(() => Reflect.set(prototype, name, original));
}

/** Counts what `work` asks of WebGPU. These hold on any GPU with the same tiling. */
export async function countGpuCalls(work: () => Promise<unknown>): Promise<Record<string, number>> {
  const watched: [counter: string, prototype: object, method: string][] = [
    ["submits", GPUQueue.prototype, "submit"],
    ["dispatches", GPUComputePassEncoder.prototype, "dispatchWorkgroups"],
    ["uploadedBytes", GPUQueue.prototype, "writeBuffer"],
    ["allocations", GPUDevice.prototype, "createBuffer"],
    ["allocations", GPUDevice.prototype, "createBindGroup"],
    ["pipelines", GPUDevice.prototype, "createComputePipelineAsync"],
    ["readBacks", GPUBuffer.prototype, "mapAsync"],
  ];
  const counts = Object.fromEntries(watched.map(([counter]) => [counter, 0]));
  const widths: number[] = [];
  const counting =
    (counter: string) =>
    (original: Method): Method =>
      function (...args) {
        counts[counter] += counter === "uploadedBytes" ? args[4] : 1;
        if (counter === "dispatches") widths.push(args[0] * (args[1] ?? 1));
        return original.apply(this, args);
      };
  await watched.reduce(
    (inner, [counter, prototype, method]) =>
      () =>
        withWrapped(prototype, method, counting(counter), inner),
    work,
  )();
  return { ...counts, medianWorkgroups: median(widths), loneWorkgroups: widths.filter((width) => width === 1).length };
}

/** How often `work` has to hear back from the device's queue. Waits that overlap cost one delay, and count as one. */
export async function countWaits(work: () => Promise<unknown>): Promise<number> {
  let waits = 0;
  let pending = 0;
  const counting = (original: Method): Method =>
    function (...args) {
      if (pending++ === 0) waits++;
      return (original.apply(this, args) as Promise<unknown>).finally(() => pending--);
    };
  await withWrapped(GPUBuffer.prototype, "mapAsync", counting, () =>
    withWrapped(GPUQueue.prototype, "onSubmittedWorkDone", counting, work),
  );
  return waits;
}

const MOST_PASSES = 256;
let timed: GPUDevice | undefined;

/** Opens a back end, and notes its device if that has timestamp queries. */
export function withTimestamps<T>(open: () => Promise<T>): Promise<T> {
  if (!globalThis.navigator.gpu) return open();
  const noting = (original: Method): Method =>
    async function (...args) {
      const device = (await original.apply(this, args)) as GPUDevice;
      timed = device.features.has("timestamp-query") ? device : undefined;
      return device;
    };
  return withWrapped(GPUAdapter.prototype, "requestDevice", noting, open);
}

/** Milliseconds that the device itself spent in the passes of `work`, if it can tell. */
export async function deviceTime(work: () => Promise<unknown>): Promise<{ deviceMs?: number }> {
  const device = timed;
  if (!device) return {};
  const querySet = device.createQuerySet({ type: "timestamp", count: 2 * MOST_PASSES });
  let count = 0;
  const stamping = (original: Method): Method =>
    function () {
      return Reflect.apply(original, this, [
        { timestampWrites: { querySet, beginningOfPassWriteIndex: count++, endOfPassWriteIndex: count++ } },
      ]);
    };
  await withWrapped(GPUCommandEncoder.prototype, "beginComputePass", stamping, work);
  const [resolved, readable] = [
    GPUBufferUsage.QUERY_RESOLVE | GPUBufferUsage.COPY_SRC,
    GPUBufferUsage.MAP_READ | GPUBufferUsage.COPY_DST,
  ].map((usage) => device.createBuffer({ size: 8 * count, usage }));
  const encoder = device.createCommandEncoder();
  encoder.resolveQuerySet(querySet, 0, count, resolved, 0);
  encoder.copyBufferToBuffer(resolved, 0, readable, 0, 8 * count);
  device.queue.submit([encoder.finish()]);
  await readable.mapAsync(GPUMapMode.READ);
  const nanoseconds = new BigInt64Array(readable.getMappedRange()).reduce(
    (total, stamp, i) => (i % 2 ? total + stamp : total - stamp),
    0n,
  );
  for (const each of [querySet, resolved, readable]) each.destroy();
  return { deviceMs: Number(nanoseconds) / 1e6 };
}
