// From what a control shows, such as typed text, to the value that the setup holds.
import { valueAt } from "./edits.mjs";
import { locale, significant } from "./locale.mjs";

/** @type {Record<string, number>} */
const DAYS_IN = {
  minute: 1 / 1440,
  hour: 1 / 24,
  day: 1,
  week: 7,
  month: 365.25 / 12,
  quarter: 365.25 / 4,
  year: 365.25,
};
/** @param {number} number */
export const tidy = (number) => significant(number, 10);

/** @type {Record<string, number>} */
const SIZES = { "": 1, "%": 1, k: 1e3, m: 1e6, b: 1e9 };

/**
 * Such as 1,250.5 or 0,05 or 12k or 1e-3. Where the comma is decimal, the two marks swap.
 * @param {string} text
 */
export function parseNumber(text) {
  const plain = text.trim().toLowerCase().replace("−", "-");
  const spelt = plain.replace(/\p{Sc}\s*/gu, "").replace(/(?<=\d)[\s'’](?=\d{3})/g, "");
  const swap = (/** @type {string} */ mark) => (mark === "." ? "," : ".");
  const bare = (locale.decimal === "," ? spelt.replace(/[.,]/g, swap) : spelt).trim();
  const [, digits = "", size] = bare.match(/^([-+\d.,e]+)\s*([%kmb]?)$/) ?? [];
  const hasThousands = /^[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$/.test(digits);
  return Number(digits.replaceAll(",", hasThousands ? "" : ".") || NaN) * SIZES[size];
}

const MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split(" ");

/**
 * Such as 2024-03, 31/3/2024 or 5 Mar 2024. A month or a year stands for its first or last day.
 * @param {string} text
 * @param {boolean} isEnd
 */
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
  const day = numbers[0] ?? (isEnd ? new Date(Number(years[0]), month, 0).getDate() : 1);
  return [years[0], month, day].map((part) => String(part).padStart(2, "0")).join("-");
}

// Text that makes no sense is passed on as it is, so that the server can say what is wrong.
const CODECS = {
  /** @param {number} position */
  log: (position) => significant(10 ** position, 2),
  /** @type {(text: string, bind: Bind & { factor: number, least: number }) => Json} */
  number(text, { factor, least }) {
    const value = parseNumber(text);
    if (Number.isNaN(value)) return text;
    if (factor < 0) return -Math.abs(value);
    const isAlreadyShare = value / factor < least && value < 1 && !text.includes("%");
    return tidy(isAlreadyShare ? value : value / factor);
  },
  /** @type {(text: string, bind: Bind) => Json} */
  day: (text, { path }) => parseDay(text, path.at(-1) === "end"),
  /** @param {string[]} values */
  numbers: (values) => values.map(Number),
  /** @param {string} text */
  list: (text) =>
    text
      .split(/[,;\s]+/)
      .filter(Boolean)
      .map((word) => (Number.isNaN(Number(word)) ? word : Number(word))),
  /** @type {(text: string, bind: Bind & { unit: number }) => Json} */
  duration(text, { unit: period }) {
    const plain = text.trim().toLowerCase();
    const [, count, unit] = plain.match(/^([\d.]+)\s*(?:([a-z]+?)s?)?$/) ?? [];
    return Number(count) * (unit ? DAYS_IN[unit] : period) || text;
  },
  /** @param {string} text */
  dates: (text) =>
    text
      .split(/[,;\n]/)
      .filter((entry) => entry.trim())
      .map((entry) => entry.trim().split(/\s+(?:to|-|–)\s+/))
      .map(([start, ...end]) => (end.length ? { start, end: end.join(" ") } : start)),
  /** @type {(values: string[], bind: Bind & { key: string }, setup: Setup | null) => Json} */
  pair: (values, { path, key }, setup) => [
    .../** @type {[string, string[]][]} */ (valueAt(setup, path) ?? []).filter(
      ([other]) => other !== key,
    ),
    ...(values.length ? [[key, values]] : []),
  ],
};

/** @type {Codec} */
export function parse(shown, bind, setup) {
  if (shown === null || (shown === "" && bind.codec !== "list")) return null;
  const codec = bind.codec && /** @type {Codec} */ (CODECS[bind.codec]);
  return codec ? codec(shown, bind, setup) : shown;
}
