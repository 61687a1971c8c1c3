// From a click, a key or a control's new value to an edit. `form.py` says what each is bound to.

import { find } from "./dom.mjs";
import { parse, tidy } from "./parsers.mjs";
import { keyOf } from "./patching.mjs";
import { controls } from "./regions.mjs";
import { edit, redo, state, undo } from "./state.mjs";

const commands = {};

/** For a button or a control that names a command in place of making an edit. */
export const addCommands = (more) => Object.assign(commands, more);

addEventListener("click", ({ target }) => {
  const data = { ...target.closest("[data-edits], [data-command]")?.dataset };
  if (data.edits) edit(JSON.parse(data.edits));
  if (data.command) commands[data.command](data);
});

addEventListener("keydown", (event) => {
  const key = event.key?.toLowerCase();
  if (!(event.ctrlKey || event.metaKey) || !["z", "y"].includes(key)) return;
  if (isBeingTyped(event.target) || find("dialog[open], #stage")) return;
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
  const moved = ({ target }) =>
    changed(target.closest("[data-bind]")?.id, Number(target.ariaValueNow));
  const observer = new MutationObserver((changes) => changes.forEach(moved));
  observer.observe(document.body, { subtree: true, attributeFilter: ["aria-valuenow"] });
}

function enter(box) {
  const isText = box?.matches?.(".mantine-TextInput-input");
  if (isText && box.value !== controls.get(box.id)?.previewed) changed(box.id, box.value);
}

// Dash reports a box only after the click that left it, which may be the click on Export.
addEventListener("focusout", ({ target }) => enter(target));
addEventListener("pagehide", () => enter(document.activeElement));

/** Whether a box has text that the user has typed and not yet entered. */
const isBeingTyped = (input) =>
  input.matches(".mantine-TextInput-input") &&
  (controls.get(input.id)?.value ?? input.value) !== input.value;

function changed(id, shown) {
  const known = controls.get(id);
  // The values that the server has just set are reported too.
  if (!known || String(known.value ?? "") === String(shown ?? "")) return;
  known.value = shown;
  const { bind } = known;
  if (bind.command) return commands[bind.command]({ value: shown });
  const value = parse(shown, bind, state.setup);
  const special = bind.choices && Object.hasOwn(bind.choices, shown) && bind.choices[shown];
  edit([...(special || [{ path: bind.path, value }]), ...(bind.then ?? [])], bind.box ? id : null);
  if (bind.box) preview(keyOf(bind.box), value, bind.percent);
}

/** The box's text keeps up with its slider. The server sets its real value when the slider rests. */
function preview(boxId, value, percent) {
  const number = tidy(percent ? 100 * value : value);
  const text = number.toLocaleString("en", { maximumFractionDigits: 10 });
  const box = document.getElementById(boxId);
  box.value = percent ? `${text}%` : text;
  controls.get(boxId).previewed = box.value;
}
