/** Packets arrive this late and no later, so a greater drift is the headset's. */
const JITTER_SECONDS = 3;
/** No crystal is further off. Beyond it, the source is not keeping time at all, as a file that is replayed fast. */
const MOST_ERROR = 0.01;

/**
 * Given how many samples are due so far, lost or not, gives the rate at which they come by this machine's clock.
 * An Athena that says 256 Hz runs at up to 256.98, which is 110 s in a night.
 */
export function rateByClock(stated: number): (samples: number) => number {
  let first: { samples: number; time: number } | undefined;
  let rate = stated;
  return (samples) => {
    first ??= { samples, time: Date.now() };
    const [count, seconds] = [samples - first.samples, (Date.now() - first.time) / 1000];
    const isAdrift = Math.abs(count / rate - seconds) > JITTER_SECONDS;
    // To a hundredth, which an EDF record of 100 s can hold.
    if (isAdrift && Math.abs(count / seconds / stated - 1) < MOST_ERROR)
      rate = Math.round((100 * count) / seconds) / 100;
    return rate;
  };
}
