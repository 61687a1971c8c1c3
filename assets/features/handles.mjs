// Changepoints, caps and floors that can be dragged on the chart, with the forecast following.
// Plotly's own editable shapes report only when they are dropped.

import { element, find } from "../framework/dom.mjs";
import { significant } from "../framework/locale.mjs";
import { scalesOf } from "../framework/plotly.mjs";
import { edit } from "../framework/state.mjs";
import { followPointer, holdScale, isoDate, plot } from "./forecast.mjs";

const HALF_DAY_MS = 43_200_000;
let dragging = false;

/** Call after each of Plotly's paints, since those move the axes. */
export function placeHandles() {
  const layer = find("#handles");
  const handles = plot().layout.meta?.handles ?? [];
  if (dragging || !(handles.length || layer.firstChild)) return;
  const scale = scalesOf(plot());
  layer.replaceChildren(...handles.map((handle) => create(handle, scale)));
}

/** @type {(handle: Handle, scale: Scales) => HTMLElement} */
function create(handle, scale) {
  if (!handle.path) return createMark(handle, scale);
  const kind = handle.value === undefined ? "date" : handle.date ? "point" : "level";
  const grip = element("div", { className: `handle ${kind}` });
  grip.title = `${handle.label}: drag to move it`;
  grip.dataset.label = handle.label;
  if (handle.remove) {
    const remove = element("button", {}, "×");
    remove.ariaLabel = remove.title = `Remove ${handle.label.toLowerCase()} from the chart`;
    remove.dataset.edits = JSON.stringify(handle.remove);
    grip.append(remove);
  }
  place(grip, handle, scale);
  grip.addEventListener("pointerdown", (event) => {
    if (event.target === grip && !event.button) drag(event, grip, handle);
  });
  return grip;
}

/** What Auto found, as a button that takes it back, or that first brings it into view.
 * @type {(handle: Exclude<Handle, Movable>, scale: Scales) => HTMLElement} */
function createMark(handle, scale) {
  if (scale.left(handle.date ?? "") < scale.area.left - 2) {
    const earlier = element("button", { className: "handle mark earlier" }, `◂ ${handle.label}`);
    earlier.title = "Auto found this earlier on. Click to see the whole history";
    Object.assign(earlier.dataset, { command: "zoom", to: "all" });
    return earlier;
  }
  const mark = element("button", { className: "handle mark" }, `${handle.label} ×`);
  mark.ariaLabel = mark.title = `${handle.label}: ${handle.advice}`;
  mark.dataset.edits = JSON.stringify(handle.remove);
  place(mark, handle, scale);
  mark.style.height = "";
  return mark;
}

/** @type {(grip: HTMLElement, handle: Handle, scale: Scales) => void} */
function place(grip, { date, value }, { area, left, top }) {
  const [x, y] = [date ? left(date) : area.left, value === undefined ? area.top : top(value)];
  /** @type {(pixel: number, start: number, length: number) => boolean} */
  const within = (pixel, start, length) => pixel >= start - 2 && pixel <= start + length + 2;
  grip.hidden = !within(x, area.left, area.width) || !within(y, area.top, area.height);
  Object.assign(grip.style, { left: `${x}px`, top: `${y}px` });
  if (!date) grip.style.width = `${area.width}px`;
  if (value === undefined) grip.style.height = `${area.height}px`;
}

/** @type {(down: PointerEvent, grip: HTMLElement, handle: Movable) => void} */
function drag(down, grip, handle) {
  down.preventDefault();
  const scale = scalesOf(plot());
  dragging = true;
  holdScale(true);
  /** @param {PointerEvent} event */
  function move(event) {
    const isDate = handle.value === undefined;
    const value = isDate ? dateAt(event, handle, scale) : roundValueAt(event, scale);
    place(grip, { ...handle, [isDate ? "date" : "value"]: value }, scale);
    edit([{ path: handle.path, value }], handle.label);
  }
  followPointer(move, () => {
    dragging = false;
    holdScale(false);
  });
}

/** @type {(event: PointerEvent, handle: DateHandle, scale: Scales) => string} */
function dateAt(event, { between: [first, last], withTime }, scale) {
  const time = scale.timeAt(event);
  const date = withTime
    ? isoDate(time).slice(0, 16).replace("T", " ")
    : isoDate(time + HALF_DAY_MS).slice(0, 10);
  if (date < first) return first;
  if (date > last) return last;
  return date;
}

/** @type {(event: PointerEvent, scale: Scales) => number} */
function roundValueAt(event, scale) {
  const step = 10 ** Math.floor(Math.log10(scale.valuePerPixel));
  return significant(Math.round(scale.valueAt(event) / step) * step, 12);
}
