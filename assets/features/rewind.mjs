// The line between past and future, which is dragged back to rewind the forecast.

import { look } from "../framework/asking.mjs";
import { element, find } from "../framework/dom.mjs";
import { scalesOf } from "../framework/plotly.mjs";
import { followPointer, holdWindow, isoDate, plot } from "./forecast.mjs";
import { lookAt } from "./results.mjs";

const LEAST_DRAG = 3; // pixels
const knob = element("span", { className: "knob", tabIndex: 0, role: "slider" }, "◂ Rewind");
const line = element("div", { id: "rewind-line", title: "Drag back to an earlier date" }, knob);
let isDragging = false;

/** Plotly's dates are UTC. @param {string} date */
const timeOf = (date) => Date.parse(`${date}Z`);

/** Call after each of Plotly's paints, since those move the axes. */
export function placeRewindLine() {
  const dates = plot().layout.meta?.rewind;
  if (isDragging) return;
  if (!dates) return line.remove();
  if (!line.isConnected) find("#rewind-layer").append(line);
  place(dates.date);
  knob.ariaLabel = "Forecast from";
  knob.ariaValueText = dates.date === dates.today ? "Today" : dates.date.slice(0, 10);
  knob.ariaValueMin = String(timeOf(dates.first));
  knob.ariaValueMax = String(timeOf(dates.today));
  knob.ariaValueNow = String(timeOf(dates.date));
}

/** @param {string} date */
function place(date) {
  const { area, left } = scalesOf(plot());
  const x = left(date);
  line.hidden = x < area.left - 2 || x > area.left + area.width + 2;
  Object.assign(line.style, { left: `${x}px`, top: `${area.top}px`, height: `${area.height}px` });
}

/** @type {(date: string, dates: RewindLine) => string | null} */
const unlessToday = (date, { today }) => (date >= today ? null : date);

line.addEventListener("pointerdown", (down) => {
  const dates = plot().layout.meta?.rewind;
  if (down.button || !dates) return;
  down.preventDefault();
  knob.focus();
  const scale = scalesOf(plot());
  // The knob is beside the line, which must not jump to the pointer.
  const offset = timeOf(dates.date) - scale.timeAt(down);
  followPointer(
    (event) => {
      if (!isDragging && Math.abs(event.clientX - down.clientX) < LEAST_DRAG) return;
      if (!isDragging) holdWindow(true);
      isDragging = true;
      const time = Math.max(scale.timeAt(event) + offset, timeOf(dates.first));
      const date = isoDate(Math.round(Math.min(time, timeOf(dates.today))));
      place(date);
      lookAt({ rewind: unlessToday(date, dates), is_dragging: true });
    },
    () => {
      if (!isDragging) return;
      isDragging = false;
      holdWindow(false);
      lookAt({ is_dragging: false });
    },
  );
});

knob.addEventListener("keydown", (event) => {
  const dates = plot().layout.meta?.rewind;
  if (!dates) return;
  /** @type {Record<string, string>} */
  const targets = { ArrowLeft: dates.earlier, ArrowRight: dates.later, End: dates.today };
  if (!(event.key in targets)) return;
  event.preventDefault();
  lookAt({ rewind: unlessToday(targets[event.key], dates) });
});

addEventListener("keydown", ({ key }) => {
  const isCovered = document.querySelector("#stage, dialog[open]");
  if (key === "Escape" && look.rewind && !isCovered) lookAt({ rewind: null });
});
