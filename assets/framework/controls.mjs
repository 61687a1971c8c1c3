// From a control's new value to an edit of the setup. `form.py` says what each is bound to.

import { controls, keyOf } from "./regions.mjs";
import { edit, valueAt } from "./state.mjs";

const DAYS_IN = {
  minute: 1 / 1440,
  hour: 1 / 24,
  day: 1,
  week: 7,
  month: 365.25 / 12,
  quarter: 365.25 / 4,
  year: 365.25,
};
const tidy = (number) => Number(number.toPrecision(10));

const SIZES = { "": 1, "%": 1, k: 1e3, m: 1e6, b: 1e9 };

/** Such as 1,250.5 or 0,05 or 12k or 1e-3. */
function parseNumber(text) {
  const [, digits = "", size] =
    text
      .trim()
      .toLowerCase()
      .replace("−", "-")
      .replace(/\p{Sc}\s*/gu, "")
      .match(/^([-+\d.,e]+)\s*([%kmb]?)$/) ?? [];
  const hasThousands = /^[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$/.test(digits);
  return Number(digits.replaceAll(",", hasThousands ? "" : ".") || NaN) * SIZES[size];
}

const MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split(" ");

/** Such as 2024-03, 31/3/2024 or 5 Mar 2024. A month or a year stands for its first or last day. */
function parseDay(text, isEnd) {
  const words = text.toLowerCase().match(/[a-z]+|\d+/g) ?? [];
  const years = words.filter((word) => /^\d{4}$/.test(word));
  const names = words.filter((word) => /^[a-z]/.test(word));
  const numbers = words.filter((word) => /^\d\d?$/.test(word)).map(Number);
  if (years.length !== 1 || names.length > 1) return text;
  if (numbers.length === 2) {
    // To day, then month. Unless the year leads, only their sizes can tell which is which.
    const [a, b] = numbers;
    if (words[0] === years[0] || b > 12) numbers.reverse();
    else if (a <= 12 && a !== b) return text;
  }
  const month = names.length
    ? MONTHS.indexOf(names[0].slice(0, 3)) + 1
    : (numbers.pop() ?? (isEnd ? 12 : 1));
  if (month < 1 || month > 12 || words.length > 3) return text;
  const day = numbers[0] ?? (isEnd ? new Date(years[0], month, 0).getDate() : 1);
  return [years[0], month, day].map((part) => String(part).padStart(2, "0")).join("-");
}

// Text that makes no sense is passed on as it is, so that the server can say what is wrong.
const CODECS = {
  log: (position) => Number((10 ** position).toPrecision(2)),
  number(text, { factor, least }) {
    const value = parseNumber(text);
    if (Number.isNaN(value)) return text;
    if (factor < 0) return -Math.abs(value);
    return tidy(
      value / factor < least && value < 1 && !text.includes("%") ? value : value / factor,
    );
  },
  day: (text, { path }) => parseDay(text, path.at(-1) === "end"),
  numbers: (values) => values.map(Number),
  list: (text) =>
    text
      .split(/[,;\s]+/)
      .filter(Boolean)
      .map((word) => (Number.isNaN(Number(word)) ? word : Number(word))),
  duration(text, { unit: period }) {
    const [, count, unit] =
      text
        .trim()
        .toLowerCase()
        .match(/^([\d.]+)\s*(?:([a-z]+?)s?)?$/) ?? [];
    return count * (unit ? DAYS_IN[unit] : period) || text;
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

let runCommand;

/** For a control that runs a command in place of making an edit. */
export function onCommand(run) {
  runCommand = run;
}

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
export const isBeingTyped = (input) =>
  input.matches(".mantine-TextInput-input") &&
  (controls.get(input.id)?.value ?? input.value) !== input.value;

function changed(id, shown) {
  const known = controls.get(id);
  // The values that the server has just set are reported too.
  if (!known || String(known.value ?? "") === String(shown ?? "")) return;
  known.value = shown;
  const { bind } = known;
  if (bind.command) return runCommand(bind.command, shown);
  const isEmpty = shown === null || (shown === "" && bind.codec !== "list");
  const value = isEmpty ? null : (CODECS[bind.codec] ?? ((same) => same))(shown, bind);
  const special = bind.choices && Object.hasOwn(bind.choices, shown) && bind.choices[shown];
  edit([...(special || [{ path: bind.path, value }]), ...(bind.then ?? [])], bind.box ? id : null);
  if (bind.box) preview(keyOf(bind.box), value, bind.percent);
}

/** The box's text keeps up with its slider. The server sets its real value when the slider rests. */
function preview(boxId, value, percent) {
  const text = tidy(percent ? 100 * value : value).toLocaleString("en", {
    maximumFractionDigits: 10,
  });
  const box = document.getElementById(boxId);
  box.value = percent ? `${text}%` : text;
  controls.get(boxId).previewed = box.value;
}
