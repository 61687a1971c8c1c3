// What every chart asks of Plotly, and the only use of its private fields and class names.
// `test_plotly.py` fails if a new version changes them.

export const PLOT_CONFIG = { displayModeBar: false, showSendToCloud: false, showTips: false };

/** Gives the rectangle between the axes a name of ours, for styles and listeners. */
export const markPlotArea = (plot) =>
  plot.querySelector(".nsewdrag")?.setAttribute("data-plot-area", "");

export const valueRange = (plot) => [...plot._fullLayout.yaxis.range];

/** Conversions between the data and pixels within the plot. Dates are UTC, as Plotly's are. */
export function scalesOf(plot) {
  const { xaxis: x, yaxis: y } = plot._fullLayout;
  const frame = plot.getBoundingClientRect();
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
