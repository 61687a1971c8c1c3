// The exported report. Its data is in the file, so its scenarios switch with no server.
import { PLOT_CONFIG, showSlides } from "./slide.mjs";

const { slides, first, charts } = JSON.parse(document.querySelector("#data").textContent);
const load = async ({ scenario }) => ({ slide: slides[scenario ?? first] });
showSlides(document.querySelector("#front"), { load, isFixed: true });

for (const [name, { figure }] of Object.entries(charts)) {
  const layout = { ...figure.layout, height: Math.max(figure.layout.height ?? 380, 260) };
  window.Plotly.newPlot(`${name}-chart`, figure.data, layout, { ...PLOT_CONFIG, responsive: true });
}
