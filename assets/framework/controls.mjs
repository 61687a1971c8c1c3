// From a click, a key or a control's new value to an edit. `form.py` says what each is bound to.

import { element, targetOf } from "./dom.mjs";
import { boxText } from "./locale.mjs";
import { parse, tidy } from "./parsers.mjs";
import { keyOf } from "./patching.mjs";
import { controls, setProps } from "./regions.mjs";
import { edit, redo, state, undo } from "./state.mjs";

/** @type {Commands} */
const commands = {};

/**
 * For a button or a control that names a command in place of making an edit.
 * @param {Commands} more
 */
export const addCommands = (more) => Object.assign(commands, more);

addEventListener("click", (event) => {
  /** @type {HTMLElement | null} */
  const clicked = targetOf(event).closest("[data-edits], [data-command]");
  const data = /** @type {Record<string, string>} */ ({ ...clicked?.dataset });
  if (data.edits) edit(JSON.parse(data.edits));
  if (data.command === "pickDate" && clicked) pickDate(clicked);
  else if (data.command) commands[data.command](data);
});

/**
 * The browser's own calendar, for the box that this button is in.
 * @param {HTMLElement} opener
 */
function pickDate(opener) {
  const box = /** @type {HTMLInputElement} */ (opener.closest(".date")?.querySelector("input"));
  const picker = element("input", { type: "date", id: "date-picker", ariaLabel: box.ariaLabel });
  const { left, bottom } = box.getBoundingClientRect();
  Object.assign(picker.style, { left: `${left}px`, top: `${bottom}px` });
  const day = /^\d{4}-\d\d-\d\d/.exec(box.value)?.[0];
  Object.assign(picker, { value: day ?? opener.dataset.near ?? "", tabIndex: -1 });
  picker.onchange = () => {
    setProps(box.id.startsWith("{") ? JSON.parse(box.id) : box.id, { value: picker.value });
    changed(box.id, picker.value);
  };
  document.getElementById(picker.id)?.remove();
  document.body.append(picker);
  picker.getBoundingClientRect(); // until it is laid out, the calendar opens in a corner
  picker.showPicker();
}

addEventListener("keydown", (event) => {
  const key = event.key?.toLowerCase();
  const opener = targetOf(event).closest?.(".date")?.querySelector("button");
  if (opener && event.altKey && key === "arrowdown") return pickDate(opener);
  if (!(event.ctrlKey || event.metaKey) || !["z", "y"].includes(key)) return;
  if (
    isBeingTyped(event.target) ||
    document.querySelector("dialog[open], #stage, .ag-cell-inline-editing")
  )
    return;
  event.preventDefault();
  (key === "y" || event.shiftKey ? redo : undo)();
});

/** Dash's callback for every control but the sliders. */
export function control() {
  for (const { prop_id: source, value } of window.dash_clientside.callback_context.triggered) {
    const id = source.slice(0, source.lastIndexOf("."));
    if (!controls.get(id)?.bind.box && value !== undefined) changed(id, value);
  }
}

/** Sliders are read from the page, since a step through Dash's callbacks costs as much as a fit. */
export function watchSliders() {
  const observer = new MutationObserver((changes) => {
    for (const thumb of changes.map(({ target }) => /** @type {Element} */ (target)))
      changed(thumb.closest("[data-bind]")?.id ?? "", Number(thumb.ariaValueNow));
  });
  observer.observe(document.body, { subtree: true, attributeFilter: ["aria-valuenow"] });
}

/** @type {Record<string, number>} */
const ARROWS = { ArrowRight: 1, ArrowUp: 1, ArrowLeft: -1, ArrowDown: -1 };

/**
 * Sends an arrow key's step off before the slider is redrawn, which takes a tenth of the wait.
 * @param {KeyboardEvent} event
 */
function stepEarly(event) {
  const thumb = targetOf(event);
  const id = thumb.matches?.("[role=slider]") && thumb.closest("[data-bind]")?.id;
  const step = id && controls.get(id)?.bind.step;
  if (!id || !step || !(event.key in ARROWS)) return;
  const value = tidy(Number(thumb.ariaValueNow) + ARROWS[event.key] * step);
  if (value >= Number(thumb.ariaValueMin) && value <= Number(thumb.ariaValueMax))
    changed(id, value);
}
addEventListener("keydown", stepEarly, true);

/**
 * @param {EventTarget | null} target
 * @returns {target is HTMLInputElement}
 */
const isTextBox = (target) =>
  target instanceof HTMLInputElement && target.matches(".mantine-TextInput-input");

/** @param {EventTarget | null} box */
function enter(box) {
  if (isTextBox(box) && box.value !== controls.get(box.id)?.previewed) changed(box.id, box.value);
}

// Dash reports a box only after the click that left it, which may be the click on Export.
// A list's search box shows the present choice, which typing should replace.
addEventListener("click", ({ target }) => {
  const isList = target instanceof HTMLInputElement && target.matches(".mantine-Select-input");
  if (isList && !target.readOnly) target.select();
});
addEventListener("focusout", ({ target }) => enter(target));
addEventListener("pagehide", () => enter(document.activeElement));

/**
 * Whether a box has text that the user has typed and not yet entered.
 * @param {EventTarget | null} input
 */
const isBeingTyped = (input) =>
  isTextBox(input) && (controls.get(input.id)?.value ?? input.value) !== input.value;

/** @type {(id: string, shown: Shown) => void} */
function changed(id, shown) {
  const known = controls.get(id);
  // The values that the server has just set are reported too.
  if (!known || String(known.value ?? "") === String(shown ?? "")) return;
  known.value = shown;
  const { bind } = known;
  if (bind.command) return commands[bind.command]({ value: /** @type {string} */ (shown) });
  const value = parse(shown, bind, state.setup);
  const special = Object.entries(bind.choices ?? {}).find(([key]) => key === String(shown))?.[1];
  const plain = { path: bind.path, value, explicit: bind.explicit };
  edit([...(special ?? [plain]), ...(bind.then ?? [])], bind.box ? id : null);
  if (bind.box) preview(keyOf(bind.box), Number(value), bind.percent);
}

/**
 * The box's text keeps up with its slider. The server sets its real value when the slider rests.
 * @param {string} boxId
 * @param {number} value
 * @param {boolean} [percent]
 */
function preview(boxId, value, percent) {
  const number = tidy(percent ? 100 * value : value);
  const text = boxText(number);
  const box = /** @type {HTMLInputElement} */ (document.getElementById(boxId));
  box.value = percent ? `${text}%` : text;
  const known = controls.get(boxId);
  if (known) known.previewed = box.value;
}
