// The line between past and future, which is dragged back to rewind the forecast.

import { look } from "../framework/asking.mjs";
import { askName } from "../framework/dialog.mjs";
import { element, find } from "../framework/dom.mjs";
import { scalesOf } from "../framework/plotly.mjs";
import { toast } from "../framework/toast.mjs";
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
  /** @type {Record<string, number>} */
  const steps = { ArrowLeft: -1, ArrowRight: 1 };
  if (!(event.key in steps)) return;
  event.preventDefault();
  // The last press may not have been answered yet, so the chart may lag behind.
  const asked = look.rewind ?? dates.today;
  const now = dates.nearby.includes(asked) ? asked : dates.date;
  const next = dates.nearby[dates.nearby.indexOf(now) + steps[event.key]];
  if (next) lookAt({ rewind: unlessToday(next, dates) });
});

addEventListener("keydown", ({ key }) => {
  const isCovered = document.querySelector("#stage, dialog[open]");
  if (key === "Escape" && look.rewind && !isCovered) lookAt({ rewind: null });
});

/** @type {Commands} */
export const REWIND_COMMANDS = {
  async rewindTo() {
    const now = plot().layout.meta?.rewind?.date.slice(0, 10) ?? "";
    const typed = (await askName("Forecast from this date", now, "Rewind"))?.trim();
    if (!typed) return;
    const time = /^\d{4}-\d\d-\d\d$/.test(typed) ? timeOf(`${typed}T23:59:59`) : Number.NaN;
    if (Number.isNaN(time)) return toast("Write the date like 2024-03-31.", { failed: true });
    lookAt({ rewind: isoDate(time) });
  },
};
