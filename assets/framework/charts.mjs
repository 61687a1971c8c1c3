// Paints figures into their boxes with Plotly directly, which saves a trip through Dash's store.

import { element } from "./dom.mjs";
import { markPlotArea, PLOT_CONFIG } from "./plotly.mjs";

const CONFIG = { ...PLOT_CONFIG, doubleClick: "autosize" };
/** @type {Map<string, Figure>} */
const figures = new Map();
/**
 * Each figure as it arrived, since Plotly writes into those that it is given.
 * @type {Map<string, string>}
 */
const texts = new Map();
/** @type {((box: HTMLElement, plot: Plot) => void)[]} */
const listeners = [];
let revision = 0;
const resizes = new ResizeObserver((entries) => {
  for (const { target } of entries) render(target.id, false);
});

/** @type {(src: string) => Promise<void>} */
export const loadPlotly = (src) =>
  new Promise((done) => document.head.append(element("script", { src, onload: () => done() })));

/**
 * A listener is given each chart's box and plot, when it is first painted.
 * @param {(box: HTMLElement, plot: Plot) => void} listener
 */
export const onNewChart = (listener) => listeners.push(listener);

/**
 * A turn of the page and each report of a job's progress bring figures that are already on screen.
 * Plotly would take as long over those as over new ones.
 * @type {(id: string, figure: Figure) => void}
 */
export function paintChart(id, figure) {
  const text = JSON.stringify(figure);
  const isNew = text !== texts.get(id);
  if (isNew) {
    texts.set(id, text);
    figures.set(id, figure);
  }
  render(id, isNew);
}

/**
 * The user has moved something on this chart, so its next figure is painted even if it is the same.
 * @param {string} id
 */
export const markAsMoved = (id) => texts.delete(id);

/** A figure can arrive before its box. */
export function paintNewBoxes() {
  for (const box of document.querySelectorAll(".chart:empty")) render(box.id, true);
}

/** @type {(id: string, isNew: boolean) => void} */
function render(id, isNew) {
  const [box, figure] = [document.getElementById(id), figures.get(id)];
  if (!box || !figure) return;
  resizes.observe(box);
  const { clientWidth: width, clientHeight: height } = box;
  const old = /** @type {Plot | null} */ (box.firstChild);
  const sameSize = old?.layout.width === width && old.layout.height === height;
  if (!width || !height || (sameSize && !isNew && old.data === figure.data)) return;
  const plot = /** @type {Plot} */ (box.firstChild ?? box.appendChild(element("div")));
  // Without a new revision, Plotly forgets the automatic ranges when the data is the same.
  const layout = { ...figure.layout, width, height, datarevision: ++revision };
  window.Plotly.react(plot, figure.data, layout, CONFIG);
  if (old) return;
  plot.on("plotly_afterplot", () => markPlotArea(plot));
  plot.on("plotly_relayout", () => markAsMoved(id));
  for (const listener of listeners) listener(box, plot);
}
