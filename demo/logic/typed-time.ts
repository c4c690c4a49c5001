// A moment of a recording, as a person types it.

const TIME = /^(\d{1,2}?)(?:[:.,h ]?([0-5]\d))?(?::([0-5]\d))?\s*(?:([ap])\.?m?\.?)?$/i;

/**
 * Seconds into a recording, or undefined if `text` is no time. Where the start is known it is a time of day, on whichever
 * day puts it nearest to `near`; otherwise hours and minutes from the start. It may lie outside the recording.
 */
export function typedTime(text: string, start: number | undefined, near: number): number | undefined {
  const [, hour, minutes = 0, seconds = 0, half] = TIME.exec(text.trim()) ?? [];
  if (hour === undefined || (half && (start === undefined || Number(hour) > 12))) return undefined;
  const hours = half ? (Number(hour) % 12) + (half.toLowerCase() === "p" ? 12 : 0) : Number(hour);
  if (start === undefined) return 3600 * hours + 60 * Number(minutes) + Number(seconds);
  if (hours > 24) return undefined;
  const times = [-1, 0, 1].map((days) => {
    const date = new Date(start + 1000 * near);
    return (date.setHours(24 * days + hours, Number(minutes), Number(seconds), 0) - start) / 1000;
  });
  return times.reduce((best, time) => (Math.abs(time - near) < Math.abs(best - near) ? time : best));
}
