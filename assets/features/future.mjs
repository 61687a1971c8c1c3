// With no tool in hand, the forecast can be dragged up or down, and a click asks why.
// `touching.py` says which lever each point stands for.

import { element, find, targetOf } from "../framework/dom.mjs";
import { signedPercent, significant } from "../framework/locale.mjs";
import { scalesOf } from "../framework/plotly.mjs";
import { edit, openSetup } from "../framework/state.mjs";
import { followPointer, hasTool, holdScale, isoDate, plot } from "./forecast.mjs";
import { lookAt } from "./results.mjs";

const [NEAR, NEAR_FINGER, LEAST_DRAG] = [8, 16, 4]; // pixels
let isDragging = false;

/** @param {Event} event */
const isOnPlot = (event) =>
  !hasTool() && targetOf(event).matches?.("#forecast-chart [data-plot-area]");

/**
 * The point under the pointer, or else the line there.
 * @param {PointerEvent} event
 * @returns {Grip | undefined}
 */
function gripAt({ clientX, clientY, pointerType }) {
  const future = plot().layout.meta?.future;
  const line = /** @type {Line[]} */ (plot().data).find(({ name }) => name === "Forecast");
  if (!future || !line || document.documentElement.dataset.screen !== "ready") return;
  const [scale, frame] = [scalesOf(plot()), plot().getBoundingClientRect()];
  const near = pointerType === "touch" ? NEAR_FINGER : NEAR;
  /** @type {(date: string, value: number) => number[]} */
  const offset = (date, value) => [
    scale.left(date) + frame.left - clientX,
    scale.top(value) + frame.top - clientY,
  ];
  const point = future.points.find(({ date, value }) => Math.hypot(...offset(date, value)) <= near);
  if (point) return point;
  const corners = line.x.map((date, n) => offset(date, line.y[n]));
  if (corners.some((end, n) => n && distance(corners[n - 1], end) <= near))
    return { index: future.index, value: scale.valueAt(/** @type {PointerEvent} */ ({ clientY })) };
}

/**
 * From the origin to the stretch between two corners.
 * @type {(from: number[], to: number[]) => number}
 */
function distance([x, y], [toX, toY]) {
  const [across, down] = [toX - x, toY - y];
  const along = Math.min(Math.max(-(x * across + y * down) / (across ** 2 + down ** 2 || 1), 0), 1);
  return Math.hypot(x + along * across, y + along * down);
}

/** @param {PointerEvent} event */
export function showGrip(event) {
  if (isDragging || !isOnPlot(event)) return;
  find("#plot").toggleAttribute("data-grip", Boolean(gripAt(event)));
}

/** @param {PointerEvent} down */
export function startOnFuture(down) {
  if (down.button || !isOnPlot(down)) return;
  const [grip, scale] = [gripAt(down), scalesOf(plot())];
  const pull = grip && pulling(grip, scale, down);
  let hasMoved = false;
  if (grip) down.preventDefault(); // or Plotly would start to zoom
  isDragging = Boolean(grip);
  followPointer(
    (event) => {
      const [across, up] = [event.clientX - down.clientX, event.clientY - down.clientY];
      if (!hasMoved && Math.hypot(across, up) < LEAST_DRAG) return;
      if (!hasMoved && pull) holdScale(true);
      hasMoved = true;
      pull?.(event);
    },
    (up) => {
      isDragging = false;
      document.querySelector(".drag-label")?.remove();
      if (hasMoved && pull) holdScale(false);
      if (!hasMoved && up.type === "pointerup")
        lookAt({ explained: isoDate(scale.timeAt(down)), explained_by: null });
    },
  );
}

/** A finger on the forecast neither scrolls nor zooms. @param {TouchEvent} event */
export function holdTouch(event) {
  if (!isDragging) return;
  event.preventDefault();
  event.stopPropagation();
}

/**
 * Gives what to do with each move of the pointer.
 * @param {Grip} grip
 * @param {Scales} scale
 * @param {PointerEvent} down
 */
function pulling({ index, value, lever }, scale, down) {
  const levers = openSetup().levers ?? [];
  const old = index === null ? { kind: "override" } : levers[index];
  const step = 10 ** Math.floor(Math.log10(scale.valuePerPixel));
  const label = element("div", { className: "drag-label" });

  /** @param {PointerEvent} event */
  return ({ clientX, clientY }) => {
    const rise = (down.clientY - clientY) * scale.valuePerPixel;
    const share = Math.max(rise / Math.max(Math.abs(value), 20 * scale.valuePerPixel), -1);
    const factor = (1 + Number(old.size ?? 0) / 100 || 1) * (1 + share * Math.sign(value || 1));
    const figure = Math.round((value + rise) / step) * step;
    const size = lever ? significant(figure, 12) : Math.round(1000 * (factor - 1)) / 10;
    const others = levers.filter((_, n) => n !== index);
    const isInPlace = !lever && index !== null;
    const made = { ...(lever ?? old), size };
    edit(
      [{ path: ["levers"], value: isInPlace ? levers.with(index, made) : [...others, made] }],
      "future",
    );

    const change = signedPercent(share);
    label.textContent = `${lever ? "This period" : "The whole forecast"} ${change}`;
    Object.assign(label.style, { left: `${clientX}px`, top: `${clientY}px` });
    document.body.append(label);
  };
}
