// What every chart asks of Plotly, and the only use of its private fields and class names.
// `test_plotly.py` fails if a new version changes them.

export const PLOT_CONFIG = { displayModeBar: false, showSendToCloud: false, showTips: false };

/**
 * Gives the rectangle between the axes, and the fit's line, names of ours for styles and listeners.
 * @param {Plot} plot
 */
export function markPlotArea(plot) {
  plot.querySelector(".nsewdrag")?.setAttribute("data-plot-area", "");
  plot.querySelector(".tracefit")?.setAttribute("data-fit", "");
}

/**
 * @typedef {object} Axis
 * @property {AxisRange} range
 * @property {number} _offset
 * @property {number} _length
 * @property {(data: string | number) => number} d2p
 * @property {(pixel: number) => number} p2c
 * @typedef {Plot & { _fullLayout: { xaxis: Axis, yaxis: Axis } }} PrivatePlot
 */

/** @param {Plot} plot */
const axesOf = (plot) => /** @type {PrivatePlot} */ (plot)._fullLayout;

/** @param {Plot} plot */
export const valueRange = (plot) => [...axesOf(plot).yaxis.range];

/**
 * Conversions between the data and pixels within the plot. Dates are UTC, as Plotly's are.
 * @param {Plot} plot
 */
export function scalesOf(plot) {
  const { xaxis: x, yaxis: y } = axesOf(plot);
  const frame = plot.getBoundingClientRect();
  /** @type {(pixel: number, axis: Axis) => number} */
  const clamp = (pixel, axis) => Math.min(Math.max(pixel - axis._offset, 0), axis._length);
  return {
    area: { left: x._offset, top: y._offset, width: x._length, height: y._length },
    /** @param {string} date */
    left: (date) => x._offset + x.d2p(date),
    /** @param {number} value */
    top: (value) => y._offset + y.d2p(value),
    /** @param {PointerEvent} event */
    timeAt: (event) => x.p2c(clamp(event.clientX - frame.left, x)),
    /** @param {PointerEvent} event */
    valueAt: (event) => y.p2c(clamp(event.clientY - frame.top, y)),
    secondsPerPixel: (x.p2c(1) - x.p2c(0)) / 1000,
    valuePerPixel: y.p2c(0) - y.p2c(1),
  };
}
