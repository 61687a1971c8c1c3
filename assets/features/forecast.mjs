// The forecast chart: painting it, and turning clicks and drags on it into gestures.

import { channel, look } from "../framework/asking.mjs";
import { markAsMoved, paintChart } from "../framework/charts.mjs";
import { element, find, targetOf } from "../framework/dom.mjs";
import { scalesOf, valueRange } from "../framework/plotly.mjs";

/** @type {Figure | null} */
let latest = null;
let tool = "zoom";
/** @type {object[]} */
let marks = [];
/** @type {AxisRange | null} */
let heldRange = null;
/** @type {AxisRange | null} */
let heldWindow = null;
let lastClick = { at: Number.NEGATIVE_INFINITY, x: 0 };
const DOUBLE_CLICK_MS = 400;
const CLICK_PIXELS = 3;
const sendGesture = channel("gesture");

/** @returns {Plot} */
export const plot = () => find("#forecast-chart > :first-child");

export function paint(figure = latest) {
  latest = figure;
  if (!figure) return;
  const { xaxis, yaxis } = figure.layout;
  const dates = heldWindow ?? look.zoom;
  const layout = {
    ...figure.layout,
    shapes: [...(figure.layout.shapes ?? []), ...marks],
    dragmode: tool === "zoom" ? "zoom" : false,
    xaxis: { ...xaxis, ...(Array.isArray(dates) && { range: [...dates] }) },
    yaxis: { ...yaxis, ...(heldRange && { range: [...heldRange] }) },
  };
  paintChart("forecast-chart", { data: figure.data, layout });
}

/**
 * Spans of dates to point out, from the next paint on.
 * @param {[string, string][]} spans
 */
export function setMarks(spans) {
  const colour = "rgba(250, 176, 5, 0.3)";
  const place = { type: "rect", yref: "paper", y0: 0, y1: 1, layer: "below" };
  const style = { fillcolor: colour, line: { color: colour, width: 5 } };
  marks = spans.map(([x0, x1]) => ({ ...place, ...style, x0, x1, name: "Finding" }));
}

export const hasTool = () => tool !== "zoom";

/** @param {string} name */
export function chooseTool(name) {
  tool = find("#forecast-panel").dataset.tool = name;
  paint();
}

/**
 * While a line is dragged, the axis must not rescale under the pointer.
 * @param {boolean} held
 */
export function holdScale(held) {
  heldRange = held ? valueRange(plot()) : null;
  markAsMoved("forecast-chart");
  if (!held) paint();
}

/**
 * The same for the dates, while the line between past and future is dragged.
 * @param {boolean} held
 */
export function holdWindow(held) {
  heldWindow = held ? [...plot().layout.xaxis.range] : null;
  markAsMoved("forecast-chart");
}

/** @param {number} time */
export const isoDate = (time) => new Date(time).toISOString().slice(0, -1);

/**
 * Calls back with each move of the pointer until it is lifted, and then once more.
 * @param {(event: PointerEvent) => void} moved
 * @param {(event: PointerEvent) => void} lifted
 */
export function followPointer(moved, lifted) {
  const following = new AbortController();
  const options = { signal: following.signal, capture: true };
  /** @param {PointerEvent} event */
  const finish = (event) => {
    following.abort();
    lifted(event);
  };
  addEventListener("pointermove", moved, options);
  addEventListener("pointerup", finish, options);
  addEventListener("pointercancel", finish, options);
}

/**
 * A double click counts once, or it would exclude a point and at once restore it.
 * @param {PointerEvent} click
 */
function isSecondClick({ timeStamp, clientX }) {
  const { at, x } = lastClick;
  lastClick = { at: timeStamp, x: clientX };
  return timeStamp - at < DOUBLE_CLICK_MS && Math.abs(clientX - x) <= CLICK_PIXELS;
}

/**
 * With any tool but the zoom, a press on the plot starts a click or a drag.
 * @param {PointerEvent} down
 */
export function startGesture(down) {
  const isOnPlot = targetOf(down).matches("#forecast-chart [data-plot-area]");
  if (tool === "zoom" || down.button || !isOnPlot) return;
  const scale = scalesOf(plot());
  const brush = element("div", { className: "brush" });
  /** @param {PointerEvent} event */
  const stretch = (event) => {
    const [a, b] = [down, event].map((end) => scale.left(isoDate(scale.timeAt(end))));
    const box = { ...scale.area, left: Math.min(a, b), width: Math.abs(a - b) };
    for (const [side, pixels] of Object.entries(box)) brush.style.setProperty(side, `${pixels}px`);
  };
  find("#plot").append(brush);
  followPointer(stretch, (up) => {
    brush.remove();
    if (up.type === "pointercancel") return;
    const isDrag = Math.abs(up.clientX - down.clientX) > CLICK_PIXELS;
    if (!isDrag && isSecondClick(up)) return;
    sendGesture({
      tool,
      start: isoDate(scale.timeAt(down)),
      end: isDrag ? isoDate(scale.timeAt(up)) : null,
      y: scale.valueAt(up),
      seconds_per_pixel: scale.secondsPerPixel,
      y_per_pixel: scale.valuePerPixel,
    });
  });
}
