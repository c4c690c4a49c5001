// The part of a recording that its overview shows: by buttons, or by two fingers. One finger selects.
import type { HTMLAttributes, TargetedPointerEvent } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";

export type Range = readonly [from: number, to: number];

export interface Zoom {
  readonly range: Range;
  readonly isWhole: boolean;
  /** Shows `factor` times as much, around the selection. */
  by(factor: number): void;
  /** For the element around the plots. */
  readonly gestures: Pick<
    HTMLAttributes<HTMLDivElement>,
    "onPointerDown" | "onPointerMove" | "onPointerUp" | "onPointerCancel"
  >;
}

type Touching = TargetedPointerEvent<HTMLDivElement>;

const LEAST_DRAG_PIXELS = 10;

/** How far across the plots `x` lies. */
function shareOf({ currentTarget }: Touching, x: number): number {
  const { left, width } = (currentTarget.querySelector(".u-over") ?? currentTarget).getBoundingClientRect();
  return (x - left) / width;
}

export function useZoom(
  duration: number,
  least: number,
  [selected]: Range,
  onSelect: (from: number, to: number) => void,
): Zoom {
  const [range, setRange] = useState<Range>([0, duration]);
  const fingers = useRef(new Map<number, number>()).current;
  /** Where a lone finger came down on a plot. */
  const anchor = useRef<number | undefined>(undefined);
  const spanOf = ([from, to]: Range, factor: number): number =>
    Math.min(duration, Math.max(least, (to - from) * factor));
  const placed = (from: number, span: number): Range => {
    const start = Math.max(0, Math.min(duration - span, from));
    return [start, start + span];
  };
  const by = (factor: number): void =>
    setRange((shown) => placed(selected - spanOf(shown, factor) / 2, spanOf(shown, factor)));
  useEffect(() => setRange([0, duration]), [duration]);
  useEffect(() => {
    if (fingers.size === 0 && (selected < range[0] || selected >= range[1])) by(1);
  }, [selected]);

  const select = (event: Touching): void => {
    if (anchor.current === undefined) return;
    const timeAt = (x: number): number =>
      range[0] + Math.max(0, Math.min(1, shareOf(event, x))) * (range[1] - range[0]);
    onSelect(timeAt(anchor.current), timeAt(event.clientX));
  };
  const onPointerDown = ({ pointerType, pointerId, clientX, target }: Touching): void => {
    if (pointerType !== "touch") return;
    fingers.set(pointerId, clientX);
    anchor.current = fingers.size === 1 && (target as Element).closest(".u-over") ? clientX : undefined;
  };
  const onPointerMove = (event: Touching): void => {
    const { pointerId, clientX } = event;
    const before = fingers.get(pointerId);
    if (before === undefined) return;
    fingers.set(pointerId, clientX);
    // A finger that is about to scroll the page wavers, and must leave the selection as it is.
    if (Math.abs(clientX - (anchor.current ?? clientX)) > LEAST_DRAG_PIXELS) select(event);
    const other = [...fingers].find(([id]) => id !== pointerId)?.[1];
    if (other === undefined) return;
    const factor = Math.max(1, Math.abs(before - other)) / Math.max(1, Math.abs(clientX - other));
    const [was, is] = [before, clientX].map((x) => shareOf(event, x));
    // The moment under the finger stays under it.
    setRange((shown) => {
      const span = spanOf(shown, factor);
      return placed(shown[0] + was * (shown[1] - shown[0]) - is * span, span);
    });
  };
  const lift = ({ pointerId }: Touching): void => {
    fingers.delete(pointerId);
    anchor.current = undefined;
  };
  const onPointerUp = (event: Touching): void => {
    if (Math.abs(event.clientX - (anchor.current ?? 0)) <= LEAST_DRAG_PIXELS) anchor.current &&= event.clientX;
    select(event);
    lift(event);
  };
  return {
    range,
    isWhole: range[1] - range[0] > duration - 1e-6,
    by,
    gestures: {
      onPointerDown,
      onPointerMove,
      onPointerUp,
      onPointerCancel: lift,
    },
  };
}
