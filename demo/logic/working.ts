/** The library holds a Web Lock while it records, stores or learns. A service worker can ask this too. */
export async function isAnyTabWorking(): Promise<boolean> {
  const { held = [] } = await navigator.locks.query();
  return held.some(({ name }) => name?.startsWith("spindle:"));
}
