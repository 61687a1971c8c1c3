// The exported report. Its data is in the file, so its scenarios switch with no server.
import { find } from "../framework/dom.mjs";
import { PLOT_CONFIG } from "../framework/plotly.mjs";
import { showSlides } from "./slide.mjs";

/** @type {ReportData} */
const { slides, first, charts } = JSON.parse(find("#data").textContent);
/** @param {SlideChoice} choice */
const load = async ({ scenario }) => ({ slide: slides[scenario ?? first] });
showSlides(find("#front"), { load, isFixed: true });

for (const [name, { figure }] of Object.entries(charts)) {
  const layout = { ...figure.layout, height: Math.max(figure.layout.height ?? 380, 260) };
  window.Plotly.newPlot(`${name}-chart`, figure.data, layout, { ...PLOT_CONFIG, responsive: true });
}
