// Changepoints, caps and floors that can be dragged on the chart, with the forecast following.
// Plotly's own editable shapes report only when they are dropped.

import { followPointer, holdScale, isoDate, plot, scales } from "./forecast.mjs";
import { edit } from "../framework/state.mjs";

const HALF_DAY_MS = 43_200_000;
let dragging = false;

/** Call after each of Plotly's paints, since those move the axes. */
export function placeHandles() {
  const layer = document.querySelector("#handles");
  const handles = plot().layout.meta?.handles ?? [];
  if (dragging || !(handles.length || layer.firstChild)) return;
  const scale = scales();
  layer.replaceChildren(...handles.map((handle) => create(handle, scale)));
}

function create(handle, scale) {
  const kind = handle.value === undefined ? "date" : handle.date ? "point" : "level";
  const element = Object.assign(document.createElement("div"), { className: `handle ${kind}` });
  element.title = `${handle.label}: drag to move it`;
  element.dataset.label = handle.label;
  if (handle.remove) {
    const remove = Object.assign(document.createElement("button"), { textContent: "×" });
    remove.ariaLabel = remove.title = `Remove ${handle.label.toLowerCase()} from the chart`;
    remove.dataset.edits = JSON.stringify(handle.remove);
    element.append(remove);
  }
  place(element, handle, scale);
  element.addEventListener("pointerdown", (event) => {
    if (event.target === element && !event.button) drag(event, element, handle);
  });
  return element;
}

function place(element, { date, value }, { area, left, top }) {
  const [x, y] = [date ? left(date) : area.left, value === undefined ? area.top : top(value)];
  const within = (pixel, start, length) => pixel >= start - 2 && pixel <= start + length + 2;
  element.hidden = !within(x, area.left, area.width) || !within(y, area.top, area.height);
  Object.assign(element.style, { left: `${x}px`, top: `${y}px` });
  if (!date) element.style.width = `${area.width}px`;
  if (value === undefined) element.style.height = `${area.height}px`;
}

function drag(down, element, handle) {
  down.preventDefault();
  const scale = scales();
  const field = handle.value === undefined ? "date" : "value";
  dragging = true;
  holdScale(true);
  followPointer(
    (event) => {
      const value = field === "date" ? dateAt(event, handle, scale) : roundValueAt(event, scale);
      place(element, { ...handle, [field]: value }, scale);
      edit([{ path: handle.path, value }], handle.label);
    },
    () => {
      dragging = false;
      holdScale(false);
    },
  );
}

function dateAt(event, { between: [first, last], withTime }, scale) {
  const time = scale.timeAt(event);
  const date = withTime
    ? isoDate(time).slice(0, 16).replace("T", " ")
    : isoDate(time + HALF_DAY_MS).slice(0, 10);
  return date < first ? first : date > last ? last : date;
}

function roundValueAt(event, scale) {
  const step = 10 ** Math.floor(Math.log10(scale.valuePerPixel));
  return Number((Math.round(scale.valueAt(event) / step) * step).toPrecision(12));
}
