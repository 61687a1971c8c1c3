// From a control's new value to an edit of the setup. `form.py` says what each is bound to.

import { controls, keyOf } from "./regions.mjs";
import { edit, valueAt } from "./state.mjs";

const DAYS_IN = { minute: 1 / 1440, hour: 1 / 24, day: 1, week: 7, month: 365.25 / 12, quarter: 365.25 / 4, year: 365.25 };
const tidy = (number) => Number(number.toPrecision(10));

// Text that makes no sense is passed on as it is, so that the server can say what is wrong.
const CODECS = {
  log: (position) => Number((10 ** position).toPrecision(2)),
  number: (value, { factor }) => (Number.isNaN(Number(value)) ? value : tidy(value / factor)),
  numbers: (values) => values.map(Number),
  list: (text) => text.split(/[,;\s]+/).filter(Boolean).map((word) => (Number.isNaN(Number(word)) ? word : Number(word))),
  duration(text) {
    const [, count, unit] = text.trim().toLowerCase().match(/^([\d.]+)\s*([a-z]*?)s?$/) ?? [];
    return count * DAYS_IN[unit || "day"] || text;
  },
  dates: (text) =>
    text
      .split(/[,;\n]/)
      .filter((entry) => entry.trim())
      .map((entry) => entry.trim().split(/\s+(?:to|-|–)\s+/))
      .map(([start, ...end]) => (end.length ? { start, end: end.join(" ") } : start)),
  pair: (values, { path, key }) => [
    ...(valueAt(path) ?? []).filter(([other]) => other !== key),
    ...(values.length ? [[key, values]] : []),
  ],
};

/** Dash's callback for every control but the sliders. */
export function control() {
  for (const { prop_id: source, value } of window.dash_clientside.callback_context.triggered) {
    const id = source.slice(0, source.lastIndexOf("."));
    if (!controls.get(id)?.bind.box && value !== undefined) changed(id, value);
  }
}

/** Sliders are read from the page, since a step through Dash's callbacks costs as much as a fit. */
export function watchSliders() {
  const moved = ({ target }) => changed(target.closest("[data-bind]")?.id, Number(target.ariaValueNow));
  const observer = new MutationObserver((changes) => changes.forEach(moved));
  observer.observe(document.body, { subtree: true, attributeFilter: ["aria-valuenow"] });
}

function changed(id, shown) {
  const known = controls.get(id);
  // The values that the server has just set are reported too.
  if (!known || String(known.value ?? "") === String(shown ?? "")) return;
  known.value = shown;
  const { bind } = known;
  const isEmpty = shown === null || (shown === "" && bind.codec !== "list");
  const value = isEmpty ? null : (CODECS[bind.codec] ?? ((same) => same))(shown, bind);
  const special = bind.choices && Object.hasOwn(bind.choices, shown) && bind.choices[shown];
  edit([...(special || [{ path: bind.path, value }]), ...(bind.then ?? [])], bind.box ? id : null);
  if (bind.box) preview(keyOf(bind.box), value, bind.percent);
}

/** The box's text keeps up with its slider. The server sets its real value when the slider rests. */
function preview(boxId, value, percent) {
  const text = tidy(percent ? 100 * value : value).toLocaleString("en", { maximumFractionDigits: 10 });
  document.getElementById(boxId).value = percent ? `${text}%` : text;
}
