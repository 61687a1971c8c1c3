// The strip of the whole history under the chart. Its window is dragged along it, or drawn anew.

import { find, targetOf } from "../framework/dom.mjs";
import { followPointer, isoDate } from "./forecast.mjs";
import { zoomTo } from "./results.mjs";

const LEAST_DRAG = 4; // pixels. Anything less is a click, which brings the window there.

/** @param {PointerEvent} down */
export function startOnStrip(down) {
  if (down.button || !targetOf(down).closest?.("#strip")) return;
  const strip = find("#strip").getBoundingClientRect();
  const frame = find("#strip-window").getBoundingClientRect();
  const [first, last] = JSON.parse(find("#strip").dataset.ends ?? "[]");
  const isHeld = targetOf(down).id === "strip-window" && frame.width < strip.width - 2;
  /** @type {(pixel: number, room?: number) => number} */
  const clamp = (pixel, room = 0) => Math.min(Math.max(pixel - strip.left, 0), strip.width - room);

  /** @param {PointerEvent} event */
  function ends({ clientX }) {
    const moved = clientX - down.clientX;
    if (!isHeld && Math.abs(moved) >= LEAST_DRAG)
      return [clamp(down.clientX), clamp(clientX)].sort((a, b) => a - b);
    const left = clamp(isHeld ? frame.left + moved : clientX - frame.width / 2, frame.width);
    return [left, left + frame.width];
  }
  /** @param {PointerEvent} event */
  function follow(event) {
    const [from, to] = ends(event).map((pixel) => first + ((last - first) * pixel) / strip.width);
    if (event.type !== "pointercancel" && to > from) zoomTo([isoDate(from), isoDate(to)]);
  }
  followPointer(follow, follow);
}
