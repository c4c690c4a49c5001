export const requestAdapter = async (gpu: GPU | undefined): Promise<GPUAdapter | undefined> =>
  (await gpu?.requestAdapter({ powerPreference: "high-performance" })) ?? undefined;

export function nameOf({ info: { vendor, architecture, description } }: GPUAdapter): string {
  return description || `${vendor} ${architecture}`.trim() || "unnamed adapter";
}

export function isSoftware({ info }: GPUAdapter): boolean {
  return (
    info.isFallbackAdapter || /swiftshader|llvmpipe|basic render/i.test(`${info.architecture} ${info.description}`)
  );
}

const WANTED_FEATURES = ["subgroups", "shader-f16", "timestamp-query"] as const;
/** Shaders count a tensor's words in 32 bits, and mark what is absent by the top two. */
const MOST_BUFFER_BYTES = 2 ** 30;

/** A device with whatever the adapter offers of what the back end can use. Nothing depends on getting any of it. */
export function requestDevice(adapter: GPUAdapter): Promise<GPUDevice> {
  const { features, limits } = adapter;
  const bufferBytes = Math.min(MOST_BUFFER_BYTES, limits.maxBufferSize, limits.maxStorageBufferBindingSize);
  return adapter.requestDevice({
    requiredFeatures: WANTED_FEATURES.filter((feature) => features.has(feature)),
    requiredLimits: {
      maxBufferSize: bufferBytes,
      maxStorageBufferBindingSize: bufferBytes,
      maxComputeWorkgroupStorageSize: limits.maxComputeWorkgroupStorageSize,
    },
  });
}
