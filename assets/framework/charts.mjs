// Paints figures into their boxes with Plotly directly, which saves a trip through Dash's store.

import { imageButtons } from "../features/images.mjs";
import { PLOT_CONFIG } from "../features/slide.mjs";

const CONFIG = { ...PLOT_CONFIG, doubleClick: "autosize" };
const figures = new Map();
const listeners = new Map();
let revision = 0;
const resizes = new ResizeObserver((entries) =>
  entries.forEach(({ target }) => render(target.id, false)),
);

export function loadPlotly(src) {
  return new Promise((onload) =>
    document.head.append(Object.assign(document.createElement("script"), { src, onload })),
  );
}

/** Handlers for Plotly's events on one chart, by the events' names. */
export function onPlotly(id, handlers) {
  listeners.set(id, handlers);
}

export function paintChart(id, figure) {
  figures.set(id, figure);
  render(id, true);
}

/** A figure can arrive before its box. */
export function paintNewBoxes() {
  document.querySelectorAll(".chart:empty").forEach((box) => render(box.id, true));
}

function render(id, isNew) {
  const [box, figure] = [document.getElementById(id), figures.get(id)];
  if (!box || !figure) return;
  resizes.observe(box);
  const { clientWidth: width, clientHeight: height } = box;
  const old = box.firstChild;
  const sameSize = old?.layout.width === width && old.layout.height === height;
  if (!width || !height || (sameSize && !isNew && old.data === figure.data)) return;
  const plot = old ?? box.appendChild(document.createElement("div"));
  // Without a new revision, Plotly forgets the automatic ranges when the data is the same.
  window.Plotly.react(
    plot,
    figure.data,
    { ...figure.layout, width, height, datarevision: ++revision },
    CONFIG,
  );
  if (old) return;
  box.append(imageButtons(box));
  Object.entries(listeners.get(id) ?? {}).forEach(([event, handler]) => plot.on(event, handler));
}
