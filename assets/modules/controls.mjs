// From a control's new value to an edit of the setup. `form.py` says what each is bound to.

import { setProps } from "./channels.mjs";
import { controls, keyOf } from "./regions.mjs";
import { edit, valueAt } from "./state.mjs";

const DAYS_IN = { minute: 1 / 1440, hour: 1 / 24, day: 1, week: 7, month: 365.25 / 12, quarter: 365.25 / 4, year: 365.25 };
const tidy = (number) => Number(number.toPrecision(10));

// Text that makes no sense is passed on as it is, so that the server can say what is wrong.
const CODECS = {
  log: (position) => Number((10 ** position).toPrecision(2)),
  number: (value, { factor }) => (Number.isNaN(Number(value)) ? value : tidy(value / factor)),
  numbers: (values) => values.map(Number),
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

export function control() {
  for (const { prop_id: source, value } of window.dash_clientside.callback_context.triggered) {
    const id = source.slice(0, source.lastIndexOf("."));
    const known = controls.get(id);
    // Dash also reports the values that the server has just set.
    if (!known || value === undefined || String(known.value ?? "") === String(value ?? "")) continue;
    known.value = value;
    changed(id, known.bind, value);
  }
}

function changed(id, bind, shown) {
  const isEmpty = shown === null || shown === "";
  const value = isEmpty ? null : (CODECS[bind.codec] ?? ((same) => same))(shown, bind);
  const special = bind.choices && Object.hasOwn(bind.choices, shown) && bind.choices[shown];
  edit([...(special || [{ path: bind.path, value }]), ...(bind.then ?? [])], bind.box ? id : null);
  if (bind.box) {
    const box = controls.get(keyOf(bind.box));
    box.value = tidy(value * box.bind.factor);
    setProps(bind.box, { value: box.value });
  }
}
