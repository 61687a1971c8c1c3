// How the user's browser writes numbers, in the terms of `Locale` in `model/wording.py`.

/** @param {string} [language] */
export function localeOf(language) {
  const money = new Intl.NumberFormat(language, { style: "currency", currency: "EUR" });
  const parts = new Intl.NumberFormat(language).formatToParts(1_234_567.5);
  /** @param {string} type */
  const mark = (type) => parts.find((part) => part.type === type)?.value ?? "";
  const decimal = mark("decimal") === "," ? "," : ".";
  const usual = decimal === "," ? "." : ",";
  const group = /\s/.test(mark("group")) ? "\u00a0" : /['’]/.test(mark("group")) ? "’" : usual;
  return { decimal, group, currency_last: money.formatToParts(1).at(-1)?.type === "currency" };
}

function usersLocale() {
  try {
    return localeOf(globalThis.navigator?.language);
  } catch {
    return localeOf("en"); // some systems give a language such as en-US@posix
  }
}

export const locale = usersLocale();

/**
 * A number as English writes it, in the user's marks.
 * @param {string} text
 */
export const local = (text) =>
  text.replace(/[.,]/g, (mark) => (mark === "." ? locale.decimal : locale.group));
