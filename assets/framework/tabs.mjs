// Each tab answers one question, on one page or several. `tabs/__init__.py` lays them out.

import { find } from "./dom.mjs";
import { setProps } from "./regions.mjs";

/** @type {Map<string, string>} */
const lastPages = new Map();

/** Another project starts on the first page of each tab. */
export const forgetPages = () => lastPages.clear();

/** @param {string} page */
const tabOf = (page) => document.getElementById(`to-${page}`)?.parentElement?.dataset.tab;

/**
 * The page that a click on this tab leads to.
 * @param {string} tab
 */
export const pageFor = (tab) =>
  lastPages.get(tab) ?? find(`[data-tab="${tab}"].pages > *`).dataset.tab ?? tab;

/**
 * Gives the page that is shown, which is the first if there is no such page.
 * @param {string} wanted
 */
export function turnTo(wanted) {
  const page = tabOf(wanted) ? wanted : "overview";
  const tab = tabOf(page) ?? page;
  lastPages.set(tab, page);
  for (const way of document.querySelectorAll(".pages > *"))
    way.ariaPressed = String(way.id === `to-${page}`);
  for (const sheet of document.querySelectorAll(".sheet"))
    sheet.classList.toggle("current", sheet.id === `${page}-page`);
  setProps("tabs", { value: tab });
  return page;
}

/**
 * Hides the pages that do not apply, and a tab that has no other.
 * @param {Record<string, boolean>} applies
 */
export function offerPages(applies) {
  for (const [page, isOffered] of Object.entries(applies)) {
    const way = find(`#to-${page}`);
    if (way.hidden === !isOffered) continue;
    way.hidden = !isOffered;
    if (!isOffered && lastPages.get(tabOf(page) ?? "") === page)
      lastPages.delete(tabOf(page) ?? "");
    if (way.matches(":only-child")) setProps(`tab-${tabOf(page)}`, { disabled: !isOffered });
  }
}
