// The forecast chart: painting it, and turning clicks and drags on it into gestures.

import { paintChart } from "../framework/charts.mjs";

let latest = null;
let tool = "zoom";
let zoom = null;
let marks = [];
let heldRange = null;

export const plot = () => document.querySelector("#forecast-chart .js-plotly-plot");
export const currentZoom = () => zoom;

export function paint(figure = latest) {
  if (!(latest = figure)) return;
  const { xaxis, yaxis } = figure.layout;
  const layout = {
    ...figure.layout,
    shapes: [...figure.layout.shapes, ...marks],
    dragmode: tool === "zoom" ? "zoom" : false,
    xaxis: { ...xaxis, ...(Array.isArray(zoom) && { range: [...zoom] }) },
    yaxis: { ...yaxis, ...(heldRange && { range: [...heldRange] }) },
  };
  paintChart("forecast-chart", { data: figure.data, layout });
}

/** Two dates, "all", "recent", or null to let the server choose. */
export function setZoom(range) {
  zoom = range;
}

/** Spans of dates to point out, from the next paint on. */
export function setMarks(spans) {
  const colour = "rgba(250, 176, 5, 0.3)";
  const style = {
    type: "rect",
    yref: "paper",
    y0: 0,
    y1: 1,
    layer: "below",
    fillcolor: colour,
    line: { color: colour, width: 5 },
  };
  marks = spans.map(([x0, x1]) => ({ ...style, x0, x1, name: "Finding" }));
}

export function chooseTool(name) {
  tool = document.querySelector("#forecast-panel").dataset.tool = name;
  paint();
}

/** While a line is dragged, the axis must not rescale under the pointer. */
export function holdScale(held) {
  heldRange = held ? [...plot()._fullLayout.yaxis.range] : null;
  if (!held) paint();
}

/** Conversions between the data and pixels within the plot. Dates are UTC, as Plotly's are. */
export function scales() {
  const { xaxis: x, yaxis: y } = plot()._fullLayout;
  const frame = plot().getBoundingClientRect();
  const clamp = (pixel, axis) => Math.min(Math.max(pixel - axis._offset, 0), axis._length);
  return {
    area: { left: x._offset, top: y._offset, width: x._length, height: y._length },
    left: (date) => x._offset + x.d2p(date),
    top: (value) => y._offset + y.d2p(value),
    timeAt: (event) => x.p2c(clamp(event.clientX - frame.left, x)),
    valueAt: (event) => y.p2c(clamp(event.clientY - frame.top, y)),
    secondsPerPixel: (x.p2c(1) - x.p2c(0)) / 1000,
    valuePerPixel: y.p2c(0) - y.p2c(1),
  };
}

export const isoDate = (time) => new Date(time).toISOString().slice(0, -1);

/** Calls back with each move of the pointer until it is lifted, and then once more. */
export function followPointer(moved, lifted) {
  const following = new AbortController();
  const options = { signal: following.signal, capture: true };
  const finish = (event) => {
    following.abort();
    lifted(event);
  };
  addEventListener("pointermove", moved, options);
  addEventListener("pointerup", finish, options);
  addEventListener("pointercancel", finish, options);
}

export function listenForGestures(send) {
  addEventListener(
    "pointerdown",
    (down) => {
      if (tool === "zoom" || down.button || !down.target.matches("#forecast-chart .nsewdrag"))
        return;
      const scale = scales();
      const brush = Object.assign(document.createElement("div"), { className: "brush" });
      const stretch = (event) => {
        const [a, b] = [down, event].map((end) => scale.left(isoDate(scale.timeAt(end))));
        const box = { ...scale.area, left: Math.min(a, b), width: Math.abs(a - b) };
        Object.entries(box).forEach(([side, pixels]) => (brush.style[side] = `${pixels}px`));
      };
      document.querySelector("#plot").append(brush);
      followPointer(stretch, (up) => {
        brush.remove();
        if (up.type === "pointercancel") return;
        send({
          tool,
          start: isoDate(scale.timeAt(down)),
          end: Math.abs(up.clientX - down.clientX) > 3 ? isoDate(scale.timeAt(up)) : null,
          y: scale.valueAt(up),
          seconds_per_pixel: scale.secondsPerPixel,
          y_per_pixel: scale.valuePerPixel,
        });
      });
    },
    true,
  );
}
