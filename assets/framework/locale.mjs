// How the user's browser writes numbers, in the terms of `Locale` in `model/numbers.py`.
// No other script rounds a number to significant digits or writes one for the user.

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
const local = (text) =>
  text.replace(/[.,]/g, (mark) => (mark === "." ? locale.decimal : locale.group));

/**
 * Rounds to this many significant digits.
 * @param {number} value
 * @param {number} digits
 */
export const significant = (value, digits) => Number(value.toPrecision(digits));

/**
 * Writes a number in full, for a box that the user can type in.
 * @param {number} value
 */
export const boxText = (value) => local(value.toLocaleString("en", { maximumFractionDigits: 10 }));

/**
 * Writes a share of one as a change: 0.125 is +12.5%.
 * @param {number} share
 */
export function signedPercent(share) {
  const digits = Math.abs(100 * share).toFixed(1);
  const sign = share < 0 && Number(digits) !== 0 ? "−" : "+";
  return `${sign}${local(digits)}%`;
}
