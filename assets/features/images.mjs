// Any chart can be saved as PNG or SVG, as it is on screen, with a title and a background.
import { button, element, find, saveAs } from "../framework/dom.mjs";

/** @param {string} text */
const escaped = (text) => element("span", {}, text).innerHTML.replaceAll("%{", "%&#123;");

/** @type {(box: HTMLElement, plot: Plot) => void} */
export function addImageButtons(box, plot) {
  /** @param {"png" | "svg"} format */
  const save = (format) => {
    const made = button(format.toUpperCase(), () => saveImage(box, plot, format), "chip");
    return Object.assign(made, { title: `Save this chart as ${format.toUpperCase()}` });
  };
  box.append(element("div", { className: "image-buttons" }, save("png"), save("svg")));
}

/** @type {(box: HTMLElement, plot: Plot, format: "png" | "svg") => Promise<void>} */
async function saveImage(box, { data, layout }, format) {
  const card = /** @type {HTMLElement} */ (box.closest(".card"));
  const names = [find("#forecast-title").textContent, card.querySelector("h2")?.textContent];
  const dates = card.querySelector("#range-caption")?.textContent.split(/ (is|was) /)[0];
  const title = [...new Set([...names, dates].filter(Boolean))].join(" · ");
  const style = getComputedStyle(card);
  const hasLegend = layout.showlegend || card.querySelector(".key");
  const top = hasLegend ? 70 : 44;
  const framed = {
    ...layout,
    paper_bgcolor: style.backgroundColor,
    margin: { ...layout.margin, t: top },
    title: {
      text: `<b>${escaped(title)}</b>`,
      font: { color: style.color, size: layout.width < 600 ? 11 : 15 },
      x: 0.012,
      y: 1,
      yanchor: "top",
      pad: { t: 14 },
    },
    showlegend: Boolean(hasLegend),
    legend: { orientation: "h", x: 0, y: 1.01, yanchor: "bottom", traceorder: "normal" },
  };
  const size = { width: layout.width, height: layout.height + top };
  const options = { format, ...size, scale: format === "png" ? 2 : 1, imageDataOnly: true };
  const content = await window.Plotly.toImage({ data, layout: framed }, options);
  const bytes =
    format === "png" ? Uint8Array.from(atob(content), (each) => each.charCodeAt(0)) : content;
  const stem = find("#file-name")
    .textContent.replace(/\.\w+$/, "")
    .replace(/[^\p{L}\p{M}\p{N}\p{Join_Control}_-]+/gu, "-");
  saveAs(`${stem.slice(0, 60)}-${box.id}.${format}`, new Blob([bytes]));
}
